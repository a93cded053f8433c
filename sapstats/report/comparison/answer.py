"""A comparison's sentences: the answer first, then the arms' results, and the effect once.

Each reads a decision, and judges nothing itself.
"""

import itertools
from collections.abc import Sequence

from sapstats.report.comparison.design import DesignDisplays
from sapstats.report.comparison.terms import S
from sapstats.report.deciding import UNADJUSTED_WIDTHS, margin_text, shown_at
from sapstats.report.scale import Scale
from sapstats.report.wording import listing, named, sentences, uncapitalised, was
from sapstats.results import rules
from sapstats.results.decision import Decision
from sapstats.results.ledger import MODEL
from sapstats.results.rules import Margin, NoDifference, OneMargin
from sapstats.trial.variables import capitalised

# With more arms than this against control, those with one verdict share a sentence.
MOST_SENTENCES = 2


class Answers(DesignDisplays[S]):
    def _findings(self) -> str:
        if not self.treated:
            return self._observed()
        return sentences(self._in_full(results=True), self.remarks(), self.cluster_sentence())

    def _in_full(self, results: bool = False) -> str:
        further = map(self._at_further_levels, self.run.decisions)
        return sentences(self._conclusion(results), *further)

    def _conclusion(self, results: bool = False) -> str:
        """With `results`, each arm's own stand before the effect, and the number analysed after."""
        decisions = self.run.decisions
        grouped = len(decisions) > MOST_SENTENCES and not self.settings.non_inferiority
        found = self._by_verdict() if grouped else [self._answer(d, results) for d in decisions]
        if results and decisions[1:] and (analysed := self._analysed()):
            found.append(f"{capitalised(analysed)}.")
        widths = "" if self.shows_p else UNADJUSTED_WIDTHS
        return sentences(*found, self.caveat(), self.design_caveat(), widths)

    def headline(self) -> str:
        """Beside the table of main results, only a primary outcome needs more than its answer."""
        if self.withheld():
            return ""
        if not self.treated:
            return self._observed()
        said = self._conclusion(results=self.settings.role == "primary")
        return said.removesuffix(UNADJUSTED_WIDTHS).strip()

    def without_difference(self) -> str:
        """If no difference was shown and nothing more need be said: "pain (0.3, 95% CI …)"."""
        if self.settings.role == "primary" or len(self.treated) != 1 or self.withheld():
            return ""
        (own,) = self.run.decisions
        plain = isinstance(own.rule, NoDifference) and own.rule.sides == 2 and self.shows_p
        if not plain or own.verdict != rules.NO_DIFFERENCE or self.caveat() or self.design_caveat():
            return ""
        what = uncapitalised(self.title) if self.settings.title else self.outcome_phrase
        return f"{what} ({self._effect(own)})"

    def _answer(self, decision: Decision, results: bool) -> str:
        arm, scale = decision.arm, self.decided_scale(decision)
        observed = self.side_by_side(arm) if results else ""
        if decision.verdict == rules.NOT_ESTIMABLE:
            reason = decision.reason or "its interval has no width"
            sides = f"{named(arm)} against {named(self.control)}"
            opening = f"No conclusion can be drawn on {self.outcome_phrase} with {sides}"
            why = f"The {self.effect_name(scale)} was not estimable ({reason})."
            return f"{opening}{f': {observed}' if observed else ''}. {why}"
        parts = [self._effect(decision)]
        parts += [self._analysed()] if results and len(self.treated) == 1 else []
        opening = self._opening([decision]) + (f": {observed}" if observed else "")
        found = [f"{opening} ({'; '.join(filter(None, parts))})."]
        if decision.verdict == rules.NOT_TESTED and decision.adjustment:
            found.append(
                f"It was not tested, and nothing is claimed: {decision.adjustment.untested}."
            )
        elif isinstance(decision.rule, Margin):
            found += self._after_margin(decision, decision.rule, scale)
        return sentences(*found)

    def _by_verdict(self) -> list[str]:
        found, order = [], [own.verdict for own in self.run.decisions]
        ranked = sorted(self.run.decisions, key=lambda own: order.index(own.verdict))
        for verdict, group in itertools.groupby(ranked, lambda own: own.verdict):
            alike = list(group)
            if verdict in (rules.NOT_ESTIMABLE, rules.NOT_TESTED) or len(alike) == 1:
                found += [self._answer(own, results=False) for own in alike]
            else:
                effects = listing(f"{named(own.arm)} ({self._effect(own)})" for own in alike)
                found.append(f"{self._opening(alike)}: {effects}.")
        return found

    def _opening(self, decisions: Sequence[Decision]) -> str:
        """It names a direction only where the plan's rule allows it."""
        verdict, rule, control = decisions[0].verdict, decisions[0].rule, named(self.control)
        who = "these arms" if decisions[1:] else named(decisions[0].arm)
        if verdict == rules.NOT_TESTED or not (self.shows_p or isinstance(rule, Margin)):
            return f"For {self.outcome_phrase}, {who} {was(who)} compared with {control}"
        if isinstance(rule, Margin):
            return f"For {self.outcome_phrase}, {who} {_standing(verdict, rule)} {control}"
        subject, than = capitalised(self.subject), f"with {who} than with {control}"
        if verdict != rules.NO_DIFFERENCE:
            return f"{subject} {was(self.subject)} {self.direction(verdict)} {than}"
        if rule.sides == 1:
            side = self.direction(rule.alternative)
            return f"{subject} {was(self.subject)} not shown to be {side} {than}"
        return f"No difference in {self.outcome_phrase} was shown between {who} and {control}"

    def _effect(self, decision: Decision) -> str:
        """The estimate, with the interval and the test that decide."""
        rule, record, scale = decision.rule, decision.record, self.decided_scale(decision)
        name = self.effect_name(scale)
        # "Survival at 2 years −0.8" would read as one number after another.
        lead = f"{name}," if any(map(str.isdigit, name)) else name
        if scale.measure.statistic not in record:
            text = f"the {name} was not estimable"
        elif isinstance(rule, Margin):
            margins = "margins" if rule.bounds[1:] else "a margin"
            text = f"{lead} {scale.bare(record, rule.level, rule.bounds)}"
            text += f", against {margins} of {margin_text(rule.bounds, scale, 'and')}"
        else:
            text = f"{lead} {scale.bare(record, decision.level)}"
        return "; ".join(filter(None, [text, self._deciding_p(decision, scale)]))

    def _deciding_p(self, decision: Decision, scale: Scale) -> str:
        rule, style = decision.rule, self.style
        if not self.shows_p or decision.verdict == rules.NOT_TESTED:
            return ""
        p = self.adjusted(decision.record, scale)
        if not p:
            p = style.p_text(decision.p, against=[rule.alpha])
            p = (
                f"one-sided {p}"
                if rule.sides == 1 and not isinstance(rule, rules.TwoMargins)
                else p
            )
        if isinstance(rule, Margin):
            first, _, rest = p.partition("; ")
            p = "; ".join(filter(None, [f"{first} for {rule.claim}", rest]))
        elif decision.test:
            p += f" by the {decision.test.name}"
        usual = rule.alpha == 0.05 and not isinstance(rule, OneMargin)
        return p if usual else f"{p}, tested at {style.exact(100 * rule.alpha)}%"

    def _analysed(self) -> str:
        """The number that the main model used."""
        whole, everyone = self.model().at(term=MODEL), len(self.run.cohort.people)
        n = whole["n"] if "n" in whole else sum(self.run.decisions[0].analysed.values())
        some = f"{self.style.count(n)} of " if n < everyone else ""
        verb = f" {'was' if n == 1 else 'were'}" if self.treated[1:] else ""
        how = ", with imputation" if self.main_model.imputed else ""
        lead = "in all, " if verb else ""
        return f"{lead}{some}{self.page.people(everyone)}{verb} analysed{how}" if n else ""

    def _after_margin(self, decision: Decision, rule: Margin, scale: Scale) -> list[str]:
        record, control = decision.record, named(self.control)
        found = []
        if (
            record.at(level=rule.level)[rule.cleared] == 1
            and decision.verdict == rules.INCONCLUSIVE
        ):
            found.append("That interval would do, but not once multiplicity is allowed for.")
        elif decision.verdict == rules.INCONCLUSIVE:
            which = "a" if rule.bounds[1:] else "the"
            found.append(f"The interval includes {which} margin, so the result is inconclusive.")
        if isinstance(rule, OneMargin):
            # A margin's own interval may be as narrow as 80%, too weak to suggest harm.
            level = self.settings.level
            _, lower, upper = record.interval(scale.measure.statistic, level)
            null = scale.measure.null
            worse = lower > null if rule.benefit == "lower" else upper < null
            if worse and decision.verdict != rules.INFERIOR:
                found.append(f"The whole {self.style.ci(level)} favours {control}.")
            if "p_superiority" in record and decision.verdict in (
                rules.SUPERIOR,
                rules.NON_INFERIOR,
            ):
                found.append(self._superiority(decision, rule.superiority))
        return found

    def _at_further_levels(self, decision: Decision) -> str:
        rule, record, style, found = decision.rule, decision.record, self.style, []
        if not isinstance(rule, Margin) or decision.verdict == rules.NOT_ESTIMABLE:
            return ""
        for alpha in rule.further_alphas:
            level = round(1 - 2 * alpha, 10)
            limits = self.decided_scale(decision).limits(record, level, rule.bounds)
            whose = f" of {named(decision.arm)}" if self.treated[1:] else ""
            found.append(
                f"At the {style.exact(100 * alpha)}% level, {rule.claim}{whose} was "
                f"{shown_at(record, rule, alpha)} ({style.ci(level)} {limits})."
            )
        return sentences(*found)

    def _superiority(self, decision: Decision, rule: NoDifference) -> str:
        style, name = self.style, decision.test.name if decision.test else "test"
        sides = "two-sided" if rule.sides == 2 else "one-sided"
        p = style.p_text(decision.p_superiority, against=[rule.alpha])
        shown = "showed" if decision.verdict == rules.SUPERIOR else "did not show"
        return (
            f"The {sides} {name} at {style.exact(100 * rule.alpha)}% {shown} superiority"
            f"{f' ({p})' if self.shows_p else ''}."
        )


def _standing(verdict: str, rule: Margin) -> str:
    if verdict == rules.SUPERIOR:
        return "was non-inferior, and also superior, to"
    if verdict == rules.INCONCLUSIVE:
        return f"was not shown to be {rule.inside} to"
    return f"was {verdict} to"
