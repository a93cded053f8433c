"""Where a comparison's design, outcome, model, effect and rule meet.

An analysis hands over a `Finding` for each arm. It becomes a `Decision` once, after any adjustment
for multiplicity or for interim looks. Sentences, tables, figures, `diff` and `calibrate` read that,
and judge nothing.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sapstats.methods.estimate import Estimate
from sapstats.results.ledger import Key, Record
from sapstats.results.look import FUTILE, NOT_CROSSED, Look
from sapstats.results.rules import (
    NOT_ESTIMABLE,
    NOT_TESTED,
    Effect,
    Margin,
    NoDifference,
    OneMargin,
    Rule,
    Test,
)
from sapstats.spec.measures import Measure


@dataclass(frozen=True)
class OtherTest:
    """A test of no difference that the plan puts in the place of the model's.

    `statistic` has the sign of the effect, and is None where the test could not be done.
    """

    name: str
    statistic: Test | None
    record: Record

    def reversed(self) -> "OtherTest":
        """For a measure that runs the other way."""
        own = self.statistic
        assert own is None or isinstance(own, Estimate)
        return replace(self, statistic=own and replace(own, value=-own.value))


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """What its family made of a test. `p` is to be held against the test's own level."""

    # All four are empty for a test that is left untested outside any family.
    analysis: str = ""
    family: str = ""
    # As in "adjusted by Holm's method" and "Holm-adjusted p".
    method: str = ""
    adjective: str = ""
    p: float
    # Why the family never came to this test, if it did not.
    untested: str = ""
    # The limits of the grades of evidence.
    grades: tuple[float, ...] = ()
    # The level of the limits in the part `simultaneous`, if the method gives them.
    level: float | None = None


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """An arm against control. `record` holds its numbers, and `level` is that of sentences."""

    record: Record
    measure: Measure
    rule: Rule
    model: str = ""
    analysed: Mapping[str, float] = field(default_factory=dict)
    level: float = 0.95
    test: OtherTest | None = None
    look: Look | None = None

    @property
    def alpha(self) -> float:
        """What its p value is held against: the rule's level, or this look's share of it."""
        return self.look.now.nominal if self.look else self.rule.alpha

    @property
    def arm(self) -> str:
        return self.record.key.term


@dataclass(frozen=True, kw_only=True)
class Decision(Contrast):
    """`p` is the one that the verdict rests on, after any `adjustment`."""

    p: float
    verdict: str
    adjustment: Adjustment | None = None
    # Under a margin, where superiority has a test of its own.
    p_superiority: float = math.nan

    @property
    def family(self) -> str:
        """The analysis that adjusted it, if any."""
        return self.adjustment.analysis if self.adjustment else ""

    @property
    def interval(self) -> tuple[float, float, float]:
        """The estimate with its limits, on the scale of the measure."""
        return self.record.interval(self.measure.statistic, self.level)

    @property
    def reason(self) -> str:
        """Why it has no estimate, or no test."""
        return self.record.reason or (self.test.record.reason if self.test else "")

    @property
    def p_key(self) -> Key:
        """Where the results hold `p`."""
        if self.family:
            return self.record.key._replace(statistic="p_adjusted")
        tested = self.test.record if self.test and isinstance(self.rule, NoDifference) else None
        return (tested or self.record).key._replace(statistic=self.rule.statistic)

    def saved(self) -> dict[str, Any]:
        """For the manifest: where its numbers stand in results.csv, and how they were judged."""
        return {
            "place": self.record.key._asdict(),
            "model": self.model,
            "analysed": dict(self.analysed),
            "measure": self.measure.statistic,
            "level": self.rule.level if isinstance(self.rule, Margin) else self.level,
            "p": self.p_key._asdict(),
            "alpha": self.alpha,
            "verdict": self.verdict,
        }


@dataclass(frozen=True, kw_only=True)
class Finding(Contrast):
    """`effect` is None where there is none; the verdict is then `otherwise`."""

    effect: Effect | None
    otherwise: str = NOT_ESTIMABLE
    # The model's contrast of this arm with any other, from which the arms' correlations follow.
    against: Callable[[str], Estimate] | None = None
    # Why this report may conclude nothing from it, if so.
    untested: str = ""

    @property
    def tested(self) -> Test | None:
        """What the test of no difference is made on."""
        return self.test.statistic if self.test else self.effect

    @property
    def p(self) -> float:
        """Before any adjustment."""
        if isinstance(self.rule, Margin):
            return self.rule.p(self.effect) if self.effect else math.nan
        return self.rule.p(self.tested) if self.tested else math.nan

    @property
    def _rule_now(self) -> Rule:
        rule = replace(self.rule, alpha=self.alpha)
        if self.look and isinstance(rule, OneMargin):
            superiority = replace(rule.superiority, alpha=self.look.repeated_by.nominal)
            return replace(rule, superiority=superiority)
        return rule

    def decide(self, adjustment: Adjustment | None = None) -> Decision:
        """Apply the rule, and record the verdict."""
        rule, verdict, p_superiority = self._rule_now, self.otherwise, math.nan
        if self.untested and not adjustment and not math.isnan(self.p):
            adjustment = Adjustment(p=self.p, untested=self.untested)
        adjusted_p = adjustment.p if adjustment else None
        # After a margin, superiority is a second hypothesis, which has no place in the family.
        further = None if adjustment else self.tested
        if adjustment and adjustment.untested and not math.isnan(self.p):
            verdict = NOT_TESTED
        elif self.look and not self.look.ends:
            verdict = FUTILE if self.look.now.futile else NOT_CROSSED
        elif isinstance(rule, NoDifference) and self.tested:
            verdict = rule.verdict(self.tested, adjusted_p)
        elif isinstance(rule, Margin) and self.effect:
            verdict = rule.verdict(self.effect, further, self.p if self.look else adjusted_p)
        if isinstance(rule, OneMargin) and self.effect and further:
            own_level = not self.look and rule.superiority != NoDifference(rule.alpha, rule.benefit)
            if self.test or own_level:
                p_superiority = rule.superiority.p(further)
                self.record.put(p_superiority=p_superiority)
        self.record.conclude(verdict)
        return Decision(
            **{name: getattr(self, name) for name in Contrast.__dataclass_fields__},
            p=self.p if adjusted_p is None else adjusted_p,
            verdict=verdict,
            adjustment=adjustment,
            p_superiority=p_superiority,
        )
