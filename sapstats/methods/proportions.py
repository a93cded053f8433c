"""Proportions, their comparison, and tests of a table of counts.

Fisher's test beyond two by two is computed here, because SciPy's is a Monte Carlo estimate that
changes from run to run.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.design import Floats
from sapstats.methods.estimate import ChiSquared, Estimate, Interval

Counts = NDArray[np.int64]
Margin = tuple[int, ...]
# By the row totals left to fill: the log weights of the part-tables, and how many have each.
Paths = dict[Margin, tuple[Floats, Floats]]

# Tables whose probabilities differ by rounding error alone count as equally extreme.
_SAME_PROBABILITY = 1e-7
# A bound on work rather than time, so that a table gets the same answer on every machine.
_MOST_STEPS = 60_000_000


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
        return Fisher(_freeman_halton(counts), None)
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


def _freeman_halton(counts: Counts) -> float:
    """Fill the table a column at a time, merging part-tables that leave the same row totals.

    A table's weight is the product of its columns' multinomial coefficients. The last two columns
    are enumerated together, and every part-table is matched to its completions by a search.
    """
    counts = counts.T if counts.shape[0] > counts.shape[1] else counts
    *early, penultimate, _ = sorted(counts.sum(axis=0).tolist())
    rows = counts.sum(axis=1)
    threshold = float(_log_multinomial(counts.T).sum()) + _SAME_PROBABILITY
    log_total = float(_log_multinomial(rows))
    budget = _Budget()
    paths: Paths = {tuple(sorted(rows.tolist())): (np.zeros(1), np.ones(1))}
    for total in early:
        paths = _add_column(paths, total, budget)
    p = 0.0
    for left, (past, ways) in paths.items():
        columns = _columns(left, penultimate, budget)
        future = np.sort(_log_multinomial(columns) + _log_multinomial(np.array(left) - columns))
        cumulative = np.append(-np.inf, np.logaddexp.accumulate(future))
        extreme = np.searchsorted(future, threshold - past, side="right")
        p += float(ways @ np.exp(past + cumulative[extreme] - log_total))
    return min(p, 1.0)


class _Budget:
    def __init__(self) -> None:
        self.left = _MOST_STEPS

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0 or steps > _MOST_STEPS // 10:
            raise NotEstimable("the table is too large for an exact test")


def _add_column(paths: Paths, total: int, budget: _Budget) -> Paths:
    arrivals = defaultdict(list)
    for left, (past, ways) in paths.items():
        columns = _columns(left, total, budget)
        budget.spend(len(columns) * (3 * len(past) + 100))
        remainders = np.sort(np.array(left) - columns, axis=1).tolist()
        for remainder, weight in zip(remainders, _log_multinomial(columns), strict=True):
            arrivals[tuple(remainder)].append((past + weight, ways))
    merged = {}
    for remainder, parts in arrivals.items():
        past, ways = (np.concatenate(part) for part in zip(*parts, strict=True))
        _, first, same = np.unique(past.round(9), return_index=True, return_inverse=True)
        merged[remainder] = (past[first], np.bincount(same, ways).astype(float))
    return merged


def _columns(left: Margin, total: int, budget: _Budget) -> Counts:
    """Every column with this total that fits within the row totals left."""
    columns = np.zeros((1, 0), dtype=np.int64)
    for row, room in enumerate(left):
        needed = total - columns.sum(axis=1)
        least = np.maximum(needed - sum(left[row + 1 :]), 0)
        choices = np.minimum(needed, room) - least + 1
        budget.spend(int(choices.sum()))
        cells = np.arange(choices.sum()) + np.repeat(least - choices.cumsum() + choices, choices)
        columns = np.column_stack([np.repeat(columns, choices, axis=0), cells])
    return columns


def _log_multinomial(cells: Counts) -> Floats:
    return np.asarray(
        special.gammaln(cells.sum(axis=-1) + 1) - special.gammaln(cells + 1).sum(axis=-1)
    )
