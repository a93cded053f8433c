import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.regression.bootstrap import Bootstrap, bootstrap_coefficient, draw_resamples


def test_each_row_is_replaced_by_one_of_its_stratum_with_equal_chance():
    frame = pd.DataFrame({"arm": ["B", "A", None, "B", "A", "B"]})
    draws = draw_resamples(frame, replicates=2000, rng=np.random.default_rng(1), strata=["arm"])
    assert (frame.arm.to_numpy()[draws] == frame.arm.to_numpy()).all()
    assert np.bincount(draws.ravel()) / 2000 == approx(1, abs=0.06)


def test_percentile_limits_are_the_25th_and_975th_of_999():
    interval = Bootstrap(500, np.arange(999.0, 0, -1)).interval()
    assert (interval.lower, interval.upper) == approx((25, 975))
    with pytest.raises(NotEstimable, match="too few resamples"):
        Bootstrap(0, np.arange(20.0)).interval()


def test_failed_resamples_are_counted_and_too_many_give_no_interval():
    # The slope through two points; a resample of one point alone has none.
    matrix, y = np.array([[1.0, 0], [1, 1]]), np.array([1.0, 3])
    result = bootstrap_coefficient(matrix, y, 1, np.array([[1, 0], [1, 1]]))
    assert (result.value, result.replicates[0], result.n_failed) == approx((2, 2, 1))
    with pytest.raises(NotEstimable, match="1 of 2 resamples"):
        result.interval()
