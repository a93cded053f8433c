"""The section on interim looks: where each monitored comparison stands, and by what methods."""

import math
from functools import partial
from typing import Any

from sapstats.analyses.look_record import monitored
from sapstats.figures.boundaries import BoundaryPlot
from sapstats.figures.model import Figure
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.comparison.interim import InterimAnswers, level_text
from sapstats.report.page import Page
from sapstats.report.view import NotApplicable, view_of
from sapstats.report.wording import favours, listing, named, plain, run_in, sentences, uncapitalised
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.results.look import Look, Stage
from sapstats.results.rules import Margin
from sapstats.spec.interim import interim_of
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

BLINDED = "Withheld from this blinded report: the boundary and the earlier looks need the arms."
_SHAPES = {"obrien_fleming": "O'Brien–Fleming", "pocock": "Pocock"}
_GENERAL = (
    "Each boundary follows the information that was reached, and earlier looks stand as they were "
    "recorded. The final analysis uses all of the level that is left; after an early stop, it "
    "takes the place of the look that stopped the trial.",
    "A repeated confidence interval holds at all looks together. Conditional power is the chance "
    "of crossing the boundary at any later look. The median-unbiased estimate, with its interval "
    "and p value, follows the stagewise ordering [@tsiatis1984].",
    "Other intervals and tests do not allow for the looks, and at an interim look an analysis with "
    "no boundary concludes nothing.",
)


def looks(page: Page) -> Blocks:
    if not (names := monitored(page.plan)):
        return Blocks([plain("The plan has no interim looks.")])
    return Blocks([_Section(view_of(page, name)).blocks() for name in names])


def unless_shown(page: Page, keys: list[str]) -> list[Text | Blocks]:
    """For the end of a report whose displays have these keys, if it leaves its looks out."""
    names, study = monitored(page.plan), page.study
    due = not page.trial.blinding and (study.look or any(name in study.runs for name in names))
    if not due or f"{names[0].replace('_', '-')}-interim-looks" in keys:
        return []
    title = f"Interim look {study.look}" if study.look else "Allowance for the interim looks"
    return [Text(f"# {title} {{.appendix}}"), looks(page)]


def methods(view: Any) -> dict[str, list[str]]:
    if not (plan := interim_of(view.settings)):
        return {}
    *interim, final = map(view.style.exact, plan.planned)
    times = f"{listing(interim)} {view.counts}"
    if plan.unit == "information":
        times = f"an information (one over the variance of the effect) of {listing(interim)}"
    each = ", in each arm and control together" if view.treated[1:] else ""
    said = [
        f"For {uncapitalised(view.title)}, the plan has "
        f"{'interim looks' if interim[1:] else 'an interim look'} at {times}, and the final "
        f"analysis at {final}{each}."
    ]
    # Blinding has made every test two-sided, so the plan's own level is not at hand.
    level = "level" if view.trial.blinding else _level(view)
    if plan.spending == "haybittle_peto":
        said.append(
            "By Haybittle and Peto's rule, an interim look has a boundary of 3 standard errors, "
            f"and the final boundary keeps the overall {level}."
        )
    else:
        said.append(
            f"The {level} is spent by Lan and DeMets's function of the "
            f"{_SHAPES[plan.spending]} type [@lan1983]."
        )
    if plan.futility:
        said.append(
            f"A futility boundary, which does not bind, spends the type II error of a design with "
            f"{view.style.exact(100 * plan.futility.power)}% power by the function of the "
            f"{_SHAPES[plan.futility_spending]} type."
        )
    if view.settings.non_inferiority:
        said.append(
            "A margin is tested at each look's own level, and superiority at that of the repeated "
            "confidence interval."
        )
    return {"Interim looks": [*said, *_GENERAL]}


def _level(view: Any) -> str:
    settings = view.settings
    both = settings.alternative == "two-sided" and not settings.non_inferiority
    level = view.style.exact(100 * settings.test_alpha)
    return f"{'two' if both else 'one'}-sided level of {level}%"


def _name(stage: Stage) -> str:
    return f"Look {stage.number}" if stage.number else "Final"


