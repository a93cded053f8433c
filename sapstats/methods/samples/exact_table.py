"""Fisher's exact test beyond two by two, for which SciPy has only a Monte Carlo estimate.

A table's weight is the product of its columns' multinomial coefficients. The two halves of the
table are enumerated apart, by the row totals that they meet at, and then matched by a search.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.models.design import Floats

Counts = NDArray[np.int64]
# Row totals that are still to be filled, sorted because their order does not affect the weights.
Margin = tuple[int, ...]
# The distinct log weights of some part-tables in rising order, and how many have each.
Weights = tuple[Floats, Floats]

# Tables whose probabilities differ by rounding error alone count as equally extreme.
_SAME_PROBABILITY = 1e-7
# A bound on work rather than time, so that a table gets the same answer on every machine.
_MOST_STEPS = 40_000_000


def freeman_halton(counts: Counts) -> float:
    counts = counts.T if counts.shape[0] > counts.shape[1] else counts
    totals, rows = sorted(counts.sum(axis=0).tolist()), counts.sum(axis=1)
    threshold = float(_log_multinomial(counts.T).sum()) + _SAME_PROBABILITY
    log_total, half = float(_log_multinomial(rows)), len(totals) // 2
    search, p = _Search(), 0.0
    for left, (past, ways) in search.openings(tuple(sorted(rows.tolist())), totals[:half]).items():
        future, repeats = search.endings(left, tuple(totals[half:]))
        cumulative = np.append(-np.inf, np.logaddexp.accumulate(future + np.log(repeats)))
        extreme = np.searchsorted(future, threshold - past, side="right")
        p += float(ways @ np.exp(past + cumulative[extreme] - log_total))
    return min(p, 1.0)


class _Search:
    def __init__(self) -> None:
        self.steps = 0
        self.known: dict[tuple[Margin, int], Weights] = {}

    def openings(self, rows: Margin, totals: Sequence[int]) -> dict[Margin, Weights]:
        """The ways to fill the first columns, by the row totals that they leave."""
        paths = {rows: (np.zeros(1), np.ones(1))}
        for total in totals:
            arrivals = defaultdict(list)
            for left, (past, ways) in paths.items():
                for remainder, weight in self._moves(left, total):
                    self._spend(4 * len(past))
                    arrivals[remainder].append((past + weight, ways))
            paths = {left: _merge(parts) for left, parts in arrivals.items()}
        return paths

    def endings(self, left: Margin, totals: tuple[int, ...]) -> Weights:
        """The ways to fill the last columns, of which there are two or more."""
        if len(totals) == 2:
            columns = self._columns(left, totals[0])
            weights = _log_multinomial(columns) + _log_multinomial(np.array(left) - columns)
            return np.sort(weights), np.ones(len(weights))
        parts = []
        for remainder, weight in self._moves(left, totals[0]):
            if (remainder, len(totals)) not in self.known:
                self.known[remainder, len(totals)] = self.endings(remainder, totals[1:])
            future, ways = self.known[remainder, len(totals)]
            self._spend(4 * len(future))
            parts.append((future + weight, ways))
        return _merge(parts)

    def _moves(self, left: Margin, total: int) -> Iterator[tuple[Margin, float]]:
        columns = self._columns(left, total)
        self._spend(100 * len(columns))
        remainders = np.sort(np.array(left) - columns, axis=1).tolist()
        return zip(map(tuple, remainders), _log_multinomial(columns).tolist(), strict=True)

    def _columns(self, left: Margin, total: int) -> Counts:
        """Every column with this total that fits within the row totals left."""
        columns = np.zeros((1, 0), dtype=np.int64)
        for row, room in enumerate(left):
            needed = total - columns.sum(axis=1)
            least = np.maximum(needed - sum(left[row + 1 :]), 0)
            choices = np.minimum(needed, room) - least + 1
            self._spend(500 + int(choices.sum()) * (row + 1))
            first = np.repeat(least - choices.cumsum() + choices, choices)
            cells = first + np.arange(len(first))
            columns = np.column_stack([np.repeat(columns, choices, axis=0), cells])
        return columns

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > _MOST_STEPS or steps > _MOST_STEPS // 4:
            raise NotEstimable("the table is too large for an exact test")


def _merge(parts: Sequence[Weights]) -> Weights:
    weights, ways = (np.concatenate(part) for part in zip(*parts, strict=True))
    _, first, same = np.unique(weights.round(9), return_index=True, return_inverse=True)
    return weights[first], np.bincount(same, ways).astype(float)


def _log_multinomial(cells: Counts) -> Floats:
    return np.asarray(
        special.gammaln(cells.sum(axis=-1) + 1) - special.gammaln(cells + 1).sum(axis=-1)
    )
