import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.mixed.mmrm import fit_mmrm
from sapstats.methods.regression.linear import fit_linear
from tests.contrasts import adjusted_difference


@pytest.fixture
def visits():
    rng = np.random.default_rng(1)
    weight = rng.normal(70, 15, (30, 1)) + rng.normal(0, [0.5, 1, 2], (30, 3))
    frame = pd.DataFrame({"id": np.repeat(np.arange(30), 3), "visit": ["T0", "T1", "T2"] * 30})
    return frame.assign(arm=np.where(frame.id % 2, "B", "A"), y=weight.ravel())


def fit(frame):
    terms = ["arm", "visit", ("arm", "visit")]
    return fit_mmrm(frame, outcome="y", terms=terms, subject="id", visit="visit")


def assert_is_t_test(frame, visit):
    rows = frame[frame.visit == visit]
    difference = adjusted_difference(fit(frame), {"arm": "B", "visit": visit}, {"arm": "A"})
    t_test = fit_linear(rows, outcome="y", terms=["arm"]).coefficient("arm", "B")
    assert vars(difference) == approx(vars(t_test))


def test_complete_data_give_the_t_test_at_each_visit(visits):
    assert_is_t_test(visits[::-1], "T2")


def test_visits_that_nobody_attended_both_of_leave_the_others(visits):
    apart = visits[visits.visit != np.where(visits.id < 15, "T1", "T2")]
    assert_is_t_test(apart, "T0")


def test_a_visit_that_one_arm_missed_leaves_the_others(visits):
    gap = visits[(visits.visit != "T2") | (visits.arm == "A")]
    assert_is_t_test(gap, "T1")
    with pytest.raises(NotEstimable, match="no participants"):
        adjusted_difference(fit(gap), {"arm": "B", "visit": "T2"}, {"arm": "A"})


@pytest.mark.parametrize("attenders", [2, 3])
def test_a_visit_with_too_few_attenders_is_a_visible_failure(visits, attenders):
    with pytest.raises(NotEstimable, match="too sparse"):
        fit(visits[(visits.visit != "T2") | (visits.id < attenders)])
