import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.linear import fit_linear
from sapstats.methods.rubin import pool, pool_term, pool_test


def test_pooling_on_paper():
    pooled = pool([Estimate(value, 2) for value in (1, 2, 3)])
    assert (pooled.within, pooled.between, pooled.riv) == approx((4, 1, 1 / 3))
    assert vars(pooled.estimate) == approx({"value": 2, "se": math.sqrt(16 / 3), "df": 32})


def test_imputations_that_agree_lose_no_information():
    assert pool([Estimate(1, 2)] * 3).estimate == Estimate(1, 2)
    assert pool([Estimate(1, 2, 17)] * 3).estimate.df == approx(17 * 18 / 20)
    with pytest.raises(InputError, match="two imputations"):
        pool([Estimate(1, 2)])
    with pytest.raises(NotEstimable):
        pool([Estimate(1, 2), Estimate(math.nan, 2)])


def test_the_joint_test_on_paper():
    values = np.array([[0, 2], [2, 2], [1, 1], [1, 3], [1, 2]])
    covariances = np.tile(np.eye(2), (5, 1, 1))
    # Each variance between imputations is 1/2, so riv is 0.6; t is 8.
    test = pool_test(values, covariances)
    assert (test.f, test.df) == approx((5 / (2 * 1.6), 2))
    assert test.denominator_df == approx(4 + 4 * (1 + 0.75 / 0.6) ** 2)
    assert pool_test(values, covariances, 1e9).denominator_df == approx(test.denominator_df)
    dfs = [pool_test(values, covariances, df).denominator_df for df in (5, 10, 30, 100, 1000)]
    assert dfs == sorted(dfs)
    assert dfs[2] < test.denominator_df < 30


def test_the_joint_test_of_one_coefficient_agrees_with_its_interval():
    rng = np.random.default_rng(1)
    frames = [pd.DataFrame({"arm": ["A", "B"] * 10, "y": rng.normal(size=20)}) for _ in range(5)]
    fits = [fit_linear(frame, outcome="y", terms=["arm"]) for frame in frames]
    pooled = pool([fit.coefficient("arm", "B") for fit in fits])
    assert pool_term(fits, "arm").p == approx(pooled.estimate.p)
