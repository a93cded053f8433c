"""Cohen's d. statsmodels gives it only with an approximate interval."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Interval
from sapstats.methods.samples.describe import Summary, summarise


def cohens_d(first: ArrayLike, second: ArrayLike, level: float = 0.95) -> Interval:
    """The difference in means over the pooled SD, with exact limits from the noncentral t."""
    a, b = summarise(first), summarise(second)
    d = (a.mean - b.mean) / _pooled_sd(a, b)
    unit, tail = math.sqrt(1 / a.n + 1 / b.n), (1 - level) / 2
    df, t, tails = a.n + b.n - 2, d / unit, np.array([1 - tail, tail])
    rough = special.nctdtrinc(df, tails, t)
    # SciPy's search stops at about seven digits, and one secant step gives the rest.
    here, beside = special.nctdtr(df, rough, t), special.nctdtr(df, rough + 1e-5, t)
    lower, upper = (rough + 1e-5 * (tails - here) / (beside - here)) * unit
    return Interval(d, float(lower), float(upper))


def _pooled_sd(a: Summary, b: Summary) -> float:
    if min(a.n, b.n) < 1 or a.n + b.n < 3:
        raise NotEstimable("there are too few participants with data")
    squares = sum((group.n - 1) * group.sd**2 for group in (a, b) if group.n > 1)
    if squares == 0:
        raise NotEstimable("the outcome does not vary within the groups compared")
    return math.sqrt(squares / (a.n + b.n - 2))
