"""A measurement in the report."""

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.continuous.settings import LinearModel
from sapstats.kinds.continuous.view.scenarios import ScenarioDisplays
from sapstats.report.blocks import Blocks, Text
from sapstats.report.scale import Scale, difference_digits
from sapstats.report.statistics import LABELS, Describer
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec.measures import Measure
from sapstats.tables.model import Cell, Row, Table


class View(ScenarioDisplays):
    quantity = "a {} mean"
    has_events = False

    def report(self) -> Blocks:
        main, checks = self.main_model, []
        if self.treated and not (main.imputed or self.settings.has_random_effect(main)):
            checks = [self.residual_findings(), self.residuals()]
        if (plan := self.settings.imputation) and plan.scenarios:
            checks.append(self.scenarios())
        if plan and plan.tipping_point:
            checks += [self.tipping_point_findings(), self.tipping_point()]
        return self._report([self.estimates()], checks)

    @shows("table", "values by arm")
    def estimates(self) -> Table:
        """The outcome, its baseline and its change, and the main model's adjusted means."""

        def described(heading: str, part: Record) -> list[Row]:
            records, describer = list(self.by_arm(part).values()), self._describer
            statistics = ("n", "mean_sd", "median_iqr")
            rows = [Row([LABELS[s], *describer.cells(s, records)], 1) for s in statistics]
            return [Row([heading], role="group"), *rows]

        naming, results = self.trial.naming, self.results
        outcome = naming(self.settings.outcome)
        rows = described(outcome.with_unit, results) + self._adjusted_means()
        if baseline := self.settings.baseline:
            change = "Change from baseline" + (f" ({outcome.unit})" if outcome.unit else "")
            rows = described(naming(baseline).with_unit, results.part("baseline")) + rows
            rows += described(change, results.part("change"))
        return Table("", self.arm_columns(with_missing=True), rows)

    @shows("figure", "residuals", compares=True)
    def residuals(self, model: str = "") -> Figure:
        """Residuals against fitted values, and their normal quantile plot."""
        record = self.model(model)
        if not (drawn := self.run.drawn.get("residuals", {}).get(model or self.settings.main)):
            raise NotEstimable(record.reason or "the model has no such residuals")
        fit, arm = drawn
        scatter = []
        for position, name in enumerate(self.trial.arms):
            fitted, residuals = (x[arm == name].to_numpy() for x in (fit.fitted, fit.residuals))
            scatter.append(Series(fitted, residuals, label=name, position=position))
        ordered = np.sort(fit.residuals.to_numpy()) / fit.sigma
        normal = special.ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
        unit = f" ({self.scale().unit})" if self.scale().unit else ""
        axes = f"Fitted value{unit}", f"Residual{unit}"
        spread = Panel("Against fitted values", scatter, *axes, references=[0])
        axes, quantiles = ("Normal quantile", "Standardised residual"), [Series(normal, ordered)]
        shape = Panel("Against the normal distribution", quantiles, *axes, diagonal=True)
        plot = PanelPlot([spread, shape], decimal_mark=self.style.decimal_mark)
        note = f"Model: {uncapitalised(self.model_label(model))}. {self._residual_tests(model)}"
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
            found = "gave no evidence against normality or constant variance"
            if failed:
                found = f"speak against {listing(failed)}"
            return f"The residuals {found}. {self._residual_tests('')}"

        return self.passage("residual_findings", words, compares=True)

    def _residual_tests(self, model: str) -> str:
        record, style = self.model(model).part("residuals"), self.style
        normal = style.p_text(record.at(term="shapiro_wilk")["p"])
        even = style.p_text(record.at(term="breusch_pagan")["p"])
        skewness = style.number(record["skewness"], 2)
        return f"Shapiro–Wilk {normal}; Breusch–Pagan {even}; skewness {skewness}."

    def _adjusted_means(self) -> list[Row]:
        settings, main = self.settings, self.main_model
        if not self.treated or main.imputed or not settings.covariates(main):
            return []
        scale = Scale(self.style, settings.effect, self._describer.digits)
        proportional = settings.mean_weights == "proportional"
        note = (
            "From the main model, with numbers at their means and the levels of factors weighted "
            f"{'in their observed proportions' if proportional else 'equally'}."
        )
        means = self.by_arm(self.model().part("means")).values()
        cells = [scale.cell(mean, settings.level) for mean in means]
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
            cells = self.effect_cells(record, self.scale(), settings.levels, self.margins)
            rows.append(Row([Cell(label, [note]), "", *cells], 1))
        return rows

    @property
    def _describer(self) -> Describer:
        records = list(self.by_arm().values())
        return Describer.of(self.style, self.trial.naming(self.settings.outcome), records)

    @property
    def _summarised(self) -> Record:
        """What sums up an arm: the change from baseline if there is one, or else the outcome."""
        return self.results.part("change") if self.settings.baseline else self.results

    def scale_for(self, measure: Measure) -> Scale:
        se = self.model().at(term=self.treated[0])["se"] if self.treated else 1.0
        unit = self.trial.naming(self.settings.outcome).unit
        return Scale(self.style, measure, difference_digits(se, self._describer.digits), unit)

    def _observed(self) -> str:
        style, digits, unit = self.style, self._describer.digits, self.scale().suffix
        known, paired = self.total("n"), self.total("n", self._summarised)
        everyone = self.page.people(known + self.total("missing"))
        count = f"The outcome was recorded for {style.count(known)} of {everyone}"
        if paired < known:
            count += f", of whom {style.count(paired)} had a baseline value"
        means = listing(
            f"{style.number(own['mean'], digits)}{unit} (SD {style.number(own['sd'], digits)})"
            + self.in_arm(arm)
            for arm, own in self.by_arm(self._summarised).items()
            if "mean" in own
        )
        what = "mean change from baseline" if self.settings.baseline else "mean"
        return sentences(f"{count}.", f"The {what} was {means}." if means else "")

    def arm_result(self, arm: str) -> tuple[str, str]:
        record, unit = self._summarised.at(term=arm), self.scale().unit
        what = "mean (SD)" + (f", {unit}" if unit else "")
        if self.settings.baseline:
            # The unit is kept from the end, where a footnote's mark would read as its power.
            what = "mean change" + (f" in {unit}" if unit else "") + " (SD)"
        (mean,) = self._describer.cells("mean_sd", [record])
        return f"{mean}\nn = {self.style.count(record['n'])}", what

    def model_kind(self, model: LinearModel) -> str:
        if self.settings.has_random_effect(model):
            cluster = self.page.labels([model.cluster])
            return f"linear mixed model with a random intercept for {cluster}"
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
            "Measurements are compared by least squares, with t intervals. Residuals are checked "
            "by plots, the Shapiro–Wilk test and the Breusch–Pagan test [@breusch1979].",
            "With the baseline value as a covariate, the difference in the outcome equals the "
            "difference in its change from baseline."
            if self.settings.baseline
            else "",
            "Mixed models are fitted by restricted maximum likelihood, with Satterthwaite's "
            "degrees of freedom [@satterthwaite1946]."
            if any(map(self.settings.has_random_effect, models))
            else "",
        ]
        return {"Measurements": own} | super().methods()
