"""Mantel and Haenszel's estimates and test, over strata of two groups with a yes/no outcome.

statsmodels lacks the difference and the ratio's error, and its test is NaN for a stratum of one.
Nothing is added to an empty cell.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import Positions
from sapstats.methods.models.design import Floats


@dataclass(frozen=True)
class Strata:
    """In each stratum, events and participants in one group, and then in the reference."""

    x1: Floats
    n1: Floats
    x0: Floats
    n0: Floats

    @classmethod
    def of(cls, event: pd.Series, in_group: pd.Series, stratum: Positions) -> "Strata":
        """A stratum with only one of the groups compares nothing, and is dropped."""
        y, own = event.to_numpy(dtype=float), in_group.to_numpy(dtype=float)
        sums = [np.bincount(stratum, x) for x in (y * own, own, y * (1 - own), 1 - own)]
        if not (both := (sums[1] > 0) & (sums[3] > 0)).any():
            raise NotEstimable("no stratum holds both arms")
        return cls(*(own[both].astype(float) for own in sums))

    @property
    def n(self) -> Floats:
        return self.n1 + self.n0

    def test(self) -> Estimate:
        """Observed less expected events, with the hypergeometric variance and no correction."""
        events, n = self.x1 + self.x0, self.n
        variance = np.sum(self.n1 * self.n0 * events * (n - events) / (n**2 * (n - 1)))
        if not variance > 0:
            raise NotEstimable("the outcome does not vary within any stratum")
        return Estimate(float(np.sum(self.x1 - self.n1 * events / n)), math.sqrt(variance))

    def log_odds_ratio(self) -> Estimate:
        """With Robins, Breslow and Greenland's variance."""
        a, b, c, d, n = self.x1, self.n1 - self.x1, self.x0, self.n0 - self.x0, self.n
        r, s, p, q = a * d / n, b * c / n, (a + d) / n, (b + c) / n
        top, bottom = _positive(r, s)
        variance = p @ r / top**2 + (p @ s + q @ r) / (top * bottom) + q @ s / bottom**2
        return Estimate(math.log(top / bottom), math.sqrt(variance / 2))

    def log_ratio(self) -> Estimate:
        """With Greenland and Robins's variance."""
        x1, n1, x0, n0, n = self.x1, self.n1, self.x0, self.n0, self.n
        top, bottom = _positive(x1 * n0 / n, x0 * n1 / n)
        variance = np.sum((n1 * n0 * (x1 + x0) - x1 * x0 * n) / n**2) / (top * bottom)
        return _varying(math.log(top / bottom), variance)

    def difference(self) -> Estimate:
        """With Sato's variance."""
        x1, n1, x0, n0, n = self.x1, self.n1, self.x0, self.n0, self.n
        weight = np.sum(n1 * n0 / n)
        value = float(np.sum((x1 * n0 - x0 * n1) / n) / weight)
        p = np.sum((n1**2 * x0 - n0**2 * x1 + n1 * n0 * (n0 - n1) / 2) / n**2)
        q = np.sum((x1 * (n0 - x0) + x0 * (n1 - x1)) / (2 * n))
        return _varying(value, (value * p + q) / weight**2)


def _positive(top: Floats, bottom: Floats) -> tuple[float, float]:
    if not (top.sum() > 0 and bottom.sum() > 0):
        raise NotEstimable("within strata, an arm has no events or nothing else")
    return float(top.sum()), float(bottom.sum())


def _varying(value: float, variance: float) -> Estimate:
    if not variance > 1e-15:
        raise NotEstimable("the outcome does not vary within the groups compared")
    return Estimate(value, math.sqrt(variance))
