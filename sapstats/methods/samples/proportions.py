"""Proportions and their comparison, by statsmodels and SciPy."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate, Interval
from sapstats.methods.libraries import used


def clopper_pearson(x: int, n: int, level: float = 0.95) -> Interval:
    from statsmodels.stats.proportion import proportion_confint

    used("statsmodels", "intervals for proportions")
    lower, upper = proportion_confint(x, n, 1 - level, "beta")
    return Interval(x / n, float(lower), float(upper))


@dataclass(frozen=True)
class TwoRisks:
    """Events and participants in one group, and then in the reference. Neither is empty."""

    x1: int
    n1: int
    x0: int
    n0: int

    @property
    def observed(self) -> tuple[float, float]:
        return self.x1 / self.n1, self.x0 / self.n0

    @property
    def table(self) -> list[list[int]]:
        return [[self.x1, self.n1 - self.x1], [self.x0, self.n0 - self.x0]]

    def difference(self) -> "Newcombe":
        return Newcombe(self)

    def log_ratio(self) -> Estimate:
        """Nothing is added to an empty cell."""
        x1, n1, x0, n0 = self.x1, self.n1, self.x0, self.n0
        if x1 == 0 or x0 == 0:
            raise NotEstimable("a group in the comparison has no events")
        if x1 == n1 and x0 == n0:
            raise NotEstimable("every participant had the event")
        from statsmodels.stats.contingency_tables import Table2x2

        used("statsmodels", "intervals for proportions")
        table = Table2x2(self.table, shift_zeros=False)
        return Estimate(float(table.log_riskratio), float(table.log_riskratio_se))


@dataclass(frozen=True)
class Newcombe:
    """A difference in risk with Newcombe's hybrid score interval, and the tests that match it."""

    risks: TwoRisks

    @property
    def value(self) -> float:
        return self.risks.observed[0] - self.risks.observed[1]

    @property
    def p(self) -> float:
        return 1 - self._level_reaching(0.0)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        from statsmodels.stats.proportion import confint_proportions_2indep

        used("statsmodels", "intervals for proportions")
        counts = vars(self.risks).values()
        lower, upper = confint_proportions_2indep(*counts, method="newcomb", alpha=1 - level)
        return float(lower), float(upper)

    def p_below(self, null: float = 0.0) -> float:
        level = self._level_reaching(null)
        return (1 - math.copysign(level, null - self.value)) / 2

    def p_above(self, null: float = 0.0) -> float:
        level = self._level_reaching(null)
        return (1 + math.copysign(level, null - self.value)) / 2

    def _level_reaching(self, null: float) -> float:
        """The confidence level at which the interval just reaches a value."""
        from scipy.optimize import brentq

        def overshoot(level: float) -> float:
            lower, upper = self.interval(level)
            return upper - null if self.value < null else null - lower

        least, most = 1e-9, 1 - 1e-9
        if overshoot(most) <= 0:
            return most
        return least if overshoot(least) >= 0 else brentq(overshoot, least, most, xtol=1e-15)


def fisher(table: ArrayLike, alternative: str = "two-sided") -> float:
    """The p value of Fisher's exact test, for two groups and a yes/no outcome."""
    from scipy.stats import contingency, fisher_exact

    if not all(margin.all() for margin in contingency.margins(np.asarray(table))):
        raise NotEstimable("all participants fall in one group or one category")
    return float(fisher_exact(table, alternative).pvalue)


@dataclass(frozen=True)
class Fisher:
    """Fisher's exact test of no difference, with the sign of the difference as its `value`."""

    value: float
    p: float
    below: float
    above: float

    @classmethod
    def of(cls, risks: TwoRisks) -> "Fisher":
        used("SciPy", "Fisher's exact test")
        tests = [fisher(risks.table, side) for side in ("two-sided", "less", "greater")]
        return cls(risks.difference().value, *tests)

    def p_below(self) -> float:
        return self.below

    def p_above(self) -> float:
        return self.above
