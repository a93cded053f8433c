import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.survival.cox import fit_cox
from sapstats.methods.survival.fine_gray import fit_fine_gray
from tests.survival_samples import FOLLOW_UP, trial

TERMS = ["arm", "age"]


def test_without_censoring_it_is_cox_with_competing_events_never_leaving():
    frame = trial().reset_index()
    frame["cause"] = 2 - frame.event
    fit = fit_fine_gray(frame, time="time", cause="cause", terms=TERMS)
    staying = frame.assign(time=frame.time.where(frame.cause == 1, 999))
    cox = fit_cox(staying, **FOLLOW_UP, terms=TERMS, ties="breslow", cluster="index")
    assert fit.beta == approx(cox.beta)
    assert fit.covariance == approx(cox.covariance)


def test_an_arm_with_only_competing_events_has_no_ratio():
    frame = trial()
    frame["cause"] = frame.event * (1 + (frame.arm == "B"))
    fit = fit_fine_gray(frame, time="time", cause="cause", terms=TERMS)
    with pytest.raises(NotEstimable, match="nobody analysed in the group “B”"):
        fit.coefficient("arm", "B")
    assert list(fit.unidentified) == [0]
