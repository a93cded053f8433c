"""What views that conclude something share: their decisions, margins and families, in words."""

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from sapstats.report.scale import Scale
from sapstats.report.view import FindingsView
from sapstats.report.wording import listing
from sapstats.results.decision import Adjustment, Decision
from sapstats.results.ledger import Record
from sapstats.results.rules import (
    Margin,
    OneMargin,
    TwoMargins,
)
from sapstats.spec.rule import NonInferiority, RuleSettings
from sapstats.trial.variables import capitalised

S = TypeVar("S", bound=RuleSettings)
UNADJUSTED_WIDTHS = (
    "The widths of the intervals are not adjusted for multiplicity, so they cannot stand in for "
    "hypothesis tests."
)
MARGIN_METHOD = (
    "Non-inferiority is shown when the two-sided interval that matches the one-sided test lies "
    "wholly on the favourable side of the margin, and superiority when {}. An interval wholly "
    "beyond the margin shows inferiority; one that includes it is inconclusive."
)
EQUIVALENCE_METHOD = (
    "Equivalence takes two one-sided tests, one against each margin, and its p value is the "
    "larger. It is shown when the two-sided interval that matches them lies wholly between the "
    "margins. An interval wholly outside them shows that the arms are not equivalent; one that "
    "includes a margin is inconclusive."
)
MARGIN_IN_FAMILY = (
    "In a family of tests, the adjusted p value takes the place of the interval in showing {}, "
    "and nothing more is claimed from that test."
)


class DecidingView(FindingsView[S]):
    # What differs between the arms, with a place for the direction: "a {} hazard".
    quantity: ClassVar[str]

    def decision(self, arm: str) -> Decision:
        return next(own for own in self.run.decisions if own.arm == arm)

    @property
    def claim(self) -> str:
        """What its margins are to show."""
        return (TwoMargins if self.settings.equivalence else OneMargin).claim

    @property
    def margin_topic(self) -> str:
        return capitalised(self.claim)

    def adjustment(self, record: Record) -> Adjustment | None:
        return self.page.study.adjustments.get(record.key)

    def adjusted_by(self, record: Record) -> str:
        """The method of a test's family: "Holm's method"."""
        return own.method if (own := self.adjustment(record)) else ""

    def adjusted(self, record: Record, scale: Scale | None = None) -> str:
        """A family's test: "Holm-adjusted p = 0.031; weak evidence"; empty for any other.

        With a `scale`, any simultaneous limits follow.
        """
        own = self.adjustment(record)
        if not own or own.untested or "p_adjusted" not in record:
            return ""
        alpha = self.settings.test_alpha if record.key.term in self.treated else self.settings.alpha
        parts = [f"{own.adjective} {self.style.p_text(own.p, against=[alpha, *own.grades])}"]
        if scale and own.level:
            bounds = [record["margin"]] if "margin" in record else []
            limits = scale.limits(record.part("simultaneous"), own.level, bounds)
            parts.append(f"simultaneous {self.style.ci(own.level)} {limits}")
        if grade := record.part("evidence").conclusion:
            parts.append(f"{grade} evidence")
        return "; ".join(parts)

    def margin_specification(self, test: NonInferiority, scale: Scale) -> str:
        exact, both = self.style.exact, bool(self.settings.equivalence)
        margin = f"{margin_text(test.bounds, scale, 'and')}{scale.suffix}"
        text = (
            f"{'Equivalence margins' if both else 'Margin'} for the {scale.measure.name}: "
            f"{margin}, {'each ' if both else ''}one-sided at {exact(100 * test.alpha)}%"
        )
        further = listing(f"{exact(100 * alpha)}%" for alpha in test.further_alphas)
        return f"{text}; also reported at {further}." if further else f"{text}."

    def margin_methods(self, alternative: str) -> list[str]:
        if not self.settings.non_inferiority:
            return []
        when = "that whole interval also favours the treatment"
        if self.settings.tests_superiority(alternative):
            when = "the plan's test of no difference also favours the treatment"
        own = EQUIVALENCE_METHOD if self.settings.equivalence else MARGIN_METHOD.format(when)
        return (
            [own, MARGIN_IN_FAMILY.format(self.claim)] if self._multiplicity_controlled else [own]
        )


def margin_text(bounds: Sequence[float], scale: Scale, word: str = "to") -> str:
    """ "1.44", or "0.8 to 1.25"."""
    return listing(map(scale.exact, bounds), word)


def shown_at(record: Record, rule: Margin, alpha: float) -> str:
    """Whether the margins are cleared at a one-sided level that does not decide."""
    own = record.at(level=round(1 - 2 * alpha, 10))
    return "shown" if own[rule.cleared] == 1 else "not shown"
