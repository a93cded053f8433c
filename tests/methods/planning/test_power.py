import math

import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods import planning


def detected(uptake=0.27, prevalence=0.04, sensitivity=0.85):
    """BEST3's diagnosis rate under the intervention: by the test, or else by usual care."""
    return uptake * (prevalence * sensitivity + (1 - sensitivity) * 0.006) + (1 - uptake) * 0.006


def test_menac():
    assert planning.t_test_size(0.5, power=0.9, alpha=0.025) == approx(85.03, abs=0.005)
    assert planning.t_test_power(90, 0.5, alpha=0.025) == approx(0.916, abs=5e-4)


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        (detected(), 6764),
        (0.0138, 6768),
        (detected(prevalence=0.039), 7098),
        (detected(prevalence=0.041), 6456),
        (detected(sensitivity=0.84), 6894),
        (detected(sensitivity=0.86), 6638),
        (detected(uptake=0.26), 7190),
        (detected(uptake=0.28), 6380),
    ],
)
def test_best3_sample_sizes(rate, total):
    assert 2 * math.ceil(planning.proportions_size(rate, 0.006, power=0.9, alpha=0.025)) == total


def test_best3_power_at_lower_uptake():
    powers = [
        planning.proportions_power(n / 2, detected(uptake=0.24), 0.006, alpha=0.025)
        for n in (6764, 7510)
    ]
    assert powers == approx([0.838, 0.874], abs=5e-4)


def test_impossible_designs_are_refused():
    with pytest.raises(NotEstimable, match="no sample size"):
        planning.proportions_size(0.2, 0.2, power=0.9, alpha=0.025)
    with pytest.raises(NotEstimable, match="no sample size"):
        planning.t_test_size(1e-9, power=0.9, alpha=0.025)
