"""The sentences that conclude something. Each reads a decision, and judges nothing itself."""

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from sapstats.report.scale import Scale
from sapstats.report.view import FindingsView
from sapstats.report.wording import listing, sentences
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.results.rules import (
    INFERIOR,
    NO_DIFFERENCE,
    NON_INFERIOR,
    SUPERIOR,
    Margin,
    NoDifference,
)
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
            return _non_inferiority(decision, scale, self.control, self.shows_p)
        found = difference_verdict([decision], self.control, self.quantity)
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


def difference_verdict(
    decisions: Sequence[Decision], control: str, quantity: str, several: bool = False
) -> str:
    """For arms that share a verdict. `quantity` has a place for the direction: "a {} hazard"."""
    verdict, rule, arms = decisions[0].verdict, decisions[0].rule, [own.arm for own in decisions]
    assert isinstance(rule, NoDifference)
    either = listing(arms, "or")

    def compared(side: str, who: str) -> str:
        if several:
            return f"{quantity.format(side)} with {who} than with {control}"
        return f"{quantity.format(side)} in the {who} arm than in the {control} arm"

    if verdict in ("lower", "higher"):
        return f"The data show {compared(verdict, listing(arms))}."
    if verdict != NO_DIFFERENCE:
        return f"No conclusion can be drawn for {either}."
    if rule.alternative != "two-sided":
        tests = "tests" if several else "test"
        return f"The one-sided {tests} did not show {compared(rule.alternative, either)}."
    if several:
        return f"No difference from {control} was shown for {either}."
    return f"No difference between the {either} and {control} arms was shown."


def _non_inferiority(decision: Decision, scale: Scale, control: str, with_p: bool) -> str:
    arm, record, rule, style = decision.arm, decision.record, decision.rule, scale.style
    assert isinstance(rule, Margin)
    if scale.measure.statistic not in record:
        return f"Non-inferiority of {arm} could not be judged: {decision.reason}."
    _, lower, upper = record.interval(scale.measure.statistic, rule.level)
    good, bad = ("below", "above") if rule.benefit == "lower" else ("above", "below")
    interval = (
        f"the {style.ci(rule.level)} of the {scale.measure.name} "
        f"({scale.limits(record, rule.level, [rule.margin])}{scale.suffix})"
    )
    bound, null = f"the margin of {scale.exact(rule.margin)}", scale.measure.null
    p = f"{style.p_text(decision.p, against=[rule.alpha])} for non-inferiority, " if with_p else ""
    test = f"(one-sided {p}at the {style.exact(100 * rule.alpha)}% level)"
    separate = "p_superiority" in record
    if decision.verdict == SUPERIOR and not separate:
        found = (
            f"{arm} was non-inferior, and also superior, to {control}: {interval} lies {good} "
            f"both {bound} and {scale.exact(null)} {test}."
        )
    elif decision.verdict in (SUPERIOR, NON_INFERIOR):
        found = f"{arm} was non-inferior to {control}: {interval} lies {good} {bound} {test}."
        found += f" {_superiority(decision, rule.superiority, scale, with_p)}" if separate else ""
    elif decision.verdict == INFERIOR:
        found = f"{arm} was inferior to {control}: {interval} lies wholly {bad} {bound} {test}."
    else:
        found = (
            f"The result is inconclusive: non-inferiority of {arm} to {control} was not shown, as "
            f"{interval} includes {bound} {test}."
        )
    if decision.verdict != INFERIOR and (lower > null if rule.benefit == "lower" else upper < null):
        found += f" That interval also excludes no difference, in favour of {control}."
    return sentences(found, *(_at_level(record, scale, alpha) for alpha in rule.further_alphas))


def _superiority(decision: Decision, rule: NoDifference, scale: Scale, with_p: bool) -> str:
    style, name = scale.style, decision.test.name if decision.test else "test"
    sides = "two-sided" if rule.alternative == "two-sided" else "one-sided"
    p = f" ({style.p_text(decision.p_superiority, against=[rule.alpha])})" if with_p else ""
    shown = "also showed" if decision.verdict == SUPERIOR else "did not show"
    return (
        f"The {sides} {name} at the {style.exact(100 * rule.alpha)}% level {shown} superiority{p}."
    )


def shown_at(record: Record, alpha: float) -> str:
    """Whether non-inferiority is shown at a one-sided level that does not decide."""
    own = record.at(level=round(1 - 2 * alpha, 10))
    return "shown" if own["non_inferior"] == 1 else "not shown"


def _at_level(record: Record, scale: Scale, alpha: float) -> str:
    style, level = scale.style, round(1 - 2 * alpha, 10)
    return (
        f"At the {style.exact(100 * alpha)}% level ({style.ci(level)} "
        f"{scale.limits(record, level, [record['margin']])}{scale.suffix}), non-inferiority was "
        f"{shown_at(record, alpha)}."
    )
