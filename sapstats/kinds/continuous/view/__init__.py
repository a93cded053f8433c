"""A measurement in the report."""

from typing import Any

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.continuous.settings import LinearModel, Settings
from sapstats.kinds.continuous.view.scenarios import ScenarioDisplays
from sapstats.report.blocks import Blocks, Text
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.scale import Scale, difference_digits
from sapstats.report.statistics import LABELS, Describer
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec.measures import Measure
from sapstats.tables.model import Cell, Column, Row, Table


class View(ComparisonView[Settings]):
    quantity = "a {} mean"
    has_events = False

    def report(self) -> Blocks:
        shown: list[Any] = [self.findings(), self.estimates(), *self._compared()]
        main = self.settings.models[self.settings.main]
        if self.treated and not (main.imputed or self.settings.has_random_effect(main)):
            shown += [self.residual_findings(), self.residuals()]
        return Blocks([*shown, *self._by_subgroup()])

    @shows("table", "values by arm")
    def estimates(self) -> Table:
        """The outcome, its baseline and its change, and the main model's adjusted means."""
        settings, arms, rows = self.settings, self.trial.arms, []
        outcome = self.trial.naming(settings.outcome)
        parts = [(outcome.with_unit, self.results)]
        if settings.baseline:
            parts.insert(
                0, (self.trial.naming(settings.baseline).with_unit, self.results.part("baseline"))
            )
            parts.append(
                (
                    "Change from baseline" + (f" ({outcome.unit})" if outcome.unit else ""),
                    self.results.part("change"),
                )
            )
        for heading, part in parts:
            records = [part.at(term=arm) for arm in arms]
            rows.append(Row([heading], role="group"))
            rows += [
                Row([LABELS[s], *self._describer.cells(s, records)], 1)
                for s in ("n", "mean_sd", "median_iqr")
            ]
            if part is self.results:
                rows += self._adjusted_means()
        sizes = [self.results.at(term=arm) for arm in arms]
        columns = [
            self.page.arm_column(arm, r["n"] + r["missing"])
            for arm, r in zip(arms, sizes, strict=True)
        ]
        return Table("", [Column("", "text"), *columns], rows)

    @shows("figure", "residuals", compares=True)
    def residuals(self, model: str = "") -> Figure:
        """Residuals against fitted values, and their normal quantile plot."""
        record = self.model(model)
        if not (drawn := self.run.drawn.get("residuals", {}).get(model or self.settings.main)):
            raise NotEstimable(record.reason or "the model has no such residuals")
        fit, arm = drawn
        scatter = [
            Series(
                fit.fitted[arm == name].to_numpy(),
                fit.residuals[arm == name].to_numpy(),
                label=name,
                position=position,
            )
            for position, name in enumerate(self.trial.arms)
        ]
        ordered = np.sort(fit.residuals.to_numpy()) / fit.sigma
        normal = special.ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
        unit = f" ({self.scale().unit})" if self.scale().unit else ""
        panels = [
            Panel(
                "Against fitted values",
                scatter,
                f"Fitted value{unit}",
                f"Residual{unit}",
                references=[0],
            ),
            Panel(
                "Against the normal distribution",
                [Series(normal, ordered)],
                "Normal quantile",
                "Standardised residual",
                diagonal=True,
            ),
        ]
        plot = PanelPlot(panels, decimal_mark=self.style.decimal_mark)
        note = (
            f"Model: {uncapitalised(self.model_label(model or self.settings.main))}. "
            f"{self._residual_tests(model)}"
        )
        return Figure("", f"Residual plots. {note}", plot.draw, [note], min_width=plot.min_width)

    @for_documents
    def residual_findings(self) -> Text:
        """What the tests of the main model's residuals show."""

        def words() -> str:
            record = self.model().part("residuals")
            doubts = {"shapiro_wilk": "normality", "breusch_pagan": "constant variance"}
            failed = [what for test, what in doubts.items() if record.at(term=test)["p"] < 0.05]
            if not all("p" in record.at(term=test) for test in doubts):
                return "The residuals could not be tested."
            found = (
                f"The residuals speak against {listing(failed)}."
                if failed
                else "The residuals gave no evidence against normality or constant variance."
            )
            return sentences(found, self._residual_tests(""))

        return self.passage("residual_findings", words, compares=True)

    @shows("table", "other assumptions about missing data", compares=True)
    def scenarios(self) -> Table:
        """The imputed model under each of the plan's scenarios."""
        return ScenarioDisplays(self, "scenarios").table()

    @shows("table", "tipping-point analysis", compares=True)
    def tipping_point(self) -> Table:
        """The imputed model with a treated arm's imputed values shifted."""
        return ScenarioDisplays(self, "tipping_point").tipping_table()

    @for_documents
    def tipping_point_findings(self) -> Text:
        """The least shift that changes the conclusion."""
        return self.passage(
            "tipping_point_findings",
            lambda: ScenarioDisplays(self, "tipping_point").tipping_findings(),
            compares=True,
        )

    def _residual_tests(self, model: str) -> str:
        record, style = self.model(model).part("residuals"), self.style
        normal, even = (
            style.p_text(record.at(term=test)["p"]) for test in ("shapiro_wilk", "breusch_pagan")
        )
        return (
            f"Shapiro–Wilk {normal}; Breusch–Pagan {even}; skewness "
            f"{style.number(record['skewness'], 2)}."
        )

    def _adjusted_means(self) -> list[Row]:
        settings = self.settings
        main = settings.models[settings.main]
        if not self.treated or main.imputed or not settings.covariates(main):
            return []
        scale, means = (
            Scale(self.style, settings.effect, self._describer.digits),
            self.model().part("means"),
        )
        averaged = (
            "in their observed proportions"
            if settings.mean_weights == "proportional"
            else "equally"
        )
        note = (
            "From the main model, with numbers at their means and the levels of factors weighted "
            f"{averaged}."
        )
        cells = [scale.cell(means.at(term=arm), settings.level) for arm in self.trial.arms]
        return [Row([Cell(f"Adjusted mean ({self.style.ci(settings.level)})", [note]), *cells], 1)]

    def _model_rows(self, name: str, width: int) -> list[Row]:
        rows, settings = super()._model_rows(name, width), self.settings
        for arm in self.treated if settings.models[name].bootstrap else ():
            record = self.model(name).part("bootstrap").at(term=arm)
            note = (
                f"Percentile {self.style.ci(settings.level)} from "
                f"{self.style.count(settings.models[name].bootstrap)} resamples within arm."
            )
            if record["failed"] > 0:
                note += f" {self.style.count(record['failed'])} could not be fitted."
            label = "Bootstrap interval" + (f": {arm}" if len(self.treated) > 1 else "")
            rows.append(
                Row(
                    [
                        Cell(label, [note]),
                        "",
                        *self.effect_cells(record, self.scale(), settings.levels, self.margins),
                    ],
                    1,
                )
            )
        return rows

    @property
    def _describer(self) -> Describer:
        records = [self.results.at(term=arm) for arm in self.trial.arms]
        return Describer.of(self.style, self.trial.naming(self.settings.outcome), records)

    def scale_for(self, measure: Measure) -> Scale:
        se = self.model().at(term=self.treated[0])["se"] if self.treated else 1.0
        unit = self.trial.naming(self.settings.outcome).unit
        return Scale(self.style, measure, difference_digits(se, self._describer.digits), unit)

    def _mean(self, record: Record) -> str:
        return self._describer.cells("mean_sd", [record])[0]

    def _observed(self) -> str:
        style, arms, baseline = self.style, self.trial.arms, bool(self.settings.baseline)
        records = [self.results.at(term=arm) for arm in arms]
        known, missing = (sum(record[s] for record in records) for s in ("n", "missing"))
        unit = self.scale().suffix
        part = self.results.part("change") if baseline else self.results
        means = [
            f"{style.number(own['mean'], self._describer.digits)}{unit} (SD "
            f"{style.number(own['sd'], self._describer.digits)})" + self.in_arm(arm)
            for arm in arms
            if "mean" in (own := part.at(term=arm))
        ]
        count = (
            f"The outcome was recorded for {style.count(known)} of "
            f"{self.page.people(known + missing)}."
        )
        if baseline and (paired := sum(part.at(term=arm)["n"] for arm in arms)) < known:
            count = f"{count[:-1]}, of whom {style.count(paired)} had a baseline value."
        return sentences(
            count,
            f"The mean {'change from baseline ' if baseline else ''}was {listing(means)}."
            if means
            else "",
        )

    def arm_result(self, arm: str) -> tuple[str, str]:
        baseline = bool(self.settings.baseline)
        record = (self.results.part("change") if baseline else self.results).at(term=arm)
        unit = self.scale().unit
        what = "mean (SD)" + (f", {unit}" if unit else "")
        if baseline:
            # The unit is kept from the end, where a footnote's mark would read as its power.
            what = "mean change" + (f" in {unit}" if unit else "") + " (SD)"
        return f"{self._mean(record)}\nn = {self.style.count(record['n'])}", what

    def model_kind(self, model: LinearModel) -> str:
        if self.settings.has_random_effect(model):
            return (
                "linear mixed model with a random intercept for "
                f"{self.page.labels([model.cluster])}"
            )
        plain = not self.settings.covariates(model)
        if plain and not model.cluster and model.errors == "model" and len(self.treated) == 1:
            return "two-sample t-test with equal variances"
        words = "linear model" if plain else "analysis of covariance"
        if model.errors == "hc3":
            words += " with HC3 errors"
        return words + self.robust_words(model)

    def methods(self) -> dict[str, list[str]]:
        models = self.settings.models.values()
        own = [
            (
                "Measurements are compared by least squares, with t intervals. Residuals are "
                "checked by plots, the Shapiro–Wilk test and the Breusch–Pagan test."
            ),
            "With the baseline value as a covariate, the difference in the outcome equals the "
            "difference in its change from baseline."
            if self.settings.baseline
            else "",
            "Mixed models are fitted by restricted maximum likelihood, with Satterthwaite's "
            "degrees of freedom."
            if any(map(self.settings.has_random_effect, models))
            else "",
        ]
        return {"Measurements": own} | super().methods()
