import math

import numpy as np
import pandas as pd
import pytest

from sapstats.errors import NotEstimable
from sapstats.methods.samples.describe import shapiro_wilk, summarise
from tests.live_r import run_r


def test_quartiles_are_type_2_unless_type_7_is_asked_for():
    default, type_7 = summarise([1, 2, 3, 4]), summarise([1, 2, 3, 4], quartile_type=7)
    assert (default.q1, default.median, default.q3) == (1.5, 2.5, 3.5)
    assert (type_7.q1, type_7.q3) == (1.75, 3.25)


def test_missing_values_are_counted():
    summary = summarise(pd.Series([0, None, 0, 3], dtype="Int64"))
    assert (summary.n, summary.missing, summary.mean) == (3, 1, 1)
    # The moments are 2 and 2, so the skewness is 2 / 2^1.5 times the root of 6.
    assert (summary.sd, summary.skewness) == pytest.approx((math.sqrt(3), math.sqrt(3)))


def test_what_is_undefined_is_nan():
    assert math.isnan(summarise([None]).mean)
    assert math.isnan(summarise([]).max)
    assert math.isnan(summarise([5]).sd)
    constant = summarise([0.1] * 3)
    assert constant.sd == 0
    assert math.isnan(constant.skewness)


def test_shapiro_wilk_agrees_with_r():
    rng = np.random.default_rng(1)
    samples = [rng.normal(size=n) for n in (3, 4, 5, 6, 11, 12, 50, 5000)]
    frame = pd.concat(pd.DataFrame({"set": i, "x": x}) for i, x in enumerate(samples))
    code = "t(sapply(split(d$x, d$set), function(x) unlist(shapiro.test(x)[1:2])))"
    # SciPy's routine is good to about seven digits.
    np.testing.assert_allclose(list(map(shapiro_wilk, samples)), run_r(code, frame), rtol=1e-6)


@pytest.mark.parametrize("values", [[1, 2], [3, 3, 3], range(5001)])
def test_shapiro_wilk_needs_3_to_5000_values_that_vary(values):
    with pytest.raises(NotEstimable):
        shapiro_wilk(list(values))
