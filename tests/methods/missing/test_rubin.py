import math

import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.rubin import pool


def test_pooling_on_paper():
    pooled = pool([Estimate(value, 2) for value in (1, 2, 3)])
    assert (pooled.within, pooled.between, pooled.riv) == approx((4, 1, 1 / 3))
    assert vars(pooled.estimate) == approx({"value": 2, "se": math.sqrt(16 / 3), "df": 32})


def test_imputations_that_agree_lose_no_information():
    assert pool([Estimate(1, 2)] * 3).estimate == Estimate(1, 2)
    assert pool([Estimate(1, 2, 17)] * 3).estimate.df == approx(17 * 18 / 20)
    with pytest.raises(NotEstimable):
        pool([Estimate(1, 2), Estimate(math.nan, 2)])
