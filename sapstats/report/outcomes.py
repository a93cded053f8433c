"""One table of several comparisons: each arm's result, and the effect in one model or more."""

from collections.abc import Sequence
from typing import Any

from sapstats.errors import InputError, suggest
from sapstats.report.comparison.interim import boundary_note
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.deciding import UNADJUSTED_WIDTHS, margin_text
from sapstats.report.page import Page
from sapstats.report.wording import sentences
from sapstats.results.rules import NOT_TESTED, Margin, TwoMargins
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

View = ComparisonView[Any]
# With more, their footnotes would bury a brief table.
MOST_MODELS = 4


class OutcomeTable:
    """Without `models`, each analysis shows its main model, which "" stands for here.

    A `brief` table leaves out what a planned fallback did about sparse levels.
    """

    def __init__(
        self, page: Page, views: Sequence[View], models: Sequence[str], brief: bool = False
    ) -> None:
        self.brief = brief
        self.style, self.views = page.style, views
        self.arms = (views[0] if views else page).trial.arms
        known = [name for view in views for name in view.settings.models]
        for name in models if views and self.arms[1:] else ():
            if name not in known:
                hint = suggest(name, dict.fromkeys(known))
                raise InputError(f"None of these analyses has a model `{name}`. {hint}")
        self.models = list(models or [""]) if self.arms[1:] else []
        words = {view.model_words(view.main_model) for view in views} if brief else ()
        self.names_models = len(words) <= MOST_MODELS
        self.with_p = any(view.shows_p for view in views)
        # What the arms' results are heads their columns, if it is the same in every row.
        kinds = {view.arm_result(self.arms[0])[1] for view in views}
        self.results = capitalised(kinds.pop()) if len(kinds) == 1 else ""
        # Effects of different kinds in one column are each named beside it.
        alike = len({view.settings.level for view in views}) == 1
        alike &= self.models == [""] and not any(view.decided_apart for view in views)
        self.measures = alike and len({_effect_heading(view, "") for view in views}) > 1

    def table(self, title: str) -> Table:
        columns = [Column("Outcome", "text")]
        if len(self.arms) > 2:
            columns.append(Column(self.results or "Result"))
        else:
            columns += [Column(arm, spanner=self.results) for arm in self.arms]
        if self.measures:
            columns.append(Column("Measure", "text"))
        for model in self.models:
            labels = (v.model_label(model) for v in self.views if model in v.settings.models)
            spanner = next(labels, "")
            heading = self._heading(model)
            if any(view.decided_apart for view in self.views):
                heading = heading.replace("\n", " or\ndifference ", 1)
            columns.append(Column(heading, spanner=spanner))
            if self.with_p:
                columns.append(Column(self.style.p_heading, spanner=spanner))
        notes = [self.views[0].versus()] if self.views and self.models else []
        if self.models and not self.names_models:
            notes.append("Each is from its analysis's main model, which its own table names.")
        if not all(view.shows_p for view in self.views):
            notes.append("Secondary outcomes have no p values." if self.with_p else "")
            notes.append(UNADJUSTED_WIDTHS)
        rows = [row for view in self.views for row in self._rows(view)]
        return Table(title, columns, rows, [sentences(*notes)])

    def _heading(self, model: str) -> str:
        own = [view for view in self.views if _has(view, model)]
        if len(headings := {_effect_heading(view, model) for view in own}) == 1:
            return headings.pop()
        levels = {self.style.ci(view.settings.level) for view in own}
        return f"Effect\n({levels.pop() if len(levels) == 1 else 'CI'})"

    def _rows(self, view: View) -> list[Row]:
        control, *treated = self.arms
        results = {arm: view.arm_result(arm)[0] for arm in self.arms}
        what = "" if self.results else f", {view.arm_result(control)[1]}"
        apart = [f"Population: {whom}."] if (whom := view.whom(self.views[0], view.title)) else []
        apart += filter(None, [view.result_note()])
        label = Cell(view.title + what, [*apart, *self._model_notes(view)])
        if len(treated) < 2:
            compared = [cell for arm in treated for cell in self._compared(view, arm)]
            below = [row for arm in treated for row in self._difference(view, arm, 1)]
            return [Row([label, *results.values(), *compared]), *below]
        each = ["Reference", ""] if self.with_p else ["Reference"]
        reference = ([""] if self.measures else []) + each * len(self.models)
        rows = [Row([label], role="group"), Row([control, results[control], *reference], 1)]
        for arm in treated:
            rows.append(Row([arm, results[arm], *self._compared(view, arm)], 1))
            rows += self._difference(view, arm, 2)
        return rows

    def _difference(self, view: View, arm: str, indent: int) -> list[Row]:
        """The interval that decides has its own row, so that its p value stands beside it."""
        if not _has_own_row(view):
            return []
        decision, test = view.decision(arm), view.settings.non_inferiority[0]
        assert isinstance(decision.rule, Margin)
        scale, level = view.decided_scale(decision), decision.rule.level
        margins = f"margin{'s' if test.bounds[1:] else ''} {margin_text(test.bounds, scale, 'and')}"
        words = f"{capitalised(decision.rule.claim)}: {margins}, {self.style.ci(level)}"
        apart = f"{capitalised(scale.measure.name)}{f', in{scale.suffix}' if scale.suffix else ''}."
        label = Cell(words, [apart] if view.decided_apart else [])
        blanks = (2 if len(self.arms) == 2 else 1) + self.measures
        cells: list[str | Cell] = [label, *[""] * blanks]
        for model in self.models:
            if not _has(view, model):
                cells += self._absent
                continue
            record = view.margin_record(model or view.settings.main, test).at(term=arm)
            cells += view.effect_cells(record, scale, [level], test.bounds)
            if self.with_p:
                cells.append(_p(view, arm, model))
        return [Row(cells, indent)]

    @property
    def _absent(self) -> list[str]:
        return [self.style.empty] * (2 if self.with_p else 1)

    def _model_notes(self, view: View) -> list[str]:
        named, notes = len(self.models) > 1, []
        for name in (m or view.settings.main for m in self.models if _has(view, m)):
            cell = view.model_cell(name)
            routine = self.brief and view.settings.models[name].fallback
            own = cell.notes[:1] if routine else cell.notes
            own = own if self.names_models else own[1:]
            notes += [f"{cell.text}: {note}" if named else note for note in own]
        return notes

    def _compared(self, view: View, arm: str) -> list[str | Cell]:
        cells: list[str | Cell] = [view.model_scale("").heading] if self.measures else []
        for model in self.models:
            if not _has(view, model):
                cells += self._absent
                continue
            record, level = view.model(model).at(term=arm), view.settings.level
            (cell,) = view.effect_cells(record, view.model_scale(model), [level], view.margins)
            heading = _effect_heading(view, model)
            if not self.measures and heading != self._heading(model) and isinstance(cell, str):
                cell = Cell(cell, [heading.replace("\n", " ") + "."])
            p = "" if _has_own_row(view) else _p(view, arm, model)
            cells += [cell, *([p] if self.with_p else [])]
        return cells


