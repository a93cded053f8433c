import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sapstats.errors import NotEstimable
from sapstats.methods.regression.normality import shapiro_wilk
from tests.live_r import run_r

SIZES = (3, 4, 5, 6, 11, 12, 50, 5000)


def samples():
    rng = np.random.default_rng(1)
    lopsided = [np.append(np.zeros(n - 1), 1.0) for n in SIZES[1:-1]]
    return [*(rng.normal(size=n) for n in SIZES), *lopsided]


def test_it_agrees_with_r():
    frame = pd.concat(pd.DataFrame({"set": i, "x": x}) for i, x in enumerate(samples()))
    code = "t(sapply(split(d$x, d$set), function(x) unlist(shapiro.test(x)[1:2])))"
    ours = [(test.w, test.p) for test in map(shapiro_wilk, samples())]
    np.testing.assert_allclose(ours, run_r(code, frame), rtol=1e-9)


def test_it_agrees_with_scipy_as_far_as_that_goes():
    for values in samples():
        assert shapiro_wilk(values).p == pytest.approx(stats.shapiro(values).pvalue, rel=1e-5)


@pytest.mark.parametrize("values", [[1, 2], [3, 3, 3], range(5001)])
def test_it_needs_3_to_5000_values_that_vary(values):
    with pytest.raises(NotEstimable):
        shapiro_wilk(list(values))
