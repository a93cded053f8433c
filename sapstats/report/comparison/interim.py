"""A comparison's sentences where its decision rests on a boundary."""

import math

from sapstats.report.comparison.answer import Answers
from sapstats.report.comparison.terms import S
from sapstats.report.deciding import margin_text
from sapstats.report.wording import counted, named, sentences
from sapstats.results import rules
from sapstats.results.decision import Decision
from sapstats.results.look import FUTILE, NOT_CROSSED, Look, Stage
from sapstats.results.rules import Margin
from sapstats.spec.interim import Interim, interim_of
from sapstats.style.style import Style

# A final analysis with less than this share of the planned information ended early.
_EARLY = 0.9
_LEAST_LEVEL = 1e-6


def level_text(style: Style, level: float) -> str:
    """A look's level in percent, to three figures and with no sign."""
    if level < _LEAST_LEVEL:
        return f"<{style.exact(100 * _LEAST_LEVEL)}"
    return style.number(100 * level, -math.floor(math.log10(level)))


def tested_at(style: Style, look: Look) -> str:
    level = level_text(style, look.now.nominal).replace("<", "less than ")
    return f"tested at {level}%"


def boundary_note(style: Style, decision: Decision) -> str:
    """For a table that gives the model's own interval and p value; empty with no boundary."""
    if not (look := decision.look):
        return ""
    when = "the level that is left" if look.is_final else f"the boundary of look {look.now.number}"
    level = tested_at(style, look)
    return f"This is {level}, {when}. Like the interval, it is not adjusted for interim looks."