class _Section:
    """One analysis's sentences, boundary plots and tables."""

    def __init__(self, view: InterimAnswers[Any]) -> None:
        self.view, self.style = view, view.style

    def blocks(self) -> Blocks:
        view = self.view
        if view.trial.blinding:
            return Blocks([run_in(view.title, BLINDED)])
        shown: list[Text | Display | Blocks] = [
            *(
                view.passage("interim_findings", partial(self._findings, own))
                for own in view.run.decisions
            ),
            view.figure_for_each_arm(
                "interim_boundaries",
                f"{view.title}: boundaries and test statistic",
                ", ",
                self._plot,
            ),
            view.display("table", "interim_looks", f"{view.title}: the looks", self._looks),
            view.display(
                "table",
                "interim_estimates",
                f"{view.title}: the effect, with and without allowance for the looks",
                self._estimates,
            ),
        ]
        return Blocks(shown)

    def _held(self, arm: str = "") -> list[tuple[Decision, Look]]:
        decisions = (own for own in self.view.run.decisions if arm in ("", own.arm))
        if not (held := [(own, own.look) for own in decisions if own.look]):
            raise NotApplicable("There is no test to hold against the boundary.")
        return held

    def _findings(self, decision: Decision) -> str:
        view, look, said = self.view, decision.look, [self.view.answer(decision)]
        if look and not look.ends:
            said.append(self._conditional_power(decision, look))
        elif look and look.earlier and not look.is_final:
            said.append(f"If the trial stops here, {view.stagewise(decision, look)}.")
        if decision is view.run.decisions[-1]:
            said += [view.caveat(), view.design_caveat()]
        return sentences(*said)

    def _conditional_power(self, decision: Decision, look: Look) -> str:
        view, scale = self.view, self.view.decided_scale(decision)
        margin = isinstance(decision.rule, Margin)
        assumptions = {
            "design": f"under the design's {scale.measure.name} of "
            f"{scale.exact(view.interim.effect or 0)}{scale.suffix}",
            "trend": "if the present estimate is the true effect",
            "null": "if the true effect is the margin" if margin else "if the arms do not differ",
        }
        chances = [
            f"{self._chance(look.conditional_power[name])} {words}"
            for name, words in assumptions.items()
            if name in look.conditional_power
        ]
        way = f"in favour of {named(decision.arm)}"
        if not (margin or view.settings.benefit):
            side = "lower" if (look.side or look.now.z) <= 0 else "higher"
            way = f"towards {view.quantity.format(side)} with {named(decision.arm)}"
        return (
            f"If the trial goes on, its chance of crossing the boundary {way} (the conditional "
            f"power) is {listing(chances)}."
        )

    def _chance(self, chance: float) -> str:
        text = self.style.percent(min(max(chance, 0.01), 0.99), digits=0)
        return f"below {text}" if chance < 0.01 else f"above {text}" if chance > 0.99 else text

    def _signs(self, decision: Decision, look: Look) -> tuple[int, ...]:
        return (-1, 1) if decision.rule.sides == 2 else (look.side,)

    def _plot(self, arm: str) -> Figure:
        ((decision, look),), view = self._held(arm), self.view
        stages, stop = look.stages, look.stopped_at
        if stop and look.now.amount <= stop.amount:
            stages = look.earlier
        sides = (
            f"{capitalised(view.quantity.format(side))} with {arm}" for side in ("lower", "higher")
        )
        below, above = favours(view.settings.benefit, arm, view.control) or sides
        if margin := isinstance(decision.rule, Margin):
            below, above = ("Better than the margin", "Worse than the margin")[:: -look.side]
        plot = BoundaryPlot(
            amounts=[own.amount for own in stages],
            labels=[f"{view.amount(own.amount)}\n{_name(own)}" for own in stages],
            boundary=[own.boundary for own in stages],
            sides=self._signs(decision, look),
            futility=[own.futility for own in stages],
            z=[own.z for own in stages],
            x_label=capitalised(view.counts),
            y_label=f"Test statistic (z){' against the margin' if margin else ''}",
            favours=(below, above),
            decimal_mark=self.style.decimal_mark,
        )
        seen = (own for own in stages if not math.isnan(own.z))
        path = [f"{_name(own)}: z {self._z(own)}, {self._standing(own).lower()}." for own in seen]
        note = sentences(
            "A statistic in the shaded region crosses the boundary. Tests are made only at the "
            "marked looks.",
            "Later boundaries will follow the information that is reached." if look.later else "",
        )
        return Figure("", sentences("Boundary plot.", *path), plot.draw, [note])

    def _z(self, stage: Stage) -> str:
        return self._number(stage.z, stage.boundary, -stage.boundary, stage.futility)

    def _number(self, z: float, *others: float) -> str:
        """With a further digit or two where it would otherwise print as one of the others."""
        if not math.isfinite(z):
            return self.style.empty
        near = [other for other in others if math.isfinite(other)]
        apart = (n for n in (2, 3) if all(round(z, n) != round(other, n) for other in near))
        return self.style.number(z, next(apart, 4))

    def _standing(self, stage: Stage) -> str:
        if math.isnan(stage.z):
            return "Not recorded"
        return "Crossed" if stage.crossed else "Futility crossed" if stage.futile else "Not crossed"

    def _looks(self) -> Table:
        view, held = self.view, self._held()
        futility = any(math.isfinite(own.futility) for _, look in held for own in look.stages)
        columns = [
            Column("Analysis", "text"),
            Column(f"{capitalised(view.counts)}\n(% of planned)"),
        ]
        columns += [
            Column("This test", spanner="Level, %"),
            Column("Used so far", spanner="Level, %"),
        ]
        heads = ["Boundary", *(["Futility"] if futility else []), "Observed"]
        columns += [Column(head, spanner="Test statistic (z)") for head in heads]
        columns.append(Column("Result", "text"))
        rows, nested = [], len(view.treated) > 1
        for decision, look in held:
            rows += [Row([decision.arm], role="group")] if nested else []
            for stage in look.stages:
                cells = self._stage_cells(decision, look, stage, futility)
                rows.append(Row(cells, int(nested), "total" if stage is look.now else "body"))
        note = f"The looks share the {_level(view)}. The row in bold is the present analysis."
        return Table("", columns, rows, [view.versus(), note])

    def _stage_cells(
        self, decision: Decision, look: Look, stage: Stage, futility: bool
    ) -> list[str | Cell]:
        style, view, name = self.style, self.view, _name(stage)
        total = stage.planned or view.interim.planned[-1]
        share = style.percent(stage.amount / total, digits=0, sign=False)
        boundary = self._number(look.side * stage.boundary, stage.z)
        if decision.rule.sides == 2:
            boundary = self._number(stage.boundary, abs(stage.z))
            boundary = f"±{boundary}" if math.isfinite(stage.boundary) else boundary
        is_shell = view.page.study.looks_as_planned and stage is not look.now
        replaced = "The final analysis takes its place, with all of the level that was left for it."
        return [
            Cell(name, [replaced]) if stage is look.stopped_at else name,
            f"{view.amount(stage.amount)} ({share})",
            level_text(style, stage.nominal),
            level_text(style, stage.spent),
            boundary,
            *([self._number(stage.futility, stage.z)] if futility else []),
            self._z(stage),
            "Planned" if stage in look.later or is_shell else self._standing(stage),
        ]

    def _estimates(self) -> Table:
        view, held = self.view, self._held()
        first, levels = held[0][0], {held[0][1].stagewise_level, held[0][1].repeated_level}
        interval = self.style.ci(levels.pop()) if len(levels) == 1 else "CI"
        columns = [Column("Method", "text")]
        columns.append(Column(f"{view.decided_scale(first).heading}\n({interval})"))
        columns += view.p_columns(one_sided=first.rule.sides == 1)
        rows, nested = [], len(view.treated) > 1
        for decision, look in held:
            rows += [Row([decision.arm], role="group")] if nested else []
            rows += [Row(cells, int(nested)) for cells in self._estimate_cells(decision, look)]
        margin = "Tests are against the margin." if isinstance(first.rule, Margin) else ""
        return Table("", columns, rows, [sentences(view.versus(), margin)])

    def _estimate_cells(self, decision: Decision, look: Look) -> list[list[str | Cell]]:
        style, rule, scale = self.style, decision.rule, self.view.decided_scale(decision)
        bounds = rule.bounds if isinstance(rule, Margin) else ()

        def row(label: str, note: str, record: Record, level: float, p: str) -> list[str | Cell]:
            if look.repeated_level != look.stagewise_level:
                label += f" ({style.ci(level)})"
            return [Cell(label, [note]), scale.cell(record, level, bounds), p]

        p, level = style.p(decision.p, against=[look.now.nominal]), look.stagewise_level
        rows = [
            row("Naive", "As if this were the only analysis.", decision.record, level, p),
            row(
                "Repeated interval",
                "It holds at all looks together, whether or not the trial stops.",
                look.repeated,
                look.repeated_level,
                style.empty,
            ),
        ]
        if look.ends:
            p = style.p(look.stagewise["p"], against=[rule.alpha])
            note = "The median-unbiased estimate, for a trial that ends with this analysis."
            rows.append(row("Stagewise", note, look.stagewise, level, p))
        return rows
