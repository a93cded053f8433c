"""The Shapiro-Wilk test, by Royston's (1992) approximations.

SciPy's version of it is good to about seven digits, which is short of what `sapstats verify` asks.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.models.design import Floats

# Corrections to the two outermost weights, as polynomials in 1 / sqrt(n).
_OUTERMOST = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


@dataclass(frozen=True)
class ShapiroWilk:
    w: float
    p: float


def shapiro_wilk(residuals: ArrayLike) -> ShapiroWilk:
    values = np.sort(np.asarray(residuals, dtype=float))
    if not 3 <= len(values) <= 5000 or np.ptp(values) == 0:
        raise NotEstimable("the Shapiro-Wilk test needs 3 to 5,000 values, not all equal")
    centred = (values - values.mean()) / np.ptp(values)
    w = min(float((_weights(len(values)) @ centred) ** 2 / (centred @ centred)), 1.0)
    return ShapiroWilk(w, _p_value(w, len(values)))


def _weights(n: int) -> Floats:
    scores = special.ndtri((np.arange(1, n + 1) - 3 / 8) / (n + 1 / 4))
    scores /= np.linalg.norm(scores)
    if n == 3:
        return np.asarray(scores)
    ends = 2 if n > 5 else 1
    outer = np.array([scores[-1 - i] + polyval(n**-0.5, _OUTERMOST[i]) for i in range(ends)])
    inner = scores[ends:-ends]
    inner = inner * math.sqrt((1 - 2 * outer @ outer) / (inner @ inner))
    return np.concatenate([-outer, inner, outer[::-1]])


def _p_value(w: float, n: int) -> float:
    """Exact for three values; otherwise a transformation of W is close to normal."""
    if n == 3:
        return max(6 / math.pi * math.asin(math.sqrt(w)) - 2, 0.0)
    if w == 1:
        return 1.0
    y = math.log1p(-w)
    if n < 12:
        y = -math.log(0.459 * n - 2.273 - y)
        mean = polyval(n, (0.544, -0.39978, 0.025054, -0.0006714))
        log_sd = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        mean = polyval(math.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
        log_sd = polyval(math.log(n), (-0.4803, -0.082676, 0.0030302))
    return float(special.ndtr((mean - y) / math.exp(log_sd)))