class InterimAnswers(Answers[S]):
    @property
    def interim(self) -> Interim:
        return self.needs("interim")

    @property
    def shows_p(self) -> bool:
        return super().shows_p or bool(interim_of(self.settings))

    def without_difference(self) -> str:
        return "" if interim_of(self.settings) else super().without_difference()

    def _instead(self, decision: Decision) -> str:
        return sentences(super()._instead(decision), boundary_note(self.style, decision))

    def _by_verdict(self) -> list[str]:
        if not any(own.look for own in self.run.decisions):
            return super()._by_verdict()
        return list(map(self.answer, self.run.decisions))

    def answer(self, decision: Decision) -> str:
        return self._answer(decision, results=False)

    def amount(self, amount: float) -> str:
        if self.interim.unit != "information":
            return self.style.count(amount)
        return self.style.number(amount, max(0, 2 - math.floor(math.log10(amount))))

    @property
    def counts(self) -> str:
        """What the looks are timed by."""
        return self.page.plan.people if self.interim.unit == "participants" else self.interim.unit

    def progress(self, stage: Stage) -> str:
        """ "90 of the 300 planned events"."""
        amount, total = stage.amount, stage.planned or self.interim.planned[-1]
        if self.interim.unit == "information":
            return f"{self.style.percent(amount / total, digits=0)} of the planned information"
        return f"{self.amount(amount)} of the {self.amount(total)} planned {self.counts}"

    def _answer(self, decision: Decision, results: bool) -> str:
        if not (look := decision.look):
            return super()._answer(decision, results)
        observed = self.side_by_side(decision.arm) if results else ""
        parts = [self._sequential_effect(decision, look), self._sequential_p(decision, look)]
        parts += [self._analysed()] if results and len(self.treated) == 1 else []
        detail = f"{f': {observed}' if observed else ''} ({'; '.join(filter(None, parts))})."
        when = f"interim look {look.now.number}, with {self.progress(look.now)}"
        sides = f"{named(decision.arm)} against {named(self.control)}"
        if decision.verdict == NOT_CROSSED:
            opening = f"At {when}, the boundary for {self.outcome_phrase} was not crossed"
            found = [f"{opening}, so nothing is concluded of {sides}{detail}"]
        elif decision.verdict == FUTILE:
            opening = f"At {when}, the futility boundary for {self.outcome_phrase} was crossed"
            found = [
                f"{opening} by {sides}{detail}",
                "The plan allows stopping, but does not require it.",
            ]
        elif look.is_final:
            found = [self._opening([decision]) + detail, *self._after_final(decision, look)]
        else:
            crossed = f"That crosses the boundary at {when}, so the plan allows stopping."
            found = [self._opening([decision]) + detail, crossed]
        return sentences(
            *found, *self._beside_margin(decision, look), self._went_on(look), *self._amended(look)
        )

    def _sequential_effect(self, decision: Decision, look: Look) -> str:
        """With the repeated interval where that decides, and otherwise the model's own."""
        rule, scale, style = decision.rule, self.decided_scale(decision), self.style
        name = self.effect_name(scale)
        lead = f"{name}," if any(map(str.isdigit, name)) else name
        bounds, level = rule.bounds if isinstance(rule, Margin) else (), look.repeated_level
        if look.stopped_at or (look.is_final and not bounds):
            text = scale.bare(decision.record, look.stagewise_level, bounds)
        elif math.isnan(look.repeated.interval(scale.measure.statistic, level)[1]):
            text = f"{scale.number(decision.interval[0])}{scale.suffix}"
        else:
            text = scale.bare(look.repeated, level, bounds)
            text = text.replace(style.ci(level), f"repeated {style.ci(level)}")
        against = f", against a margin of {margin_text(bounds, scale)}" if bounds else ""
        return f"{lead} {text}{against}"

    def _sequential_p(self, decision: Decision, look: Look) -> str:
        nominal, rule = look.now.nominal, decision.rule
        text = self.style.p_text(decision.p, against=[nominal, float(f"{nominal:.3g}")])
        text = f"one-sided {text}" if rule.sides == 1 else text
        if isinstance(rule, Margin):
            text += f" for {rule.claim}"
        elif decision.test:
            text += f" by the {decision.test.name}"
        return f"{text}, {tested_at(self.style, look)}"

    def stagewise(self, decision: Decision, look: Look) -> str:
        """ "the median-unbiased hazard ratio is 0.71 (95% CI 0.55 to 0.93; stagewise p = 0.01)"."""
        rule, scale, own = decision.rule, self.decided_scale(decision), look.stagewise
        p = self.style.p_text(own["p"], against=[rule.alpha])
        p = f"stagewise {p}" if rule.sides == 2 else f"one-sided stagewise {p}"
        bounds = rule.bounds if isinstance(rule, Margin) else ()
        found = scale.phrase(own, look.stagewise_level, bounds, p)
        return f"the median-unbiased {self.effect_name(scale)} is {found}"

    def _after_final(self, decision: Decision, look: Look) -> list[str]:
        planned, made, found = self.interim.planned, len(look.earlier), []
        if stop := look.stopped_at:
            made -= 1
            found.append(
                f"The boundary was crossed at interim look {stop.number}, with "
                f"{self.progress(stop)}; this analysis takes the place of that look."
            )
        if made:
            looks = counted(self.style, made, "earlier looks" if stop else "interim looks")
            found.append(f"Allowing for {looks}, {self.stagewise(decision, look)}.")
        if stop:
            return found
        if (absent := len(planned) - 1 - made) > 0:
            which = "No interim look is on record, so the test uses the whole level."
            looks = counted(self.style, absent, "planned looks")
            found.append(f"The record lacks {looks}, taken as not made." if made else which)
        if look.now.amount < _EARLY * planned[-1]:
            found.append(
                f"This analysis has only {self.progress(look.now)}: its level holds only if "
                "the trial has ended, for a reason other than its results."
            )
        return found

    def _beside_margin(self, decision: Decision, look: Look) -> list[str]:
        rule, statistic = decision.rule, decision.measure.statistic
        if not isinstance(rule, rules.OneMargin):
            return []
        found = []
        if decision.verdict == rules.INCONCLUSIVE:
            found.append(
                "The repeated interval includes the margin, so the result is inconclusive."
            )
        _, lower, upper = look.repeated.interval(statistic, look.repeated_level)
        null = decision.measure.null
        worse = lower > null if rule.benefit == "lower" else upper < null
        if worse and decision.verdict != rules.INFERIOR:
            found.append(f"The whole repeated interval favours {named(self.control)}.")
        if look.stopped_at and decision.verdict == rules.NON_INFERIOR:
            found.append(
                f"Superiority was not shown at the boundary of look {look.stopped_at.number}."
            )
        if decision.test and decision.verdict in (rules.SUPERIOR, rules.NON_INFERIOR):
            p = self.style.p_text(decision.p_superiority, against=[look.repeated_by.nominal])
            found.append(f"For superiority, the {decision.test.name} gave a one-sided {p}.")
        return found

    def _amended(self, look: Look) -> list[str]:
        """A change that may have followed from a look's results can undo its level."""
        total, found = self.interim.planned[-1], []
        if resized := [own for own in look.earlier if own.planned not in (None, total)]:
            found.append(
                f"Since look {resized[-1].number}, the planned total has gone from "
                f"{self.amount(resized[-1].planned or total)} to {self.amount(total)}."
            )
        if redefined := [own for own in look.earlier if own.changed]:
            found.append(
                f"Since look {redefined[-1].number}, the plan has changed this test's model, "
                "population or outcome."
            )
        if found:
            found.append("The level holds only if that owed nothing to the interim results.")
        return found

    def _went_on(self, look: Look) -> str:
        crossed = [own for own in look.earlier if own.crossed and own != look.stopped_at]
        if not crossed:
            return ""
        return f"The boundary had been crossed at look {crossed[0].number}, and the trial went on."
