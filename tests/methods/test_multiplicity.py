import math

import pytest

from sapstats.errors import InputError
from sapstats.methods.multiplicity import holm


def test_holm_on_paper():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx((0.06, 0.03, 0.06))
    with pytest.raises(InputError):
        holm([5])


def test_a_test_that_could_not_be_done_still_counts_in_the_family():
    assert holm([0.02, None, 0.6]) == pytest.approx((0.06, math.nan, 1), nan_ok=True)
