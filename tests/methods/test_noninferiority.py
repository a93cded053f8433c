import math

import pytest

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.noninferiority import verdict


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (0.5, 0.99, "superior"),
        (0.5, 1, "non-inferior"),
        (0.9, 1.4396, "non-inferior"),
        (1.1, 1.4, "non-inferior"),
        (0.9, 1.44, "inconclusive"),
        (0.9, math.inf, "inconclusive"),
        (1.44, 2, "inconclusive"),
        (1.45, 2, "inferior"),
    ],
)
def test_each_side_of_each_boundary(lower, upper, expected):
    assert verdict(lower, upper, margin=1.44, null=1, benefit="lower") == expected
    assert verdict(1 / upper, 1 / lower, margin=1 / 1.44, null=1, benefit="higher") == expected
    assert verdict(1 - upper, 1 - lower, margin=1 - 1.44, null=0, benefit="higher") == expected


@pytest.mark.parametrize(("margin", "benefit"), [(0.15, "higher"), (-1, "lower"), (1, "less")])
def test_bad_settings(margin, benefit):
    with pytest.raises(InputError):
        verdict(-1, 1, margin=margin, null=0, benefit=benefit)


@pytest.mark.parametrize("upper", [0, math.nan])
def test_no_verdict_without_an_interval(upper):
    with pytest.raises(NotEstimable):
        verdict(0, upper, margin=1, null=0, benefit="lower")
