from dataclasses import replace

import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.survival.cox import fit_cox
from sapstats.methods.survival.second_opinion import second_opinion
from tests.survival_samples import FOLLOW_UP, trial, without_events

TRIAL = trial()
MODEL = {**FOLLOW_UP, "terms": ["arm", "age", "country"]}


@pytest.mark.parametrize(
    ("frame", "changes"),
    [
        (TRIAL, {}),
        (TRIAL, {"strata": ["centre"]}),
        (TRIAL, {"strata": ["country"]}),
        (TRIAL.assign(age=TRIAL.age.mask(TRIAL.index < 9)), {}),
        (without_events(TRIAL, TRIAL.country == "DK"), {}),
        (without_events(TRIAL, TRIAL.country == "IT"), {}),
        (TRIAL.assign(**{"age (years) + 1": TRIAL.age}), {"terms": ["age (years) + 1", "arm"]}),
    ],
)
def test_lifelines_agrees(frame, changes):
    model = MODEL | changes
    assert second_opinion(fit_cox(frame, **model), "arm")() < 1e-5


def test_a_wrong_coefficient_or_error_is_seen():
    fit = fit_cox(TRIAL, **MODEL)
    shifted = replace(fit, beta=fit.beta + 0.01)
    doubled = replace(fit, covariance=4 * fit.covariance)
    assert second_opinion(shifted, "arm")() == approx(0.01, abs=1e-5)
    se = fit.coefficient("arm", "B").se
    assert second_opinion(doubled, "arm")() == approx(se, abs=1e-5)


@pytest.mark.parametrize(
    ("frame", "options"),
    [(TRIAL, {"ties": "breslow"}), (without_events(TRIAL, TRIAL.arm == "B"), {})],
)
def test_no_opinion(frame, options):
    with pytest.raises(NotEstimable):
        second_opinion(fit_cox(frame, **MODEL, **options), "arm")()
