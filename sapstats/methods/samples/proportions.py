"""Proportions, their comparison, and tests of a table of counts."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import ChiSquared, Estimate, Interval
from sapstats.methods.models.design import Floats
from sapstats.methods.samples.exact_table import Counts, freeman_halton


@dataclass(frozen=True)
class Fisher:
    """The two-sided p value and, for two by two, the conditional odds ratio of row 1 to row 2."""

    p: float
    odds_ratio: Interval | None


def clopper_pearson(x: int, n: int, level: float = 0.95) -> Interval:
    _check(x, n)
    tail = (1 - level) / 2
    lower = special.betaincinv(x, n - x + 1, tail) if x > 0 else 0.0
    upper = special.betaincinv(x + 1, n - x, 1 - tail) if x < n else 1.0
    return Interval(x / n, float(lower), float(upper))


def wilson(x: int, n: int, level: float = 0.95) -> Interval:
    _check(x, n)
    z = float(special.ndtri((1 + level) / 2))
    centre = (x + z**2 / 2) / (n + z**2)
    half = z * math.sqrt(x * (n - x) / n + z**2 / 4) / (n + z**2)
    return Interval(x / n, centre - half if x > 0 else 0.0, centre + half if x < n else 1.0)


def newcombe(x1: int, n1: int, x0: int, n0: int, level: float = 0.95) -> Interval:
    """The first proportion minus the second, by Newcombe's hybrid score method."""
    first, second = wilson(x1, n1, level), wilson(x0, n0, level)
    difference = first.value - second.value
    below = math.hypot(first.value - first.lower, second.upper - second.value)
    above = math.hypot(first.upper - first.value, second.value - second.lower)
    return Interval(difference, difference - below, difference + above)


def risk_ratio(x1: int, n1: int, x0: int, n0: int) -> Estimate:
    """The logarithm of the first proportion over the second. Nothing is added to an empty cell."""
    _check(x1, n1)
    _check(x0, n0)
    if x1 == 0 or x0 == 0:
        raise NotEstimable("a group in the comparison has no events")
    if x1 == n1 and x0 == n0:
        raise NotEstimable("every participant had the event")
    return Estimate(math.log(x1 / n1 * n0 / x0), math.sqrt(1 / x1 - 1 / n1 + 1 / x0 - 1 / n0))


def expected_counts(table: ArrayLike) -> Floats:
    """Counts expected under independence, for the rows and columns that are not empty."""
    counts = _occupied(table)
    return np.asarray(np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum())


def chi_squared(table: ArrayLike, yates: bool = False) -> ChiSquared:
    """Pearson's test. Empty rows and columns add no df; Yates's correction needs two by two."""
    counts, expected = _occupied(table), expected_counts(table)
    distance = np.abs(counts - expected)
    if yates and counts.shape == (2, 2):
        distance = np.maximum(distance - 0.5, 0)
    rows, columns = counts.shape
    return ChiSquared(float(np.sum(distance**2 / expected)), (rows - 1) * (columns - 1))


def fisher(table: ArrayLike, level: float = 0.95) -> Fisher:
    """Fisher's exact test: the total probability of tables no more likely than this one."""
    counts = _occupied(table)
    if counts.shape != (2, 2):
        return Fisher(freeman_halton(counts), None)
    from scipy import stats

    ratio = stats.contingency.odds_ratio(counts)
    lower, upper = ratio.confidence_interval(level)
    limits = Interval(float(ratio.statistic), float(lower), float(upper))
    return Fisher(float(stats.fisher_exact(counts).pvalue), limits)


def _check(x: int, n: int) -> None:
    if not 0 <= x <= n or x % 1 or n % 1:
        raise InputError(f"{x} out of {n} is not a proportion. Give whole counts, events first.")
    if n == 0:
        raise NotEstimable("a group has no participants with data")


def _occupied(table: ArrayLike) -> Counts:
    counts = np.asarray(table, dtype=float)
    if counts.ndim != 2 or not np.all((counts >= 0) & (counts % 1 == 0)):
        raise InputError("A table needs rows and columns of whole counts, none negative.")
    counts = counts[np.ix_(counts.any(axis=1), counts.any(axis=0))]
    if min(counts.shape) < 2:
        raise NotEstimable("all participants fall in one group or one category")
    return counts.astype(np.int64)
