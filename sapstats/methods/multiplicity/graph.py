"""The sequentially rejective graph of Bretz, Maurer, Brannath and Posch, which no library has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.methods.models.design import Floats


@dataclass(frozen=True)
class Graph:
    """Each test's share of the level, and in its row of `passes` where that goes once it passes."""

    weights: Floats
    passes: Floats

    @classmethod
    def sequence(cls, tests: int) -> "Graph":
        """A fixed sequence: the first test has the whole level, and each hands it to the next."""
        return cls(np.eye(1, tests)[0], np.eye(tests, k=1))

    def adjusted(self, p_values: Sequence[float]) -> tuple[float, ...]:
        """The least level at which each test passes; 1 for a test that no weight can reach."""
        p = np.array(p_values, dtype=float)
        adjusted, graph, level = np.where(np.isnan(p), math.nan, 1.0), self, 0.0
        while len(ready := np.flatnonzero((graph.weights > 0) & ~np.isnan(p))):
            needed = p[ready] / graph.weights[ready]
            first, level = ready[needed.argmin()], min(1.0, max(level, needed.min()))
            adjusted[first], graph = level, graph.without(first)
        return tuple(adjusted.tolist())

    def reached(self, passed: Sequence[bool]) -> tuple[bool, ...]:
        """Which tests ever had a share of the level, given those that passed."""
        graph = self
        for test in np.flatnonzero(passed):
            graph = graph.without(test)
        return tuple(((graph.weights > 0) | np.array(passed, dtype=bool)).tolist())

    def without(self, test: np.intp) -> "Graph":
        """Once a test has passed: its weight is handed on, and paths through it are joined up."""
        into, out = self.passes[:, test], self.passes[test]
        weights, kept = self.weights + self.weights[test] * out, 1 - into * out
        passes = (self.passes + np.outer(into, out)) / np.where(kept > 1e-12, kept, np.inf)[:, None]
        np.fill_diagonal(passes, 0)
        weights[test] = passes[test] = passes[:, test] = 0
        return Graph(weights, passes)
