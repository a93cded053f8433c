"""Limits and tests from a profile likelihood, for fits whose Wald limits cannot be trusted.

Firth's penalty is used where events are few, and there the likelihood is far from quadratic
(Heinze and Schemper, 2002). Imputed data sets' profiles are averaged as distribution functions
(Heinze, Ploner and Beyea, 2013), since Rubin's rules would bring back the normal shape.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import linalg, special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.design import Floats
from sapstats.methods.models.maximise import NO_CONVERGENCE, Evaluation, Objective, summit


@dataclass(frozen=True)
class Profiled(Estimate):
    """`deviate` gives the normal deviate of the test of a value, and falls as that value rises."""

    deviate: Callable[[float], float] = field(kw_only=True, repr=False, compare=False)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        critical = float(special.ndtri((1 + level) / 2))
        return self._at(critical), self._at(-critical)

    def p_below(self, null: float = 0.0) -> float:
        return float(special.ndtr(self.deviate(null)))

    def p_above(self, null: float = 0.0) -> float:
        return float(special.ndtr(-self.deviate(null)))

    @property
    def p(self) -> float:
        return 2 * float(special.ndtr(-abs(self.deviate(0.0))))

    def _at(self, deviate: float) -> float:
        """By the secant method, from the Wald limit: the deviate is nearly linear."""
        last, last_gap = self.value, self.deviate(self.value) - deviate
        limit = self.value - deviate * self.se
        for _ in range(50):
            if abs(gap := self.deviate(limit) - deviate) < 1e-7:
                return limit
            if gap == last_gap:
                break
            last, last_gap, limit = limit, gap, limit - gap * (limit - last) / (gap - last_gap)
        raise NotEstimable(NO_CONVERGENCE)


def profiled(wald: Estimate, objective: Objective, best: Floats, weights: Floats) -> Profiled:
    """The contrast `weights` of the parameters, which have their maximum at `best`."""
    return Profiled(wald.value, wald.se, deviate=_Profile(wald.value, objective, best, weights))


class _Profile:
    def __init__(self, value: float, objective: Objective, best: Floats, weights: Floats) -> None:
        self.value, self.objective, self.best, self.weights = value, objective, best, weights
        # At each value tried: its deviate, and how far the other parameters moved from the ridge.
        self.tried = {value: (0.0, np.zeros(len(best) - 1))}

    @cached_property
    def _start(self) -> tuple[float, Floats, Floats]:
        top, _, information = self.objective(self.best)
        ridge = np.linalg.solve(information, self.weights)
        return top, ridge / (self.weights @ ridge), linalg.null_space(self.weights[None])

    def __call__(self, null: float) -> float:
        if null not in self.tried:
            self.tried[null] = self._held_at(null)
        return self.tried[null][0]

    def _held_at(self, null: float) -> tuple[float, Floats]:
        top, ridge, free = self._start
        origin = self.best + (null - self.value) * ridge

        def held(others: Floats) -> Evaluation:
            value, gradient, information = self.objective(origin + free @ others)
            return value, gradient @ free, free.T @ information @ free

        others = self._guess(null)
        others, height = summit(held, others, 1e-8) if free.size else (others, held(others)[0])
        return math.copysign(math.sqrt(max(2 * (top - height), 0)), self.value - null), others

    def _guess(self, null: float) -> Floats:
        """As at the nearest value tried, or on the line through it and one about as near."""
        nearest, *further = sorted(self.tried, key=lambda tried: abs(tried - null))
        others = self.tried[nearest][1]
        if further and abs(share := (null - nearest) / (further[0] - nearest)) <= 1:
            return others + share * (self.tried[further[0]][1] - others)
        return others


def combined(pooled: Estimate, each: Sequence[Estimate]) -> Estimate:
    """`pooled` by Rubin's rules stands, unless any data set has a profile."""
    if not any(isinstance(own, Profiled) for own in each):
        return pooled

    def deviate(null: float) -> float:
        # From the smaller tail, which keeps its digits.
        if null > pooled.value:
            return float(special.ndtri(np.mean([own.p_below(null) for own in each])))
        return -float(special.ndtri(np.mean([own.p_above(null) for own in each])))

    return Profiled(pooled.value, pooled.se, deviate=deviate)
