"""Beyond rpact's values in test_designs_reference.py: looks for which its grid is too coarse."""

import math

import pytest
from scipy import integrate, stats

from sapstats.methods.sequential import boundaries


def obrien_fleming(fraction):
    return 2 * stats.norm.sf(stats.norm.isf(0.0125) / math.sqrt(fraction))


@pytest.mark.parametrize(("first", "second"), [(150, 151), (30, 60), (15, 20)])
def test_a_close_or_early_look_spends_its_share(first, second):
    fractions = (first / 300, second / 300)
    one, two, _ = boundaries("obrien_fleming", 0.025, 1, (first, second, 300), fractions).z
    r = math.sqrt(first / second)

    def crosses_second(z):
        return stats.norm.pdf(z) * stats.norm.sf((two - r * z) / math.sqrt(1 - r * r))

    found, _ = integrate.quad(crosses_second, -2, one, epsabs=0, epsrel=1e-10, limit=200)
    share = obrien_fleming(fractions[1]) - obrien_fleming(fractions[0])
    assert found == pytest.approx(share, rel=1e-7, abs=0)
    assert stats.norm.sf(one) == pytest.approx(obrien_fleming(fractions[0]), rel=1e-7, abs=0)


def test_a_look_with_nothing_to_spend_changes_no_other():
    # The planned total rose after the first look, so the second has a smaller share of it.
    idle = boundaries("pocock", 0.025, 1, (100, 120, 400), (0.5, 0.3))
    without = boundaries("pocock", 0.025, 1, (100, 400), (0.5,))
    assert idle.z == pytest.approx((without.z[0], math.inf, without.z[1]))
