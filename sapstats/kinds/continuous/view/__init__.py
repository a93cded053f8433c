"""A measurement in the report."""

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.continuous.settings import LinearModel
from sapstats.kinds.continuous.view.periods import PeriodDisplays
from sapstats.kinds.continuous.view.scenarios import ScenarioDisplays
from sapstats.methods.samples.ranks import EXACT_BELOW
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.scale import Scale, difference_digits
from sapstats.report.statistics import LABELS
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import listing, uncapitalised, was
from sapstats.results.ledger import Record
from sapstats.spec.measures import Measure
from sapstats.tables.model import Cell, Row, Table
from sapstats.trial.variables import capitalised


class View(ScenarioDisplays, PeriodDisplays):
    has_events = False

    @property
    def quantity(self) -> str:  # type: ignore[override]
        if self.main_model.by_ranks:
            return "{} values"
        return "a {} geometric mean" if self.settings.logged else "a {} mean"

    def report(self) -> Blocks:
        main, checks = self.main_model, list[Text | Display]()
        if main.participant:
            checks = [self.periods(), self.pairs()]
        elif self.treated and self._has_residuals(main):
            checks = [self.residual_findings(), self.residuals()]
        if (plan := self.settings.imputation) and plan.scenarios:
            checks.append(self.scenarios())
        if plan and plan.tipping_point:
            checks += [self.tipping_point_findings(), self.tipping_point()]
        return self._report([self.estimates()], checks)

    def _has_residuals(self, model: LinearModel) -> bool:
        others = (model.imputed, model.by_ranks, model.participant)
        return not (any(others) or self.settings.has_random_effect(model))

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
        if self.settings.logged:
            rows.append(self.arm_row("Geometric mean (geometric SD)", self._geometric, 1))
        if baseline := self.settings.baseline:
            change = "Change from baseline" + (f" ({outcome.unit})" if outcome.unit else "")
            rows = described(naming(baseline).with_unit, results.part("baseline")) + rows
            rows += [] if self._is_change else described(change, results.part("change"))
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
        unit = " (log scale)" if self.settings.logged else f" ({self._unit})" if self._unit else ""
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
        if not settings.covariates(main) or not self.model().part("means").each("term"):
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
    def _is_change(self) -> bool:
        return bool(self.run.drawn["is_change"])

    @property
    def _by_change(self) -> bool:
        """Whether an arm is summed up by its change from baseline, and not by the outcome."""
        settings = self.settings
        return bool(settings.baseline) and not (settings.logged or self.main_model.by_ranks)

    def _summarised(self, arm: str) -> Record:
        """Of those whom the main model used, or where it imputes those who were observed."""
        own = self.model().part("analysed").at(term=arm)
        own = own if self.treated and not self.main_model.imputed else self.results.at(term=arm)
        return own.part("change") if self._by_change else own

    def _geometric(self, record: Record) -> str:
        mean = self.style.number(record["geometric_mean"], self._describer.digits)
        return f"{mean} ({self.style.number(record['geometric_sd'], 2)})"

    def _centre(self, record: Record) -> tuple[str, str, str]:
        """What sums up an arm, the name of its spread, and their cell."""
        if self.main_model.by_ranks:
            return "median", "Q1 to Q3", self._describer.cells("median_iqr", [record])[0]
        if self.settings.logged:
            return "geometric mean", "geometric SD", self._geometric(record)
        name = "mean change" if self._by_change else "mean"
        return name, "SD", self._describer.cells("mean_sd", [record])[0]

    def scale_for(self, measure: Measure) -> Scale:
        se = self.model().at(term=self.treated[0])["se"] if self.treated else 1.0
        unit = "" if measure.ratio else self._unit
        return Scale(self.style, measure, difference_digits(se, self._describer.digits), unit)

    @property
    def _unit(self) -> str:
        return self.trial.naming(self.settings.outcome).unit

    @property
    def subject(self) -> str:
        if self.main_model.by_ranks or self._is_change:
            return self.outcome_phrase
        return f"{'geometric mean' if self.settings.logged else 'mean'} {self.outcome_phrase}"

    def _value(self, arm: str) -> str:
        """What sums up an arm, with its unit. A change is a rise or a fall."""
        value = self._centre(self._summarised(arm))[2].partition(" (")[0]
        if self._by_change:
            size = value.lstrip("−-")
            word = "a fall" if size != value else "a rise" if size.strip("0.·") else "a change"
            value = f"{word} of {size}"
        return f"{value} {self._unit}".strip()

    def side_by_side(self, arm: str) -> str:
        records = [self._summarised(side) for side in (arm, self.control)]
        if not all("mean" in own for own in records):
            return ""
        lead = "medians of " if self.main_model.by_ranks else ""
        lead = "as observed, " if self.main_model.imputed else lead
        since = " from baseline" if self._by_change else ""
        return f"{lead}{self._value(arm)}{since} against {self._value(self.control)}"

    def _observed(self) -> str:
        record, known = self._summarised(self.control), self.total("n")
        everyone = self.page.people(known + self.total("missing"))
        what = f"{capitalised(self.outcome_phrase)} {was(self.outcome_phrase)}"
        said = f"{what} recorded for {self.style.count(known)} of {everyone}."
        if "mean" not in record:
            return said
        what, spread, cell = self._centre(record)
        value, _, rest = cell.partition(" (")
        among = (
            f", among the {self.style.count(record['n'])} with a baseline value"
            if record["n"] < known
            else ""
        )
        return f"{said} The {what} was {f'{value} {self._unit}'.strip()} ({spread} {rest}{among}."

    def arm_result(self, arm: str) -> tuple[str, str]:
        record, unit = self._summarised(arm), self._unit
        name, spread, cell = self._centre(record)
        what = f"{name} ({spread})" + (f", {unit}" if unit else "")
        if self._by_change and unit:
            # The unit is kept from the end, where a footnote's mark would read as its power.
            what = f"{name} in {unit} ({spread})"
        observed = " observed" if self.treated and self.main_model.imputed else ""
        return f"{cell}\nn = {self.style.count(record['n'])}{observed}", what

    @property
    def cell_heading(self) -> str:
        return "mean (SD)"

    def arm_cell(self, record: Record) -> str:
        if "mean" not in record:
            return super().arm_cell(record)
        return (
            f"{self._describer.cells('mean_sd', [record])[0]}\nn = {self.style.count(record['n'])}"
        )

    def model_words(self, model: LinearModel) -> str:
        if model.by_ranks:
            return "Mann–Whitney test, with Hodges and Lehmann's estimate"
        words = super().model_words(model)
        return f"{words}, on the log scale" if self.settings.logged else words

    def model_kind(self, model: LinearModel) -> str:
        if self.settings.has_random_effect(model):
            cluster = self.page.labels([model.cluster])
            return f"linear mixed model with a random intercept for {cluster}"
        if model.participant == "fixed":
            return "linear model with a fixed effect for each participant"
        plain = not self.settings.covariates(model)
        if plain and not model.cluster and model.errors == "model" and len(self.treated) == 1:
            return "two-sample t-test with equal variances"
        words = "linear model" if plain else "analysis of covariance"
        if model.errors == "hc3":
            words += " with HC3 errors"
        return words + self.robust_words(model)

    def model_remark(self, name: str) -> str:
        checks = self.model(name).part("residuals")
        doubts = {"shapiro_wilk": "normality", "breusch_pagan": "constant variance"}
        failed = [what for test, what in doubts.items() if checks.at(term=test)["p"] < 0.05]
        return f"Its residuals speak against {listing(failed)}." if failed else ""

    def methods(self) -> dict[str, list[str]]:
        settings, models = self.settings, self.settings.models.values()
        fitted = [model for model in models if not model.by_ranks]
        ranked = len(fitted) < len(models)
        said = {
            "Measurements are compared by least squares, with t intervals [@venables2002].": fitted,
            "Residuals are checked by plots, the Shapiro–Wilk test and the Breusch–Pagan "
            "test [@breusch1979].": any(map(self._has_residuals, models))
            and self.shown("residuals", "residual_findings"),
            "With the baseline value as a covariate, the difference in the outcome equals the "
            "difference in its change from baseline [@vickers2001].": self._by_change,
            "A ratio of geometric means comes from the logarithms of the outcome and of any "
            "baseline value.": settings.logged,
            "Mixed models are fitted by restricted maximum likelihood, with Satterthwaite's "
            "degrees of freedom [@satterthwaite1946].": any(
                map(settings.has_random_effect, models)
            ),
            "Hodges and Lehmann's estimate is the median of all differences between two arms' "
            "values [@hodges1963]. It and the Mann–Whitney test are exact for arms under "
            f"{EXACT_BELOW} with no ties, and otherwise normal approximations.": ranked,
        }
        own = [sentence for sentence, holds in said.items() if holds]
        return {"Measurements": own} | super().methods()
