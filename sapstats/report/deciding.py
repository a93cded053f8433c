"""What the views of every analysis that reaches decisions share."""

from typing import ClassVar, TypeVar

from sapstats.report import verdicts
from sapstats.report.scale import Scale
from sapstats.report.view import FindingsView
from sapstats.report.wording import listing
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.results.rules import Margin
from sapstats.spec.rule import NonInferiority, RuleSettings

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


class DecidingView(FindingsView[S]):
    # What differs between the arms, with a place for the direction: "a {} hazard".
    quantity: ClassVar[str]

    def decision(self, arm: str) -> Decision:
        return next(own for own in self.run.decisions if own.arm == arm)

    def verdict(self, decision: Decision, scale: Scale) -> str:
        if isinstance(decision.rule, Margin):
            return verdicts.non_inferiority(decision, scale, self.control, self.shows_p)
        found = verdicts.difference([decision], self.control, self.quantity)
        if adjusted := self.adjusted(decision.record):
            return f"{found.removesuffix('.')} ({adjusted})."
        return found

    def adjusted(self, record: Record) -> str:
        """A family's test: "Holm-adjusted p = 0.031; weak evidence"; empty for any other."""
        if "p_adjusted" not in record:
            return ""
        study, is_interaction = self.page.study, record.key.term not in self.treated
        family = study.adjusting(self.name, "interactions" if is_interaction else "analyses")
        limits = [self.settings.alpha, *study.run(family).settings.grades.values()]
        text = f"Holm-adjusted {self.style.p_text(record['p_adjusted'], against=limits)}"
        grade = record.part("evidence").conclusion
        return f"{text}; {grade} evidence" if grade else text

    def margin_specification(self, test: NonInferiority, scale: Scale) -> str:
        exact = self.style.exact
        margin = f"Margin for the {scale.measure.name}: {scale.exact(test.margin)}{scale.suffix}"
        text = f"{margin}, one-sided at {exact(100 * test.alpha)}%"
        further = listing(f"{exact(100 * alpha)}%" for alpha in test.further_alphas)
        return f"{text}; also reported at {further}." if further else f"{text}."

    def margin_methods(self, alternative: str) -> list[str]:
        when = "it also excludes no difference"
        if self.settings.tests_superiority(alternative):
            when = "the plan's test of no difference also favours the treatment"
        return [MARGIN_METHOD.format(when)] if self.settings.non_inferiority else []
