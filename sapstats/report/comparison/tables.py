"""A comparison's tables of effects and of margins."""

import math
from typing import Any

from sapstats.figures.forest import ForestPlot, ForestRow
from sapstats.report.comparison.terms import ComparisonTerms, S
from sapstats.report.deciding import UNADJUSTED_WIDTHS, margin_text, shown_at
from sapstats.report.scale import Scale
from sapstats.report.view import NotApplicable, shows
from sapstats.report.wording import favours, listing, sentences
from sapstats.results.decision import Decision
from sapstats.results.ledger import ARMS, MODEL, Record
from sapstats.results.rules import NOT_TESTED, Margin
from sapstats.spec.rule import NonInferiority
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class ComparisonTables(ComparisonTerms[S]):
    @shows("table", "comparison of the arms", compares=True)
    def effects(self) -> Table:
        """Each model's effect of each arm against control."""
        settings = self.settings
        columns = [Column("Model", "text"), Column(capitalised(self.page.plan.people))]
        if self.has_events:
            columns.append(Column("Events"))
        columns += self.effect_columns(self._shared_scale.heading, settings.levels)
        columns += self.p_columns(one_sided=settings.alternative != "two-sided")
        models = self.fitted_models
        rows = [row for name in models for row in self._model_rows(name, len(columns))]
        notes = [self.reading(), self.direction_note() if self.shows_p else UNADJUSTED_WIDTHS]
        if len(models) < len(settings.models):
            notes.append(self._not_triggered)
        return Table("", columns, rows, notes)

    @shows("table", "non-inferiority", compares=True)
    def non_inferiority(self) -> Table:
        """Each model against the margin. The deciding row is in bold."""
        if self.settings.equivalence:
            raise self.trial.fault(f"analyses.{self.name} tests equivalence. Show `equivalence()`.")
        return self._margin_table("non_inferiority")

    @shows("table", "equivalence", compares=True)
    def equivalence(self) -> Table:
        """Each model against the two margins. The deciding row is in bold."""
        return self._margin_table("equivalence")

    def _margin_table(self, key: str) -> Table:
        settings, style = self.settings, self.style
        if self.trial.blinding:
            raise NotApplicable(
                "Withheld from this blinded report: a margin needs the control arm."
            )
        self.needs(key)
        tests, both = settings.non_inferiority, bool(settings.equivalence)
        levels = sorted({level for test in tests for level in test.levels(settings.levels)})
        heading = self._margin_heading(tests[0]) if len(tests) == 1 else "Estimate"
        columns = [Column("Model", "text"), *self.effect_columns(heading, levels)]
        columns += [Column("Margins" if both else "Margin"), *self.p_columns(one_sided=True)]
        columns.append(Column("Verdict", "text"))
        rows = []
        for test in tests:
            if len(tests) > 1:
                rows.append(Row([self._margin_heading(test)], role="group"))
            rows += self._margin_rows(test, levels, indent=int(len(tests) > 1))
        rules = dict.fromkeys(
            f"the {style.ci(1 - 2 * test.alpha)} "
            f"({'two one-sided tests' if both else 'a one-sided test'} at "
            f"{style.exact(100 * test.alpha)}%)"
            for test in tests
        )
        basis = f"The verdict rests on {listing(rules)}; the row in bold decides."
        if any(own.family for own in self.run.decisions):
            basis = "The row in bold decides, within its family of tests. Intervals are unadjusted."
        if any(own.look for own in self.run.decisions):
            basis = "The row in bold decides, by its boundary. Intervals are unadjusted."
        note = sentences(
            basis,
            f"The null hypothesis is an effect at or beyond {'either' if both else 'the'} margin.",
            "Of the two tests, the larger p value is given." if both and self.shows_p else "",
        )
        widths = "" if self.shows_p else UNADJUSTED_WIDTHS
        return Table("", columns, rows, [self.versus(), note, widths])

    @property
    def _shared_scale(self) -> Scale:
        """The scale that heads a column of all the models. A row on another says so."""
        scales = [self.model_scale(name) for name in self.fitted_models]
        return scales[0] if len({scale.measure for scale in scales}) == 1 else self.scale()

    def _margin_heading(self, test: NonInferiority) -> str:
        scale = self.margin_scale(test)
        return (self._shared_scale if scale == self.model_scale() else scale).heading

    def _row_label(self, name: str, test: NonInferiority | None = None) -> Cell:
        cell, own = self.model_cell(name), self.model_scale(name).measure
        model = self.settings.models[name]
        if test and (words := self.margin_words(model, test)) != self.model_words(model):
            first = cell.notes[0].replace(capitalised(self._brief_words(name)), capitalised(words))
            cell = Cell(cell.text, [first, *cell.notes[1:]])
        if own == self._shared_scale.measure:
            return cell
        return Cell(f"{cell.text} ({own.name})", cell.notes)

    def _brief_words(self, name: str) -> str:
        """A model in words, without repeating a long list of the main model's covariates."""
        model = self.settings.models[name]
        words, covariates = self.model_words(model), self.settings.covariates(model)
        as_main = covariates == self.settings.covariates(self.main_model)
        if name != self.settings.main and as_main and len(covariates) > 4:
            return words.replace(self.page.labels(covariates), "the main model's covariates")
        return words

    def model_remark(self, name: str) -> str:
        """What a kind adds to a model's footnote."""
        return ""

    def model_cell(self, name: str) -> Cell:
        record, model = self.model(name), self.settings.models[name]
        notes = [f"{capitalised(self._brief_words(name))}."]
        if (left_out := record.at(term=MODEL)["n_incomplete"]) > 0:
            notes[0] += f" It leaves out {self.page.people(left_out)} with missing data."
        notes[0] = sentences(notes[0], self.model_remark(name))
        imputation = self.results.part("imputation").notes if model.imputed else ()
        # What was done about sparse data is a footnote of its own, which models can then share.
        if remedies := sentences(*record.notes, *imputation):
            notes.append(remedies)
        return Cell(self.model_label(name), notes)

    def effect_columns(self, heading: str, levels: Any) -> list[Column]:
        if len(levels) == 1:
            return [Column(f"{heading}\n({self.style.ci(levels[0])})")]
        return [Column(heading), *(Column(self.style.ci(level)) for level in levels)]

    def effect_cells(
        self, record: Record, scale: Scale, levels: Any, margins: Any
    ) -> list[str | Cell]:
        statistic = scale.measure.statistic
        if statistic not in record:
            return [self.page.not_estimable(record), *[""] * (len(levels) if levels[1:] else 0)]
        if len(levels) == 1:
            return [scale.cell(record, levels[0], margins)]
        cells: list[str | Cell] = [scale.number(record[statistic])]
        for level in levels:
            _, lower, _ = record.interval(statistic, level)
            cells.append("" if math.isnan(lower) else scale.limits(record, level, margins))
        return cells

    def effect_cell(self, record: Record, scale: Scale | None = None) -> str | Cell:
        """At the analysis's own confidence level, and by default on its usual scale."""
        return self.effect_cells(record, scale or self.scale(), [self.settings.level], ())[0]

    def treated_cells(self, record: Record, scale: Scale | None = None) -> list[str | Cell]:
        return [self.effect_cell(record.at(term=arm), scale) for arm in self.treated]

    @property
    def arm_cell_heading(self) -> str:
        return f"events/{self.page.plan.people}" if self.has_events else self.page.plan.people

    @property
    def cell_heading(self) -> str:
        """What `arm_cell` makes of a factorial trial's cell."""
        return self.arm_cell_heading

    def forest_plot(
        self, rows: list[ForestRow], first: str, arm: str, after: list[str], axis: str
    ) -> ForestPlot:
        """`arm` against control. `first` heads the labels, and `after` what follows the plot."""
        counts = [f"{side}\n({self.arm_cell_heading})" for side in (self.control, arm)]
        sides = favours(self.settings.benefit, arm, self.control)
        log, mark = self.settings.effect.ratio, self.style.decimal_mark
        rows = [row.times(self.scale().factor) for row in rows]
        return ForestPlot(rows, first, counts, after, axis, log, favours=sides, decimal_mark=mark)

    def p_columns(self, one_sided: bool = False) -> list[Column]:
        heading = f"One-sided\n{self.style.p_heading}" if one_sided else self.style.p_heading
        return [Column(heading)] if self.shows_p else []

    def p_cells(self, record: Record) -> list[str]:
        """For `p_columns`: the test that the plan asks for."""
        p = self.style.p(record[self.settings.p_statistic], against=[self.settings.alpha])
        return [p if "p" in record else ""] if self.shows_p else []

    def _model_rows(self, name: str, width: int) -> list[Row]:
        settings, style, record = self.settings, self.style, self.model(name)
        whole = record.at(term=MODEL)
        counts = [style.count(whole[s]) if s in whole else style.empty for s in ("n", "events")]
        counts = counts[: 1 + self.has_events]

        def effect(arm: str) -> list[str | Cell]:
            own = record.at(term=arm)
            cells = self.effect_cells(own, self.scale(), settings.levels, self.margins)
            decision = self.decision(arm)
            is_tested = name == settings.main and not isinstance(decision.rule, Margin)
            notes = [self._instead(decision)] if is_tested else []
            if test := self.own_test(name):
                own, notes = (
                    own.part("test"),
                    [f"From the {test}.", *(notes if decision.family else ())],
                )
            note = sentences(*notes)
            return [*cells, *(Cell(p, [note]) if note else p for p in self.p_cells(own))]

        if len(self.treated) == 1:
            return [Row([self._row_label(name), *counts, *effect(self.treated[0])])]
        rows = [Row([self._row_label(name), *counts], role="total")]
        rows += [Row([arm, *[""] * len(counts), *effect(arm)], indent=1) for arm in self.treated]
        if self.shows_p and "df" in (overall := record.at(term=ARMS)):
            which = (
                "all arms" if overall["df"] == len(self.treated) else "the arms with an estimate"
            )
            note = f"Two-sided {self.joint_test(overall)} that {which} are alike."
            p = style.p(overall["p"], against=[settings.alpha])
            rows.append(Row([Cell("All arms", [note]), *[""] * (width - 2), p], indent=1))
        return rows

    def _instead(self, decision: Decision) -> str:
        """Where the conclusion does not rest on the main model's own p value."""
        if decision.verdict == NOT_TESTED and decision.adjustment:
            return f"Descriptive only. It was not tested: {decision.adjustment.untested}."
        test = f" of the {decision.test.name}" if decision.test else ""
        if isinstance(decision.rule, Margin):
            test = ""
        if adjusted := self.adjusted(decision.record):
            return f"Unadjusted. The conclusion rests on the {adjusted}{test}."
        p = self.style.p_text(decision.p, against=[decision.rule.alpha])
        return f"The conclusion rests on the {p}{test}." if test else ""

    def _margin_rows(self, test: NonInferiority, levels: list[float], indent: int) -> list[Row]:
        settings, scale, rows = self.settings, self.margin_scale(test), []
        rule = Margin.of(settings, test, scale.measure, settings.alternative)
        for name in self.fitted_models:
            decides = test == settings.non_inferiority[0] and name == settings.main
            for arm in self.treated:
                record, decision = self.margin_record(name, test).at(term=arm), self.decision(arm)
                label = self._row_label(name, test)
                if len(self.treated) > 1:
                    label = Cell(f"{label.text}: {arm}", label.notes)
                cells = [label, *self.effect_cells(record, scale, levels, test.bounds)]
                cells.append(margin_text(test.bounds, scale))
                if self.shows_p:
                    alphas = [test.alpha, *test.further_alphas]
                    p = self.style.p(record["p"], against=alphas) if "p" in record else ""
                    instead = self._instead(decision) if decides and p else ""
                    cells.append(Cell(p, [instead]) if instead else p)
                verdict = capitalised(record.conclusion)
                for alpha in test.further_alphas if "p" in record else ():
                    shown = shown_at(record, rule, alpha)
                    verdict += (
                        f"\n{capitalised(shown)} at the {self.style.exact(100 * alpha)}% level"
                    )
                # Beside a family's verdict, an unadjusted one would claim what the plan does not.
                if (decision.adjustment or decision.look) and not decides:
                    verdict = self.style.empty
                rows.append(Row([*cells, verdict], indent, "total" if decides else "body"))
        return rows
