import math

import pytest

from sapstats.errors import NotEstimable
from sapstats.methods.samples.proportions import TwoRisks, clopper_pearson, fisher


def test_exact_limits_for_none_and_all():
    none, everyone = clopper_pearson(0, 10), clopper_pearson(10, 10)
    assert (none.lower, none.upper) == (0, pytest.approx(1 - 0.025**0.1))
    assert (everyone.lower, everyone.upper) == (pytest.approx(0.025**0.1), 1)


def test_newcombe_reproduces_the_published_examples():
    # Newcombe (1998), table II, method 10: an ordinary table, and one with no events.
    assert TwoRisks(56, 70, 48, 80).difference().interval() == pytest.approx(
        (0.0524, 0.3339), abs=5e-5
    )
    assert TwoRisks(0, 10, 0, 20).difference().interval() == pytest.approx(
        (-0.1611, 0.2775), abs=5e-5
    )


def test_newcombes_test_is_at_its_level_on_a_limit():
    difference = TwoRisks(56, 70, 48, 80).difference()
    assert difference.p_above(0.0524) == pytest.approx(0.025, abs=1e-4)
    assert difference.p_below(0.3339) == pytest.approx(0.025, abs=1e-4)
    assert difference.p_below(0.0524) == pytest.approx(0.975, abs=1e-4)


def test_risk_ratio():
    ratio = TwoRisks(20, 100, 10, 100).log_ratio()
    assert (ratio.value, ratio.se) == pytest.approx((math.log(2), math.sqrt(0.13)))
    # Where everyone in one group has the event, nothing is added to the empty cell.
    ratio = TwoRisks(10, 10, 5, 10).log_ratio()
    assert (ratio.value, ratio.se) == pytest.approx((math.log(2), math.sqrt(0.1)))
    for counts in [(0, 10, 3, 10), (3, 10, 0, 10), (10, 10, 8, 8)]:
        with pytest.raises(NotEstimable):
            TwoRisks(*counts).log_ratio()


def test_fisher_by_hand():
    assert fisher([[3, 1], [1, 3]]) == pytest.approx(34 / 70)
    with pytest.raises(NotEstimable):
        fisher([[0, 5], [0, 7]])
