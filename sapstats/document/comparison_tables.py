"""A comparison's tables of effects and of margins."""

import math
from typing import Any

from sapstats.analyses import effects
from sapstats.analyses.comparison import ARMS, MODEL
from sapstats.document.comparison_terms import UNADJUSTED_WIDTHS, ComparisonTerms, S
from sapstats.document.verdicts import Scale, shown_at
from sapstats.document.view import NotApplicable, shows
from sapstats.document.wording import listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec.analysis import NonInferiority
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class ComparisonTables(ComparisonTerms[S]):
    @shows("table", "comparison of the arms", compares=True)
    def effects(self) -> Table:
        """Each model's effect of each arm against control."""
        settings, style = self._settings, self._style
        columns = [Column("Model", "text"), Column(capitalised(self._page.plan.people))]
        columns += [Column("Events")] * self._has_events
        columns += self._effect_columns(self._shared_scale.heading, settings.levels)
        one_sided = settings.alternative != "two-sided"
        columns += [
            Column(f"One-sided\n{style.p_heading}" if one_sided else style.p_heading)
        ] * self._shows_p
        models = self._fitted_models
        rows = [row for name in models for row in self._model_rows(name, len(columns))]
        notes = [self._reading(), self._direction_note() if self._shows_p else UNADJUSTED_WIDTHS]
        if len(models) < len(settings.models):
            notes.append(self._not_triggered)
        return Table("", columns, rows, notes)

    @shows("table", "non-inferiority", compares=True)
    def non_inferiority(self) -> Table:
        """Each model against the margin. The deciding row is in bold."""
        settings, style = self._settings, self._style
        if self._trial.blinding:
            raise NotApplicable(
                "Withheld from this blinded report: a margin needs the control arm."
            )
        tests = self._needs("non_inferiority")
        levels = sorted(
            {level for test in tests for level in effects.margin_levels(settings, test)}
        )
        heading = self._margin_heading(tests[0]) if len(tests) == 1 else "Estimate"
        columns = [Column("Model", "text"), *self._effect_columns(heading, levels)]
        columns += [
            Column("Margin"),
            *[Column(f"One-sided\n{style.p_heading}")] * self._shows_p,
            Column("Verdict", "text"),
        ]
        rows = []
        for test in tests:
            if len(tests) > 1:
                rows.append(Row([self._margin_heading(test)], role="group"))
            rows += self._margin_rows(test, levels, indent=int(len(tests) > 1))
        rules = dict.fromkeys(
            f"the {style.ci(1 - 2 * test.alpha)} (a one-sided test at "
            f"{style.exact(100 * test.alpha)}%)"
            for test in tests
        )
        note = (
            f"The verdict rests on {listing(rules)}; the row in bold decides. The null hypothesis "
            "is an effect at or beyond the margin."
        )
        return Table(
            "", columns, rows, [self._versus(), note, UNADJUSTED_WIDTHS * (not self._shows_p)]
        )

    @property
    def _shared_scale(self) -> Scale:
        """The scale that heads a column of all the models. A row on another says so."""
        scales = [self._model_scale(name) for name in self._fitted_models]
        return scales[0] if len({scale.measure for scale in scales}) == 1 else self._scale()

    def _margin_heading(self, test: NonInferiority) -> str:
        scale = self._margin_scale(test)
        return (self._shared_scale if scale == self._model_scale() else scale).heading

    def _row_label(self, name: str) -> Cell:
        cell, own = self._model_cell(name), self._model_scale(name).measure
        if own == self._shared_scale.measure:
            return cell
        return Cell(f"{cell.text} ({own.name})", cell.notes)

    def _brief_words(self, name: str) -> str:
        """A model in words, without repeating a long list of the main model's covariates."""
        models, main = self._settings.models, self._settings.main
        words, covariates = self._model_words(models[name]), self._covariates(models[name])
        if name != main and len(covariates) > 4 and covariates == self._covariates(models[main]):
            return words.replace(self._page.labels(covariates), "the main model's covariates")
        return words

    def _model_cell(self, name: str) -> Cell:
        record, notes = self._model(name), []
        if (left_out := record.at(term=MODEL)["n_incomplete"]) > 0:
            notes.append(f"It leaves out {self._page.people(left_out)} with missing data.")
        model = self._settings.models[name]
        imputation = self.results.part("imputation").notes if model.imputed else ()
        words = capitalised(self._brief_words(name))
        # What was done about sparse data is a footnote of its own, which models can then share.
        remedies = sentences(*record.notes, *imputation)
        return Cell(
            self._model_label(name), [sentences(f"{words}.", *notes), *[remedies] * bool(remedies)]
        )

    def _effect_columns(self, heading: str, levels: Any) -> list[Column]:
        if len(levels) == 1:
            return [Column(f"{heading}\n({self._style.ci(levels[0])})")]
        return [Column(heading), *(Column(self._style.ci(level)) for level in levels)]

    def _effect_cells(
        self, record: Record, scale: Scale, levels: Any, margins: Any
    ) -> list[str | Cell]:
        statistic = scale.measure.statistic
        if statistic not in record:
            reason = f"{capitalised(record.reason)}."
            return [
                Cell(self._style.NOT_ESTIMABLE, [reason]),
                *[""] * len(levels) * (len(levels) > 1),
            ]
        if len(levels) == 1:
            return [scale.cell(record, levels[0], margins)]
        limits = [
            ""
            if math.isnan(record.interval(statistic, level)[1])
            else scale.limits(record, level, margins)
            for level in levels
        ]
        return [scale.number(record[statistic]), *limits]

    def _model_rows(self, name: str, width: int) -> list[Row]:
        settings, style, record = self._settings, self._style, self._model(name)
        whole = record.at(term=MODEL)
        counts = [style.count(whole[s]) if s in whole else style.empty for s in ("n", "events")]
        counts = counts[: 1 + self._has_events]

        def effect(arm: str) -> list[str | Cell]:
            own = record.at(term=arm)
            cells = self._effect_cells(own, self._scale(), settings.levels, self._margins)
            p: str | Cell = ""
            if "p" in own:
                p = style.p(effects.planned_p(own, settings.alternative), against=[settings.alpha])
            if "p_adjusted" in own:
                p = Cell(
                    str(p), [f"Unadjusted. The conclusion rests on the {self._adjusted(own)}."]
                )
            return [*cells, *[p] * self._shows_p]

        if len(self._treated) == 1:
            return [Row([self._row_label(name), *counts, *effect(self._treated[0])])]
        rows = [Row([self._row_label(name), *counts], role="total")]
        rows += [Row([arm, *[""] * len(counts), *effect(arm)], indent=1) for arm in self._treated]
        if self._shows_p and "df" in (overall := record.at(term=ARMS)):
            note = f"Two-sided {self._joint_test(overall)} that all arms are alike."
            p = style.p(overall["p"], against=[settings.alpha])
            rows.append(Row([Cell("All arms", [note]), *[""] * (width - 2), p], indent=1))
        return rows

    def _margin_rows(self, test: NonInferiority, levels: list[float], indent: int) -> list[Row]:
        settings, scale, rows = self._settings, self._margin_scale(test), []
        for name in self._margin_models(test):
            decides = test == settings.non_inferiority[0] and name in ("", settings.main)
            for arm in self._treated:
                record = self._margin_record(name, test).at(term=arm)
                label = self._row_label(name) if name else Cell("Observed")
                if len(self._treated) > 1:
                    label = Cell(f"{label.text}: {arm}", label.notes)
                cells = self._effect_cells(record, scale, levels, [test.margin])
                alphas = [test.alpha, *test.further_alphas]
                p = self._style.p(record["p"], against=alphas) if "p" in record else ""
                verdict = capitalised(record.conclusion)
                for alpha in test.further_alphas if "p" in record else ():
                    shown = "shown" if shown_at(record, alpha) else "not shown"
                    verdict += f"\nAt {self._style.exact(100 * alpha)}%: {shown}"
                role: Any = "total" if decides else "body"
                rows.append(
                    Row(
                        [label, *cells, scale.exact(test.margin), *[p] * self._shows_p, verdict],
                        indent,
                        role,
                    )
                )
        return rows
