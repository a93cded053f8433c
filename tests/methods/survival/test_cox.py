import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.survival.cox import fit_cox, likelihood_ratio
from tests.live_r import run_r
from tests.survival_samples import FOLLOW_UP, TIGHT, trial, value_and_se, without_events

TRIAL = trial()
ADJUSTED = ["arm", "age", "country"]


def cox(frame, terms=ADJUSTED, **options):
    return fit_cox(frame, **FOLLOW_UP, terms=terms, **options)


def arm(fit):
    return value_and_se(fit.coefficient("arm", "B"))


@pytest.mark.parametrize(("ties", "ratio"), [("efron", 5.35), ("breslow", 4.37)])
def test_tie_rules(ties, ratio):
    frame = pd.DataFrame(
        {"time": [1, 1, 6, 6, 8, 9], "event": [1, 0, 1, 1, 0, 1], "x": [1, 1, 1, 0, 0, 0]}
    )
    fit = cox(frame, ["x"], ties=ties)
    assert (round(math.exp(fit.beta[0]), 2), fit.ties) == (ratio, ties)


@pytest.mark.parametrize("empty", ["A", "B"])
def test_an_arm_without_events_has_no_ratio_and_the_rest_stands(empty):
    frame = without_events(TRIAL, TRIAL.arm == empty)
    fit = cox(frame)
    with pytest.raises(NotEstimable, match=f"nobody analysed in the group “{empty}”"):
        arm(fit)
    assert list(fit.unidentified) == [0]
    assert math.isnan(fit.beta[0])
    assert fit.beta[1:] == approx(cox(frame[frame.arm != empty], ADJUSTED[1:]).beta, rel=1e-8)


@pytest.mark.parametrize(("empty", "lost"), [("DK", [2, 3]), ("IT", [2])])
@pytest.mark.parametrize("cluster", [None, "centre"])
def test_a_country_without_events_leaves_the_arm_standing(empty, lost, cluster):
    frame = without_events(TRIAL, TRIAL.country == empty)
    fit = cox(frame, cluster=cluster)
    assert list(fit.unidentified) == lost
    assert arm(fit) == approx(arm(cox(frame[frame.country != empty], cluster=cluster)), rel=1e-8)


def test_the_arm_beside_an_infinite_coefficient_matches_r():
    frame = without_events(TRIAL, TRIAL.country == "DK")
    code = f"""f <- coxph(Surv(time, event) ~ arm + age + country, d, {TIGHT})
        c(coef(f)[1], sqrt(vcov(f)[1, 1]), f$loglik[2])"""
    fit = cox(frame)
    assert [*arm(fit), fit.loglik] == approx(run_r(code, frame, ["survival"]).x.tolist(), rel=1e-8)


@pytest.mark.parametrize("name", ["AA", "ZZ"])
def test_one_censored_patient_in_a_country_of_a_large_trial(name):
    frame = trial(n=30_000)
    lone = frame.time.where(frame.event == 0).idxmin()
    without = cox(frame.drop(lone))
    frame.loc[lone, "country"] = name
    fit = cox(frame)
    assert set(fit.unidentified.values()) == {
        f"nobody analysed in the group “{name}” had the event"
    }
    assert arm(fit) == approx(arm(without), rel=1e-8)


def test_a_huge_but_finite_ratio_is_kept():
    # The lone patient dies second: the likelihood is r / ((r + n - 1)(r + n - 2)).
    n = 20_000
    frame = pd.DataFrame({"time": np.arange(n), "event": 1, "x": np.arange(n) == 1})
    assert math.exp(cox(frame, ["x"]).beta[0]) == approx(math.sqrt((n - 1) * (n - 2)))


def test_separation_in_time_is_found_although_both_arms_have_events():
    frame = pd.DataFrame({"time": range(1, 7), "event": 1, "arm": list("AAABBB")})
    with pytest.raises(NotEstimable, match="finite"):
        arm(cox(frame, ["arm"]))


def test_an_empty_cell_loses_the_wald_test_but_not_the_likelihood_ratio():
    frame = without_events(TRIAL, (TRIAL.country == "IT") & (TRIAL.arm == "B"))
    full = cox(frame, ["arm", "country", ("arm", "country")])
    assert list(full.unidentified) == [3]
    with pytest.raises(NotEstimable):
        full.wald(("arm", "country"))
    test = likelihood_ratio(full, cox(frame, ["arm", "country"]))
    code = f"""f <- function(model) coxph(model, d, {TIGHT})$loglik[2]
        2 * (f(Surv(time, event) ~ arm * country) - f(Surv(time, event) ~ arm + country))"""
    assert (test.chisq, test.df) == approx((run_r(code, frame, ["survival"]).x[0], 2))


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1.7e9)])
def test_units_change_nothing(scale, shift):
    frame = without_events(TRIAL, TRIAL.country == "DK")
    plain, fit = cox(frame), cox(frame.assign(age=frame.age * scale + shift))
    assert fit.unidentified == plain.unidentified
    assert fit.beta[:2] * [1, scale] == approx(plain.beta[:2], rel=1e-8)


