"""Wilcoxon's signed-rank test. SciPy's exact p value ignores ties; this one does not."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import require_choice
from sapstats.methods.models.design import Floats
from sapstats.methods.samples.describe import observed

Method = Literal["normal_corrected", "normal", "exact"]

_METHODS = ("normal_corrected", "normal", "exact")
_MOST_EXACT_PAIRS = 1000


@dataclass(frozen=True)
class SignedRank:
    """`v` is the sum of the ranks of the positive differences. `n` includes the zeros."""

    v: float
    p: float
    n: int
    zeros: int
    missing: int


def signed_rank(
    differences: ArrayLike,
    method: Method = "normal_corrected",
    zeros: Literal["wilcoxon", "pratt"] = "wilcoxon",
) -> SignedRank:
    """Two-sided. Zeros are dropped before ranking (Wilcoxon) or after it (Pratt)."""
    require_choice("method", method, _METHODS)
    require_choice("zeros", zeros, ("wilcoxon", "pratt"))
    values, missing = observed(differences)
    values = _without_rounding_error(values)
    changed = values[values != 0]
    if not len(changed):
        raise NotEstimable("no participant has a difference other than zero")
    n_zeros = len(values) - len(changed)
    ranks = _ranks(np.abs(changed)) + (n_zeros if zeros == "pratt" else 0)
    v = float(ranks[changed > 0].sum())
    if method == "exact":
        p = _exact_signed(ranks, v)
    else:
        p = _normal(v - ranks.sum() / 2, float(ranks @ ranks) / 4, method)
    return SignedRank(v, p, len(values), n_zeros, missing)


def _without_rounding_error(values: Floats) -> Floats:
    """So that 70.3 - 70.1 ties with 60.2 - 60.0, as it does on paper."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return values
    return values.round(9 - math.floor(math.log10(np.quantile(sizes, 0.75))))


def _ranks(values: Floats) -> Floats:
    return np.asarray(pd.Series(values).rank())


def _normal(distance: float, variance: float, method: str) -> float:
    corrected = max(abs(distance) - (0.5 if method == "normal_corrected" else 0), 0)
    return 2 * float(special.ndtr(-corrected / math.sqrt(variance)))


def _exact_signed(ranks: Floats, v: float) -> float:
    """Doubled mid-ranks are whole, so the lower tail is built up one rank at a time."""
    if len(ranks) > _MOST_EXACT_PAIRS:
        raise NotEstimable("there are too many participants for an exact test")
    tail = np.zeros(round(2 * min(v, ranks.sum() - v)) + 1)
    tail[0] = 1
    for rank in (2 * ranks).astype(int):
        tail[rank:] += tail[:-rank]
        tail /= 2
    return min(2 * float(tail.sum()), 1.0)
