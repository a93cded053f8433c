"""What may be claimed of an effect. Each rule gives a p value, and a verdict in words."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

from sapstats.spec.measures import Measure
from sapstats.spec.rule import NonInferiority, RuleSettings

NO_DIFFERENCE = "no difference shown"
NOT_ESTIMABLE, NOT_TESTED = "not estimable", "not tested"
SUPERIOR, NON_INFERIOR = "superior", "non-inferior"
INFERIOR, INCONCLUSIVE = "inferior", "inconclusive"
EQUIVALENT, NOT_EQUIVALENT = "equivalent", "not equivalent"


class Test(Protocol):
    """A test of no difference. `value` has the sign of the effect, and `p` is two-sided."""

    @property
    def value(self) -> float: ...
    @property
    def p(self) -> float: ...
    def p_below(self) -> float: ...
    def p_above(self) -> float: ...


class Effect(Test, Protocol):
    """An estimate on the scale of its model, where zero is no difference."""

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

    @property
    def sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    def p(self, effect: Test) -> float:
        if self.alternative == "two-sided":
            return effect.p
        return effect.p_below() if self.alternative == "lower" else effect.p_above()

    def verdict(self, effect: Test, adjusted_p: float | None = None) -> str:
        p = self.p(effect) if adjusted_p is None else adjusted_p
        if math.isnan(p):
            return NOT_ESTIMABLE
        if p >= self.alpha:
            return NO_DIFFERENCE
        return "lower" if effect.value < 0 else "higher"


@dataclass(frozen=True)
class Margin(ABC):
    """One-sided tests that an effect lies on the acceptable side of each of its `bounds`."""

    measure: Measure
    bounds: tuple[float, ...]
    alpha: float
    further_alphas: tuple[float, ...] = field(default=(), kw_only=True)

    statistic, sides = "p", 1
    # What it sets out to show, and the verdicts where the interval lies inside and outside.
    claim: ClassVar[str]
    inside: ClassVar[str]
    outside: ClassVar[str]

    @staticmethod
    def of(
        settings: RuleSettings, test: NonInferiority, measure: Measure, alternative: str
    ) -> "Margin":
        """Superiority is read off the margin's interval, unless the plan has a test for it."""
        shared, further = (measure, test.bounds, test.alpha), test.further_alphas
        if settings.equivalence:
            return TwoMargins(*shared, further_alphas=further)
        benefit = settings.benefit_of(test)
        assert benefit is not None
        superiority = NoDifference(test.alpha, benefit)
        if settings.tests_superiority(alternative):
            side = alternative if alternative == "two-sided" else benefit
            superiority = NoDifference(settings.alpha, side)
        return OneMargin(*shared, benefit, superiority, further_alphas=further)

    @property
    @abstractmethod
    def acceptable(self) -> tuple[float, float]:
        """The range of acceptable effects, on the scale of the model."""

    @abstractmethod
    def p(self, effect: Effect) -> float: ...

    @property
    def level(self) -> float:
        """Of the two-sided interval that matches the test."""
        return round(1 - 2 * self.alpha, 10)

    @property
    def cleared(self) -> str:
        """The name, in the results, of whether an interval `clears`."""
        return self.inside.replace("-", "_")

    def clears(self, effect: Effect, level: float) -> bool:
        """A limit that only touches a margin has not cleared it."""
        (lower, upper), (least, most) = effect.interval(level), self.acceptable
        return (least < lower or least == -math.inf) and (upper < most or most == math.inf)

    def verdict(
        self, effect: Effect, tested: Test | None = None, adjusted_p: float | None = None
    ) -> str:
        """In a family the adjusted p value decides, whatever the interval clears."""
        # A very early look has a level that rounds to 1.
        level = min(self.level, 1 - 1e-10)
        (lower, upper), (least, most) = effect.interval(level), self.acceptable
        if not lower < upper:
            return NOT_ESTIMABLE
        if self.clears(effect, self.level) if adjusted_p is None else adjusted_p < self.alpha:
            return self.inside
        return self.outside if upper < least or lower > most else INCONCLUSIVE


@dataclass(frozen=True)
class OneMargin(Margin):
    """The test of non-inferiority, and after it the test of `superiority`."""

    benefit: str
    superiority: NoDifference

    claim, inside, outside = "non-inferiority", NON_INFERIOR, INFERIOR

    @property
    def acceptable(self) -> tuple[float, float]:
        margin = self.measure.modelled(self.bounds[0])
        return (-math.inf, margin) if self.benefit == "lower" else (margin, math.inf)

    def p(self, effect: Effect) -> float:
        least, most = self.acceptable
        return effect.p_below(most) if self.benefit == "lower" else effect.p_above(least)

    def verdict(
        self, effect: Effect, tested: Test | None = None, adjusted_p: float | None = None
    ) -> str:
        """Superiority is tested on `tested`, if given, which is usually the effect itself."""
        verdict = super().verdict(effect, tested, adjusted_p)
        better = tested and self.superiority.verdict(tested) == self.benefit
        return SUPERIOR if better and verdict == NON_INFERIOR else verdict


@dataclass(frozen=True)
class TwoMargins(Margin):
    """The two one-sided tests of equivalence, of which the larger p value decides."""

    claim, inside, outside = "equivalence", EQUIVALENT, NOT_EQUIVALENT

    @property
    def acceptable(self) -> tuple[float, float]:
        least, most = map(self.measure.modelled, self.bounds)
        return least, most

    def each_p(self, effect: Effect) -> tuple[float, float]:
        """Against the lower margin, and against the upper."""
        least, most = self.acceptable
        return effect.p_above(least), effect.p_below(most)

    def p(self, effect: Effect) -> float:
        return max(self.each_p(effect))


Rule = NoDifference | Margin