def _has(view: View, model: str) -> bool:
    return not model or model in view.fitted_models


def _has_own_row(view: View) -> bool:
    return bool(view.settings.non_inferiority and view.treated)


def _effect_heading(view: View, model: str) -> str:
    return f"{view.model_scale(model).heading}\n({view.style.ci(view.settings.level)})"


def _p(view: View, arm: str, model: str) -> str | Cell:
    """For the main model, the p value that decides; for another, that of the same rule."""
    if not view.shows_p:
        return view.style.empty
    decision, notes = view.decision(arm), []
    rule, p, decides = decision.rule, decision.p, model in ("", decision.model)
    if decision.verdict == NOT_TESTED and decision.adjustment:
        return Cell("Not tested", [f"{capitalised(decision.adjustment.untested)}."])
    if isinstance(rule, Margin):
        if not decides:
            p = view.margin_record(model, view.settings.non_inferiority[0]).at(term=arm)["p"]
        notes.append(
            "For equivalence: the larger of two one-sided p values."
            if isinstance(rule, TwoMargins)
            else "One-sided, for non-inferiority."
        )
    else:
        test = decision.test.name if decision.test else ""
        if not decides:
            test, record = view.own_test(model), view.model(model).at(term=arm)
            p = (record.part("test") if test else record)[rule.statistic]
        if test:
            notes.append(f"From the {test}.")
        if rule.alternative != "two-sided":
            notes.append(f"One-sided, for {view.quantity.format(rule.alternative)}.")
    if decides and decision.adjustment:
        notes.append(f"Adjusted by {decision.adjustment.method}.")
    if decides and decision.look:
        notes.append(boundary_note(view.style, decision))
    text = view.style.p(p, against=[decision.alpha])
    return Cell(text, [sentences(*notes)]) if notes else text
