import math

import pytest

from sapstats.methods.multiplicity import holm


def test_holm_on_paper():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx((0.06, 0.03, 0.06))


def test_a_test_that_could_not_be_done_still_counts_in_the_family():
    assert holm([0.02, math.nan, 0.6]) == pytest.approx((0.06, math.nan, 1), nan_ok=True)
