"""A measurement in the report."""

from typing import Any

import numpy as np
from scipy import special

from sapstats.analyses import effects
from sapstats.document.blocks import Blocks, Text
from sapstats.document.comparison import ComparisonView
from sapstats.document.scenarios import ScenarioDisplays
from sapstats.document.statistics import LABELS, Describer
from sapstats.document.verdicts import Scale, difference_digits
from sapstats.document.view import shows
from sapstats.document.wording import listing, sentences, uncapitalised
from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.results.ledger import Record
from sapstats.spec.kinds.continuous import LinearModel, Settings
from sapstats.tables.model import Cell, Column, Row, Table


class View(ComparisonView[Settings]):
    _measure = effects.MEAN_DIFFERENCE
    _quantity = "a {} mean"
    _has_events = False

    def report(self) -> Blocks:
        shown: list[Any] = [self.findings(), self.estimates(), *self._compared()]
        main = self._settings.models[self._settings.main]
        if self._treated and not (
            main.imputed or (main.cluster and main.cluster_effect != "robust")
        ):
            shown += [self.residual_findings(), self.residuals()]
        return Blocks([*shown, *self._by_subgroup()])

    @shows("table", "values by arm")
    def estimates(self) -> Table:
        """The outcome, its baseline and its change, and the main model's adjusted means."""
        settings, arms, rows = self._settings, self._trial.arms, []
        outcome = self._trial.naming(settings.outcome)
        parts = [(outcome.with_unit, self.results)]
        if settings.baseline:
            parts.insert(
                0, (self._trial.naming(settings.baseline).with_unit, self.results.part("baseline"))
            )
            parts.append(
                (
                    "Change from baseline" + f" ({outcome.unit})" * bool(outcome.unit),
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
            self._page.arm_column(arm, r["n"] + r["missing"])
            for arm, r in zip(arms, sizes, strict=True)
        ]
        return Table("", [Column("", "text"), *columns], rows)

    @shows("figure", "residuals", compares=True)
    def residuals(self, model: str = "") -> Figure:
        """Residuals against fitted values, and their normal quantile plot."""
        record = self._model(model)
        if not (drawn := self._run.drawn.get("residuals", {}).get(model or self._settings.main)):
            raise NotEstimable(record.reason or "the model has no such residuals")
        fit, arm = drawn
        scatter = [
            Series(
                fit.fitted[arm == name].to_numpy(),
                fit.residuals[arm == name].to_numpy(),
                label=name,
                position=position,
            )
            for position, name in enumerate(self._trial.arms)
        ]
        ordered = np.sort(fit.residuals.to_numpy()) / fit.sigma
        normal = special.ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
        unit = f" ({self._scale().unit})" * bool(self._scale().unit)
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
        plot = PanelPlot(panels, decimal_mark=self._style.decimal_mark)
        note = (
            f"Model: {uncapitalised(self._model_label(model or self._settings.main))}. "
            f"{self._residual_tests(model)}"
        )
        return Figure("", f"Residual plots. {note}", plot.draw, [note], min_width=plot.min_width)

    def residual_findings(self) -> Text:
        """What the tests of the main model's residuals show."""

        def words() -> str:
            record = self._model().part("residuals")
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

        return self._text("residual_findings", words, compares=True)

    @shows("table", "other assumptions about missing data", compares=True)
    def scenarios(self) -> Table:
        """The imputed model under each of the plan's scenarios."""
        return ScenarioDisplays(self, "scenarios").table()

    @shows("table", "tipping-point analysis", compares=True)
    def tipping_point(self) -> Table:
        """The imputed model with a treated arm's imputed values shifted."""
        return ScenarioDisplays(self, "tipping_point").tipping_table()

    def tipping_point_findings(self) -> Text:
        """The least shift that changes the conclusion."""
        return self._text(
            "tipping_point_findings",
            lambda: ScenarioDisplays(self, "tipping_point").tipping_findings(),
            compares=True,
        )

    def _residual_tests(self, model: str) -> str:
        record, style = self._model(model).part("residuals"), self._style
        normal, even = (
            style.p_text(record.at(term=test)["p"]) for test in ("shapiro_wilk", "breusch_pagan")
        )
        return (
            f"Shapiro–Wilk {normal}; Breusch–Pagan {even}; skewness "
            f"{style.number(record['skewness'], 2)}."
        )

    def _adjusted_means(self) -> list[Row]:
        settings = self._settings
        main = settings.models[settings.main]
        if not self._treated or main.imputed or not settings.covariates(main):
            return []
        scale, means = (
            Scale(self._style, self._measure, self._describer.digits),
            self._model().part("means"),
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
        cells = [scale.cell(means.at(term=arm), settings.level) for arm in self._trial.arms]
        return [Row([Cell(f"Adjusted mean ({self._style.ci(settings.level)})", [note]), *cells], 1)]

    def _model_rows(self, name: str, width: int) -> list[Row]:
        rows, settings = super()._model_rows(name, width), self._settings
        for arm in self._treated if settings.models[name].bootstrap else ():
            record = self._model(name).part("bootstrap").at(term=arm)
            note = (
                f"Percentile {self._style.ci(settings.level)} from "
                f"{self._style.count(settings.models[name].bootstrap)} resamples within arm."
            )
            note += f" {self._style.count(record['failed'])} could not be fitted." * (
                record["failed"] > 0
            )
            label = "Bootstrap interval" + f": {arm}" * (len(self._treated) > 1)
            rows.append(
                Row(
                    [
                        Cell(label, [note]),
                        "",
                        *self._effect_cells(record, self._scale(), settings.levels, self._margins),
                    ],
                    1,
                )
            )
        return rows

    @property
    def _describer(self) -> Describer:
        records = [self.results.at(term=arm) for arm in self._trial.arms]
        return Describer.of(self._style, self._trial.naming(self._settings.outcome), records)

    def _scale(self) -> Scale:
        se = self._model().at(term=self._treated[0])["se"] if self._treated else 1.0
        unit = self._trial.naming(self._settings.outcome).unit
        return Scale(
            self._style, self._measure, difference_digits(se, self._describer.digits), unit
        )

    def _default_title(self) -> str:
        return self._trial.naming(self._settings.outcome).label

    def _mean(self, record: Record) -> str:
        return self._describer.cells("mean_sd", [record])[0]

    def _observed(self) -> str:
        style, arms, baseline = self._style, self._trial.arms, bool(self._settings.baseline)
        records = [self.results.at(term=arm) for arm in arms]
        known, missing = (sum(record[s] for record in records) for s in ("n", "missing"))
        unit = self._scale().suffix
        part = self.results.part("change") if baseline else self.results
        means = [
            f"{style.number(own['mean'], self._describer.digits)}{unit} (SD "
            f"{style.number(own['sd'], self._describer.digits)})" + self._in(arm)
            for arm in arms
            if "mean" in (own := part.at(term=arm))
        ]
        count = (
            f"The outcome was recorded for {style.count(known)} of "
            f"{self._page.people(known + missing)}."
        )
        if baseline and (paired := sum(part.at(term=arm)["n"] for arm in arms)) < known:
            count = f"{count[:-1]}, of whom {style.count(paired)} had a baseline value."
        return sentences(
            count,
            f"The mean {'change from baseline ' * baseline}was {listing(means)}." * bool(means),
        )

    def _arm_result(self, arm: str) -> tuple[str, str]:
        baseline = bool(self._settings.baseline)
        record = (self.results.part("change") if baseline else self.results).at(term=arm)
        unit = self._scale().unit
        what = "mean (SD)" + f", {unit}" * bool(unit)
        if baseline:
            # The unit is kept from the end, where a footnote's mark would read as its power.
            what = "mean change" + f" in {unit}" * bool(unit) + " (SD)"
        return f"{self._mean(record)}\nn = {self._style.count(record['n'])}", what

    def _covariates(self, model: LinearModel) -> tuple[str, ...]:
        return self._settings.covariates(model)

    def _model_kind(self, model: LinearModel) -> str:
        if model.cluster and model.cluster_effect != "robust":
            return (
                "linear mixed model with a random intercept for "
                f"{self._page.labels([model.cluster])}"
            )
        plain = not self._covariates(model)
        if plain and not model.cluster and model.errors == "model" and len(self._treated) == 1:
            return "two-sample t-test with equal variances"
        words = "linear model" if plain else "analysis of covariance"
        words += " with HC3 errors" * (model.errors == "hc3")
        return words + self._robust_words(model)

    def _methods(self) -> dict[str, list[str]]:
        models = self._settings.models.values()
        own = [
            (
                "Measurements are compared by least squares, with t intervals. Residuals are "
                "checked by plots, the Shapiro–Wilk test and the Breusch–Pagan test."
            ),
            "With the baseline value as a covariate, the difference in the outcome equals the "
            "difference in its change from baseline." * bool(self._settings.baseline),
            "Mixed models are fitted by restricted maximum likelihood, with Satterthwaite's "
            "degrees of freedom." * any(m.cluster and m.cluster_effect != "robust" for m in models),
        ]
        return {"Measurements": own} | super()._methods()
