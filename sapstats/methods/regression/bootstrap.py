"""The stratified bootstrap. The draws are explicit, so another program can be given the same."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Interval
from sapstats.methods.models.data import Positions, stratum_codes
from sapstats.methods.models.design import Floats

# Resamples that fail are not a random selection, so many of them would distort the interval.
_MOST_FAILURES = 0.05


@dataclass(frozen=True)
class Bootstrap:
    """`replicates` has a value for each row of the draws, NaN where it was not estimable."""

    value: float
    replicates: Floats

    @property
    def n_failed(self) -> int:
        return int(np.sum(~np.isfinite(self.replicates)))

    def interval(self, level: float = 0.95) -> Interval:
        """Percentile limits, at rank (B + 1) p among the B resamples that gave a value."""
        if self.n_failed > _MOST_FAILURES * len(self.replicates):
            raise NotEstimable(f"{self.n_failed} of {len(self.replicates)} resamples gave no value")
        values, tail = self.replicates[np.isfinite(self.replicates)], (1 - level) / 2
        if (len(values) + 1) * tail < 1 - 1e-9:
            raise NotEstimable("there are too few resamples for an interval at this level")
        lower, upper = np.quantile(values, [tail, 1 - tail], method="weibull")
        return Interval(self.value, float(lower), float(upper))


def draw_resamples(
    frame: pd.DataFrame, *, replicates: int, rng: np.random.Generator, strata: Sequence[str] = ()
) -> Positions:
    """Row positions from zero, a resample to a row. Every stratum keeps its size.

    Draws follow the order of the rows, so sort them by participant first.
    """
    codes = stratum_codes(frame, strata)
    sizes = np.bincount(codes)
    within = rng.integers(sizes[codes], size=(replicates, len(frame)))
    return np.asarray(np.argsort(codes, kind="stable")[(sizes.cumsum() - sizes)[codes] + within])


def bootstrap_coefficient(matrix: Floats, y: Floats, position: int, draws: Positions) -> Bootstrap:
    """One least-squares coefficient, without building the design again for each resample."""
    size = np.linalg.norm(matrix, axis=0)
    others = np.delete(matrix / np.where(size > 0, size, 1), position, axis=1)
    pair = np.column_stack([matrix[:, position], y])

    def coefficient(rows: Positions) -> float:
        # What the other columns leave unexplained. A level that a resample lacks drops out.
        x, own = others[rows], pair[rows]
        term, outcome = (own - x @ np.linalg.lstsq(x, own, rcond=1e-10)[0]).T
        aliased = term @ term <= 1e-14 * (own[:, 0] @ own[:, 0])
        return math.nan if aliased else float(term @ outcome / (term @ term))

    return Bootstrap(coefficient(np.arange(len(y))), np.array(list(map(coefficient, draws))))