def test_aliased_and_constant_covariates_leave_the_rest_standing():
    frame = TRIAL.assign(months=TRIAL.age * 12.1, constant=0.1)
    fit = cox(frame, ["arm", "age", "months", "constant"])
    assert (list(fit.unidentified), fit.solution.rank) == ([1, 2, 3], 2)
    assert arm(fit) == approx(arm(cox(frame, ["arm", "age"])))


@pytest.mark.parametrize(
    "model", [{"terms": ["arm", "centre"]}, {"terms": ["arm"], "strata": ["centre"]}]
)
def test_an_arm_confounded_with_centre_has_no_ratio(model):
    with pytest.raises(NotEstimable, match="cannot be separated"):
        arm(cox(trial(by_centre=True), **model))


def test_strata_with_delayed_entry_and_clusters_match_r():
    frame = TRIAL.assign(entry=TRIAL.time // 3)
    code = f"""f <- coxph(Surv(entry, time, event) ~ arm + age + strata(country), d,
        cluster = centre, {TIGHT}); c(coef(f)[1], sqrt(vcov(f)[1, 1]))"""
    fit = cox(frame, ["arm", "age"], strata=["country"], entry="entry", cluster="centre")
    assert arm(fit) == approx(run_r(code, frame, ["survival"]).x.tolist(), rel=1e-8)


def test_row_order_changes_nothing():
    shuffled = cox(TRIAL.sample(frac=1, random_state=1), cluster="centre")
    assert arm(shuffled) == approx(arm(cox(TRIAL, cluster="centre")), rel=1e-11)


def test_incomplete_rows_are_left_out_and_bar_a_likelihood_ratio():
    frame = TRIAL.assign(age=TRIAL.age.mask(TRIAL.index < 7))
    fit = cox(frame)
    assert fit.n == 293
    with pytest.raises(NotEstimable, match="same participants"):
        likelihood_ratio(fit, cox(frame, ["arm"]))


def test_a_subgroup_with_no_events_or_one_arm():
    with pytest.raises(NotEstimable, match="no events"):
        cox(TRIAL.assign(event=0))
    with pytest.raises(NotEstimable, match="no participants"):
        arm(cox(TRIAL[TRIAL.arm == "A"], ["arm"]))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (TRIAL.assign(entry=TRIAL.time), {"entry": "entry"}, "must end after it starts"),
        (TRIAL.assign(age=math.inf), {}, "`age`, row 0 holds `inf`"),
    ],
)
def test_bad_input(frame, options, message):
    with pytest.raises(InputError, match=message):
        cox(frame, **options)


def test_firth_on_paper():
    # One event between two patients: p·sqrt(p(1 - p)) is largest at p = 3/4.
    frame = pd.DataFrame({"time": [1, 2], "event": [1, 0], "x": [1, 0]})
    estimate = cox(frame, ["x"], firth=True).coefficient("x")
    assert value_and_se(estimate) == approx([math.log(3), math.sqrt(16 / 3)])
    # At each limit, twice the fall in the log of that function is 3.841.
    for p in (1 / (1 + math.exp(-limit)) for limit in estimate.interval()):
        assert math.log(27 / 256 / (p**3 * (1 - p))) == pytest.approx(3.841459)


def test_firth_maximises_the_penalised_likelihood_written_out_event_by_event():
    frame = trial(n=40)
    frame = without_events(frame, frame.arm == "B")
    x = np.column_stack([frame.arm == "B", (frame.age - 60) / 10])
    time, event = frame.time.to_numpy(), frame.event.to_numpy() == 1

    def loss(beta):
        loglik, information = np.sum(x[event] @ beta), 0
        for t in np.unique(time[event]):
            tied = event & (time == t)
            for j in range(tied.sum()):
                weight = np.exp(x @ beta) * ((time >= t) - tied * j / tied.sum())
                loglik -= math.log(weight.sum())
                information += np.cov(x.T, aweights=weight, bias=True)
        return -loglik - math.log(np.linalg.det(information)) / 2

    best = optimize.minimize(loss, [0, 0], jac="3-point", tol=1e-8).x
    fit = cox(frame, ["arm", "age"], firth=True)
    assert not fit.unidentified
    assert fit.beta * [1, 10] == approx(best, abs=1e-6)


def test_several_coefficients_running_off_together():
    frame = pd.DataFrame(
        {
            "time": [2, 4, 7, 7, 8, 10, 10, 15, 17, 21, 21, 23, 24, 26, 29],
            "event": np.isin(np.arange(15), [3, 7]),
            "arm": list("ABAABBBAABABABB"),
            "country": list("qqrsqrqqqqqrrqr"),
        }
    )
    # In the limit the first event is certain, and the second is one of three alike.
    fit = cox(frame, ["arm", "country"])
    assert (list(fit.unidentified), fit.loglik) == ([0, 1, 2], approx(-math.log(3)))
