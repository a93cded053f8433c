"""Dunnett's tests of several arms against one control, for any correlation between them.

SciPy's take no covariates, have no step-down form, and differ from one run to the next.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from sapstats.methods.models.design import Floats

# Points along each axis of a product rule, by its dimensions. Beyond these, Sobol's points serve.
_NODES = {1: 48, 2: 32, 3: 16}
_SOBOL = 2**13


@dataclass(frozen=True)
class Dunnett:
    """The largest of correlated t statistics; with two `sides`, of their absolute values."""

    correlation: Floats
    df: float = math.inf
    sides: int = 2

    def single_step(self, statistics: Sequence[float]) -> tuple[float, ...]:
        """Adjusted p values. With one side, a high statistic is the evidence."""
        return tuple(map(self.tail, self._evidence(statistics)))

    def step_down(self, statistics: Sequence[float]) -> tuple[float, ...]:
        """From the strongest test down, each against the tests that are left."""
        evidence = self._evidence(statistics)
        order, adjusted, level = np.argsort(-evidence), np.full(len(evidence), math.nan), 0.0
        for step, test in enumerate(order[: np.isfinite(evidence).sum()]):
            left = np.sort(order[step:])
            rest = replace(self, correlation=self.correlation[np.ix_(left, left)])
            adjusted[test] = level = max(level, rest.tail(evidence[test]))
        return tuple(adjusted.tolist())

    def critical(self, alpha: float) -> float:
        """The multiple of a standard error that gives simultaneous limits."""
        from scipy.optimize import brentq

        one = alpha / self.sides
        alone, bonferroni = (-_quantile(self.df, p) for p in (one, one / len(self.correlation)))
        return brentq(lambda x: self.tail(x) - alpha, alone - 0.01, bonferroni + 0.01, xtol=1e-10)

    def tail(self, x: float) -> float:
        """The chance that any statistic passes `x`.

        It is summed over which is the first to do so, and so stays accurate however small it is.
        """
        one = float(_below(self.df, -x))
        if not one > 1e-200:
            return one * self.sides * len(self.correlation)
        firsts = sum(self._none_before(test, x, one) for test in range(1, len(self.correlation)))
        return min(1.0, self.sides * one * (1 + firsts))

    def _none_before(self, test: int, x: float, one: float) -> float:
        """Given that a statistic passes `x`, the chance that no earlier one does.

        By Genz and Bretz's separation of variables: each is t, given those already drawn.
        """
        order = [test, *range(test)]
        root = np.linalg.cholesky(self.correlation[np.ix_(order, order)])
        points, chance = _cube(test)
        drawn = -_quantile(self.df, one * points[:, :1])
        for step in range(1, test + 1):
            df, centre = self.df + step, drawn @ root[step, :step]
            spread = np.sqrt(1 + ((drawn**2).sum(axis=1) - step) / df)
            scale = spread * root[step, step]
            start = _below(df, (-x - centre) / scale) if self.sides == 2 else 0.0
            width = _below(df, (x - centre) / scale) - start
            chance = chance * width
            if step < test:
                share = np.clip(start + width * points[:, step], 1e-100, 1 - 1e-16)
                drawn = np.column_stack([drawn, spread * _quantile(df, share)])
        return float(chance.sum())

    def _evidence(self, statistics: Sequence[float]) -> Floats:
        return np.abs(statistics) if self.sides == 2 else np.array(statistics, dtype=float)


@cache
def _cube(dimensions: int) -> tuple[Floats, Floats]:
    """Fixed points in the unit cube, with their weights."""
    if dimensions not in _NODES:
        from scipy.stats import qmc

        points = qmc.Sobol(dimensions, scramble=False).random(_SOBOL) + 0.5 / _SOBOL
        return points, np.full(_SOBOL, 1 / _SOBOL)
    nodes, weights = special.roots_sh_legendre(_NODES[dimensions])
    # Crowded towards the ends, where a quantile runs off to infinity.
    nodes, weights = special.betainc(4, 4, nodes), weights * 140 * (nodes * (1 - nodes)) ** 3
    grid = np.indices([len(nodes)] * dimensions).reshape(dimensions, -1).T
    return nodes[grid], weights[grid].prod(axis=1)


def _below(df: float, x: Floats | float) -> Floats:
    return special.ndtr(x) if math.isinf(df) else special.stdtr(df, x)


def _quantile(df: float, p: Floats | float) -> Floats:
    return special.ndtri(p) if math.isinf(df) else special.stdtrit(df, p)
