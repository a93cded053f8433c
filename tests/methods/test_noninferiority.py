import math

import pytest
from pytest import approx

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.noninferiority import judge


@pytest.mark.parametrize(("benefit", "sign"), [("lower", 1), ("higher", -1)])
@pytest.mark.parametrize(
    ("harm", "verdict", "worse"),
    [
        (-1.97, "superior", False),
        (-1.95, "non-inferior", False),
        (1.95, "non-inferior", False),
        (3.03, "non-inferior", True),
        (3.05, "inconclusive", True),
        (6.95, "inconclusive", True),
        (6.97, "inferior", True),
    ],
)
def test_each_side_of_each_boundary(benefit, sign, harm, verdict, worse):
    result = judge(Estimate(sign * harm, 1), margin=sign * 5, benefit=benefit, alpha=0.025)
    assert (result.verdict, result.worse) == (verdict, worse)
    assert (result.p < 0.025) == (verdict in ("superior", "non-inferior"))
    assert (result.p_superiority < 0.025) == (verdict == "superior")
    assert result.bound == approx(sign * (harm + 1.959964), abs=1e-6)


def test_a_ratio_is_judged_on_the_log_scale():
    margin = math.log(1.44)
    result = judge(Estimate(0, margin), margin=margin, benefit="lower", alpha=0.1)
    assert (result.verdict, result.worse) == ("inconclusive", False)
    assert (result.p, result.level) == approx((0.1586553, 0.8))


def test_small_samples_use_students_t():
    result = judge(Estimate(0, 1, df=5), margin=-2.3, benefit="higher", alpha=0.025)
    assert (result.verdict, round(result.lower, 3)) == ("inconclusive", -2.571)


@pytest.mark.parametrize(
    ("margin", "benefit", "alpha"),
    [(0.15, "higher", 0.05), (-0.3, "lower", 0.05), (0.3, "less", 0.05), (0.3, "lower", 5)],
)
def test_bad_settings(margin, benefit, alpha):
    with pytest.raises(InputError):
        judge(Estimate(0, 1), margin=margin, benefit=benefit, alpha=alpha)


@pytest.mark.parametrize("se", [0, math.nan])
def test_no_verdict_without_an_interval(se):
    with pytest.raises(NotEstimable):
        judge(Estimate(0, se), margin=1, benefit="lower", alpha=0.05)
