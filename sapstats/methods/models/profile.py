"""Limits and tests from a profile likelihood, for fits whose Wald limits cannot be trusted.

Firth's penalty is used where events are few, and there the likelihood is far from quadratic
(Heinze and Schemper, 2002). Imputed data sets' profiles are averaged as distribution functions
(Heinze, Ploner and Beyea, 2013), since Rubin's rules would bring back the normal shape.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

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

    @cache
    def start() -> tuple[float, Floats, Floats]:
        top, _, information = objective(best)
        ridge = np.linalg.solve(information, weights)
        return top, ridge / (weights @ ridge), linalg.null_space(weights[None])

    # How far the other parameters moved from the ridge, at each value tried.
    moved = {wald.value: np.zeros(len(best) - 1)}

    @cache
    def deviate(null: float) -> float:
        if null == wald.value:
            return 0.0
        top, ridge, free = start()
        origin = best + (null - wald.value) * ridge

        def held(others: Floats) -> Evaluation:
            value, gradient, information = objective(origin + free @ others)
            return value, gradient @ free, free.T @ information @ free

        others = moved[min(moved, key=lambda tried: abs(tried - null))]
        moved[null], height = summit(held, others, 1e-8) if free.size else (others, held(others)[0])
        return math.copysign(math.sqrt(max(2 * (top - height), 0)), wald.value - null)

    return Profiled(wald.value, wald.se, deviate=deviate)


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
