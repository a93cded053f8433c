"""What may be claimed of an effect. Each rule gives a p value, and a verdict in words."""

import math
from dataclasses import dataclass
from typing import Protocol

from sapstats.spec.measures import Measure
from sapstats.spec.rule import NonInferiority, RuleSettings

NO_DIFFERENCE = "no difference shown"
NOT_ESTIMABLE = "not estimable"
SUPERIOR, NON_INFERIOR = "superior", "non-inferior"
INFERIOR, INCONCLUSIVE = "inferior", "inconclusive"


class Effect(Protocol):
    """An estimate on the scale of its model, where zero is no difference."""

    @property
    def value(self) -> float: ...
    def interval(self, level: float) -> tuple[float, float]: ...
    def p_below(self, null: float = 0.0) -> float: ...
    def p_above(self, null: float = 0.0) -> float: ...


@dataclass(frozen=True)
class NoDifference:
    """The test of no difference. A one-sided `alternative` is "lower" or "higher"."""

    alpha: float = 0.05
    alternative: str = "two-sided"

    @property
    def statistic(self) -> str:
        """The name of its p value in the results."""
        return "p" if self.alternative == "two-sided" else "p_one_sided"

    def p(self, effect: Effect) -> float:
        if self.alternative == "two-sided":
            return 2 * min(effect.p_below(), effect.p_above())
        return effect.p_below() if self.alternative == "lower" else effect.p_above()

    def verdict(self, effect: Effect, adjusted_p: float | None = None) -> str:
        p = self.p(effect) if adjusted_p is None else adjusted_p
        if math.isnan(p):
            return NOT_ESTIMABLE
        if p >= self.alpha:
            return NO_DIFFERENCE
        return "lower" if effect.value < 0 else "higher"


@dataclass(frozen=True)
class Margin:
    """The one-sided test of non-inferiority, and after it the test of `superiority`."""

    measure: Measure
    margin: float
    benefit: str
    alpha: float
    superiority: NoDifference
    further_alphas: tuple[float, ...] = ()

    statistic = "p"

    @classmethod
    def of(
        cls, settings: RuleSettings, test: NonInferiority, measure: Measure, alternative: str
    ) -> "Margin":
        """Superiority is read off the margin's interval, unless the plan has a test for it."""
        benefit = settings.benefit_of(test)
        assert benefit is not None
        superiority = NoDifference(test.alpha, benefit)
        if settings.tests_superiority(alternative):
            side = alternative if alternative == "two-sided" else benefit
            superiority = NoDifference(settings.alpha, side)
        return cls(measure, test.margin, benefit, test.alpha, superiority, test.further_alphas)

    @property
    def level(self) -> float:
        """Of the two-sided interval that matches the test."""
        return round(1 - 2 * self.alpha, 10)

    def p(self, effect: Effect) -> float:
        margin = self.measure.modelled(self.margin)
        return effect.p_below(margin) if self.benefit == "lower" else effect.p_above(margin)

    def clears(self, effect: Effect, level: float) -> bool:
        """A limit that only touches the margin has not cleared it."""
        return self._against_margin(effect, level)[1] < 0

    def verdict(self, effect: Effect, tested: Effect | None) -> str:
        """The test of superiority is made on `tested`, which is usually the effect itself."""
        best, worst = self._against_margin(effect, self.level)
        if not best < worst:
            return NOT_ESTIMABLE
        if worst >= 0:
            return INFERIOR if best > 0 else INCONCLUSIVE
        better = tested and self.superiority.verdict(tested) == self.benefit
        return SUPERIOR if better else NON_INFERIOR

    def _against_margin(self, effect: Effect, level: float) -> tuple[float, float]:
        """How far the best and the worst limit lie beyond the margin, on the side of harm."""
        lower, upper = (x - self.measure.modelled(self.margin) for x in effect.interval(level))
        return (lower, upper) if self.benefit == "lower" else (-upper, -lower)


Rule = NoDifference | Margin
