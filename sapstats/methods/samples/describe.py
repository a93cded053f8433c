"""Summaries of one numeric variable."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sapstats.errors import NotEstimable
from sapstats.methods.models.design import Floats, floats


@dataclass(frozen=True)
class Summary:
    """NaN marks a statistic that these values do not define."""

    n: int
    missing: int
    mean: float
    sd: float
    median: float
    q1: float
    q3: float
    min: float
    max: float
    skewness: float


def observed(values: ArrayLike) -> tuple[Floats, int]:
    """The values that are present, and the number missing.

    They are sorted, so that sums do not depend on the order of the rows.
    """
    numbers = floats(pd.Series(values))
    missing = np.isnan(numbers)
    return np.sort(numbers[~missing]), int(missing.sum())


def summarise(values: ArrayLike, quartile_type: int = 2) -> Summary:
    """Quartiles follow Hyndman and Fan's type 2 (as SAS and Stata) or type 7 (as R)."""
    x, missing = observed(values)
    if not len(x):
        return Summary(0, missing, *[math.nan] * 8)
    method: Any = "averaged_inverted_cdf" if quartile_type == 2 else "linear"
    q1, median, q3 = np.quantile(x, [0.25, 0.5, 0.75], method=method)
    constant = x[0] == x[-1]
    mean = float(x[0]) if constant else math.fsum(x) / len(x)
    return Summary(
        n=len(x),
        missing=missing,
        mean=mean,
        sd=math.sqrt(np.sum((x - mean) ** 2) / (len(x) - 1)) if len(x) > 1 else math.nan,
        median=float(median),
        q1=float(q1),
        q3=float(q3),
        min=float(x[0]),
        max=float(x[-1]),
        skewness=math.nan if constant or len(x) < 3 else _skewness(x - mean),
    )


def _skewness(centred: Floats) -> float:
    """The adjusted Fisher-Pearson coefficient, which SAS and SPSS report."""
    n = len(centred)
    moment_ratio = np.mean(centred**3) / np.mean(centred**2) ** 1.5
    return float(moment_ratio * math.sqrt(n * (n - 1)) / (n - 2))


def shapiro_wilk(values: ArrayLike) -> tuple[float, float]:
    """SciPy's W and p value, which hold for 3 to 5,000 values."""
    from scipy.stats import shapiro

    present = observed(values)[0]
    if not 3 <= len(present) <= 5000 or np.ptp(present) == 0:
        raise NotEstimable("the Shapiro-Wilk test needs 3 to 5,000 values, not all equal")
    w, p = shapiro((present - present.mean()) / np.ptp(present))
    return float(w), float(p)
