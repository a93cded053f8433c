import math

import numpy as np
import pytest

from sapstats.errors import NotEstimable
from sapstats.methods.samples.complier import Compliance

EXAMPLE = Compliance(controls=(40, 2000), compliers=(30, 250), others=(10, 750))


def test_cuzicks_estimate_on_paper():
    # 0.03 / (0.02 - 0.01). A quarter comply, so their risks are 12% against 4%.
    assert math.exp(EXAMPLE.risk_ratio().value) == pytest.approx(3)
    assert EXAMPLE.untreated_risk == pytest.approx(0.04)
    assert EXAMPLE.risk_difference().value == pytest.approx(0.08)
    # (0.97 / 0.03 + 99 - 2) / 1000 + 196 / 2000, doubled.
    assert EXAMPLE.risk_ratio(2).se ** 2 == pytest.approx(2 * (0.388 / 3 + 0.098))


def test_the_differences_error_is_the_sandwich_of_an_instrumental_variable():
    sizes = [40, 1960, 30, 220, 10, 740]
    y, took, arm = (
        np.repeat(x, sizes) for x in ([1, 0] * 3, [0, 0, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1])
    )
    x, z = (np.column_stack([np.ones(3000), column]) for column in (took, arm))
    bread = np.linalg.inv(z.T @ x)
    scores = z * (y - x @ bread @ z.T @ y)[:, None]
    variance = (bread @ scores.T @ scores @ bread.T)[1, 1]
    assert EXAMPLE.risk_difference(1.5).se ** 2 == pytest.approx(1.5 * variance)


@pytest.mark.parametrize("others", [20, 25])
def test_a_denominator_that_is_not_positive_leaves_the_difference(others):
    found = Compliance((40, 2000), (30, 250), (others, 750))
    with pytest.raises(NotEstimable, match="zero or negative"):
        found.risk_ratio()
    assert found.risk_difference().value == pytest.approx(4 * (10 + others) / 1000)


def test_fiellers_limits_are_the_ratios_that_the_test_just_rejects():
    # The test of a - r (k - o), with a = 0.03 and o = 0.01 of 1,000, and k = 0.02 of 2,000.
    def deviate(r):
        treated = (0.03 + r**2 * 0.01 - (0.03 + r * 0.01) ** 2) / 1000
        return (0.03 - r * 0.01) / math.sqrt(treated + r**2 * 0.02 * 0.98 / 2000)

    limits = np.exp(EXAMPLE.risk_ratio().interval(0.95))
    assert [deviate(r) for r in limits] == pytest.approx([1.959964, -1.959964])


def test_a_denominator_that_could_be_zero_leaves_no_upper_limit():
    # BEST3's counts, for which the delta method gave 0.65 to 15.73.
    lower, upper = Compliance((46, 6396), (48, 1577), (32, 4955)).risk_ratio(1.76).interval()
    assert (round(math.exp(lower), 2), upper) == (1.11, math.inf)
