"""The sentences that conclude something. Each reads a decision, and judges nothing itself."""

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from sapstats.report.scale import Scale
from sapstats.report.view import FindingsView
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.decision import Adjustment, Decision
from sapstats.results.ledger import Record
from sapstats.results.rules import (
    INFERIOR,
    NO_DIFFERENCE,
    NON_INFERIOR,
    NOT_EQUIVALENT,
    NOT_TESTED,
    SUPERIOR,
    Margin,
    NoDifference,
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
    def outcome_label(self) -> str:
        return self.trial.naming(self.settings.outcome_names()[0]).label

    @property
    def claim(self) -> str:
        """What its margins are to show."""
        return (TwoMargins if self.settings.equivalence else OneMargin).claim

    @property
    def margin_topic(self) -> str:
        return capitalised(self.claim)

    def verdict(self, decision: Decision, scale: Scale) -> str:
        if decision.verdict == NOT_TESTED and decision.adjustment:
            arm = f" for {decision.arm}" if self.treated[1:] else ""
            return (
                f"No test was made of {uncapitalised(self.outcome_label)}{arm}, and nothing is "
                f"claimed: {decision.adjustment.untested}."
            )
        if isinstance(rule := decision.rule, Margin):
            if scale.measure.statistic not in decision.record:
                reason = decision.reason
                return f"{self.margin_topic} of {decision.arm} could not be judged: {reason}."
            if decision.adjustment or isinstance(rule, TwoMargins):
                return self._against_margins(decision, rule, scale)
            return _non_inferiority(decision, scale, self.control, self.shows_p)
        found = difference_verdict([decision], self.control, self.quantity)
        if adjusted := self.adjusted(decision.record, scale):
            return f"{found.removesuffix('.')} ({adjusted})."
        return found

    def _against_margins(self, decision: Decision, rule: Margin, scale: Scale) -> str:
        """For equivalence, and for any margin in a family, where the interval does not decide."""
        arm, control, record, style = decision.arm, self.control, decision.record, self.style
        outcome, both = uncapitalised(self.outcome_label), isinstance(rule, TwoMargins)
        answer = f"{arm} was not shown to be {rule.inside} to {control} in {outcome}"
        if decision.verdict in (rule.inside, rule.outside):
            answer = f"{arm} was {decision.verdict} to {control} in {outcome}"
        clears = record.at(level=rule.level)[rule.cleared] == 1
        margins = f"the margin{'s' if both else ''} of {margin_text(rule.bounds, scale, 'and')}"
        if decision.verdict in (INFERIOR, NOT_EQUIVALENT):
            place = f"lies wholly {'outside' if both else 'beyond'} {margins}"
        elif both:
            place = f"{'lies' if clears else 'does not lie wholly'} within {margins}"
        else:
            place = f"{'clears' if clears else 'includes'} {margins}"
        level = f"{style.exact(100 * rule.alpha)}%"
        test = f"two one-sided tests at {level}" if both else f"one-sided test at {level}"
        p = self.adjusted(record, scale) or style.p_text(decision.p, against=[rule.alpha])
        tested = f"({test}; {p})" if self.shows_p else f"({test})"
        if clears and decision.verdict != rule.inside:
            tested = f"but that is not enough once multiplicity is allowed for {tested}"
            place += ","
        value = scale.number(record[scale.measure.statistic]) + scale.suffix
        found = (
            f"{answer}: the {scale.measure.name} was {value}, and its {style.ci(rule.level)} "
            f"({scale.limits(record, rule.level, rule.bounds)}) {place} {tested}."
        )
        further = (_at_level(record, rule, scale, alpha) for alpha in rule.further_alphas)
        return sentences(found, _favours_control(decision, scale, control), *further)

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
        when = "it also excludes no difference"
        if self.settings.tests_superiority(alternative):
            when = "the plan's test of no difference also favours the treatment"
        own = EQUIVALENCE_METHOD if self.settings.equivalence else MARGIN_METHOD.format(when)
        return (
            [own, MARGIN_IN_FAMILY.format(self.claim)] if self._multiplicity_controlled else [own]
        )


def margin_text(bounds: Sequence[float], scale: Scale, word: str = "to") -> str:
    """ "1.44", or "0.8 to 1.25"."""
    return listing(map(scale.exact, bounds), word)


def _favours_control(decision: Decision, scale: Scale, control: str) -> str:
    rule, null = decision.rule, scale.measure.null
    if not isinstance(rule, OneMargin) or decision.verdict == INFERIOR:
        return ""
    _, lower, upper = decision.record.interval(scale.measure.statistic, rule.level)
    worse = lower > null if rule.benefit == "lower" else upper < null
    return f"That interval also excludes no difference, in favour of {control}." if worse else ""


def difference_verdict(
    decisions: Sequence[Decision], control: str, quantity: str, several: bool = False
) -> str:
    """For arms that share a verdict. `quantity` has a place for the direction: "a {} hazard"."""
    verdict, rule, arms = decisions[0].verdict, decisions[0].rule, [own.arm for own in decisions]
    assert isinstance(rule, NoDifference)
    either = listing(arms, "or")

    def compared(side: str, who: str) -> str:
        return f"{quantity.format(side)} with {who} than with {control}"

    if verdict in ("lower", "higher"):
        return f"The data show {compared(verdict, listing(arms))}."
    if verdict != NO_DIFFERENCE:
        return f"No conclusion can be drawn for {either}."
    if rule.alternative != "two-sided":
        tests = "tests" if several else "test"
        return f"The one-sided {tests} did not show {compared(rule.alternative, either)}."
    if several:
        return f"No difference from {control} was shown for {either}."
    return f"No difference between {either} and {control} was shown."


def _non_inferiority(decision: Decision, scale: Scale, control: str, with_p: bool) -> str:
    arm, record, rule, style = decision.arm, decision.record, decision.rule, scale.style
    assert isinstance(rule, OneMargin)
    good, bad = ("below", "above") if rule.benefit == "lower" else ("above", "below")
    interval = (
        f"the {style.ci(rule.level)} of the {scale.measure.name} "
        f"({scale.limits(record, rule.level, rule.bounds)}{scale.suffix})"
    )
    bound, null = f"the margin of {margin_text(rule.bounds, scale)}", scale.measure.null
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
    further = (_at_level(record, rule, scale, alpha) for alpha in rule.further_alphas)
    return sentences(found, _favours_control(decision, scale, control), *further)


def _superiority(decision: Decision, rule: NoDifference, scale: Scale, with_p: bool) -> str:
    style, name = scale.style, decision.test.name if decision.test else "test"
    sides = "two-sided" if rule.alternative == "two-sided" else "one-sided"
    p = f" ({style.p_text(decision.p_superiority, against=[rule.alpha])})" if with_p else ""
    shown = "also showed" if decision.verdict == SUPERIOR else "did not show"
    return (
        f"The {sides} {name} at the {style.exact(100 * rule.alpha)}% level {shown} superiority{p}."
    )


def shown_at(record: Record, rule: Margin, alpha: float) -> str:
    """Whether the margins are cleared at a one-sided level that does not decide."""
    own = record.at(level=round(1 - 2 * alpha, 10))
    return "shown" if own[rule.cleared] == 1 else "not shown"


def _at_level(record: Record, rule: Margin, scale: Scale, alpha: float) -> str:
    style, level = scale.style, round(1 - 2 * alpha, 10)
    return (
        f"At the {style.exact(100 * alpha)}% level ({style.ci(level)} "
        f"{scale.limits(record, level, rule.bounds)}{scale.suffix}), {rule.claim} was "
        f"{shown_at(record, rule, alpha)}."
    )
