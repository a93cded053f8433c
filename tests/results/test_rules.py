import math
from dataclasses import dataclass

import pytest

from sapstats.methods.estimate import Estimate
from sapstats.results.rules import NoDifference, OneMargin, TwoMargins
from sapstats.spec.measures import HAZARD_RATIO, MEAN_DIFFERENCE


@dataclass
class Limits:
    """An effect with these 95% limits, whose tests at 2.5% agree with them."""

    lower: float
    upper: float

    @property
    def value(self):
        return self.lower / 2 + self.upper / 2

    def interval(self, level):
        return self.lower, self.upper

    def p_below(self, null=0):
        return 0.01 if self.upper < null else 0.5

    def p_above(self, null=0):
        return 0.01 if self.lower > null else 0.5


def verdict(lower, upper, measure, margin, benefit):
    effect = Limits(measure.modelled(lower), measure.modelled(upper))
    return OneMargin(measure, (margin,), 0.025, benefit, NoDifference(0.025, benefit)).verdict(
        effect, effect
    )


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (0.5, 0.99, "superior"),
        (0.5, 1, "non-inferior"),
        (0.9, 1.4396, "non-inferior"),
        (1.1, 1.4, "non-inferior"),
        (0.9, 1.44, "inconclusive"),
        (0.9, 1e300, "inconclusive"),
        (1.44, 2, "inconclusive"),
        (1.45, 2, "inferior"),
    ],
)
def test_each_side_of_each_boundary(lower, upper, expected):
    assert verdict(lower, upper, HAZARD_RATIO, 1.44, "lower") == expected
    assert verdict(1 / upper, 1 / lower, HAZARD_RATIO, 1 / 1.44, "higher") == expected
    assert verdict(1 - upper, 1 - lower, MEAN_DIFFERENCE, 1 - 1.44, "higher") == expected


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (0.81, 1.24, "equivalent"),
        (1.1, 1.2, "equivalent"),
        (0.8, 1.1, "inconclusive"),
        (0.9, 1.25, "inconclusive"),
        (0.5, 2, "inconclusive"),
        (1.25, 2, "inconclusive"),
        (1.26, 2, "not equivalent"),
        (0.5, 0.79, "not equivalent"),
    ],
)
def test_each_side_of_both_margins(lower, upper, expected):
    rule = TwoMargins(HAZARD_RATIO, (0.8, 1.25), 0.025)
    assert rule.verdict(Limits(math.log(lower), math.log(upper))) == expected


@pytest.mark.parametrize("upper", [0, math.nan])
def test_no_verdict_without_an_interval(upper):
    assert verdict(0, upper, MEAN_DIFFERENCE, 1, "lower") == "not estimable"


@pytest.mark.parametrize(
    ("z", "alternative", "expected"),
    [
        # The normal distribution's 5% points are 1.645 in one tail and 1.960 in two.
        (1.97, "two-sided", "higher"),
        (-1.97, "two-sided", "lower"),
        (1.95, "two-sided", "no difference shown"),
        (1.65, "higher", "higher"),
        (-5, "higher", "no difference shown"),
        (-1.64, "lower", "no difference shown"),
    ],
)
def test_a_direction_is_claimed_only_where_the_test_looks(z, alternative, expected):
    assert NoDifference(0.05, alternative).verdict(Estimate(z, 1)) == expected
