"""A yes/no outcome in the report."""

import math
import re

from sapstats.kinds.binary.settings import RiskModel, Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.view import shows
from sapstats.report.wording import listing, named, sentences
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.spec.rule import NonInferiority
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

_INTERVALS = {"newcombe": "Newcombe's", "miettinen_nurminen": "Miettinen and Nurminen's"}
# A model's method, by its measure.
_METHODS = {
    "odds_ratio": "Odds ratios and their Wald intervals come from logistic regression "
    "[@mccullagh1989].",
    "risk_ratio": "Adjusted risk ratios come from Poisson regression with robust errors.",
    "risk_difference": "",
}
# Below this many with the rarer outcome in an arm, a standardised difference's interval is short.
FEW_EVENTS = 20


class View(ComparisonView[Settings]):
    @property
    def quantity(self) -> str:  # type: ignore[override]
        return "{} odds" if self.settings.effect == measures.ODDS_RATIO else "a {} risk"

    def report(self) -> Blocks:
        paired = [self.pairs()] if self.page.plan.randomisation.period else []
        return self._report([self.estimates(), *paired], checks=[])

    @shows("table", "risks by arm")
    def estimates(self) -> Table:
        """Risks with exact intervals, and their unadjusted difference and ratio."""
        ci, risks = self.style.ci(self.settings.level), self.results.part("risks")
        rows = [
            self.arm_row("Events/total", self.arm_cell),
            self.arm_row(f"Risk, % ({ci})", self._risk),
            *self.missing_row(self.by_arm().values()),
        ]
        effects = {measures.RISK_DIFFERENCE: risks, measures.RISK_RATIO: risks.part("ratio")}
        for measure, part in effects.items() if self.treated else ():
            scale = self.scale_for(measure)
            cells = self.treated_cells(part, scale)
            rows.append(Row([f"{scale.heading} ({ci})", "Reference", *cells]))
        if self.settings.number_needed:
            source = f"From {self._risk_words(self.main_model, ratio=False)}, rounded up."
            label = Cell(f"Number needed to treat ({ci})", [source])
            rows.append(Row([label, "Reference", *map(self._number_needed, self.treated)]))
        return Table("", self.arm_columns(with_missing=True), rows, [self._intervals_note()])

    def _intervals_note(self) -> str:
        design, chosen = self.page.plan.randomisation, self.settings.intervals
        if self.treated and design.period:
            return (
                "Risks have exact intervals. The difference and the ratio allow for the period, "
                "with errors robust to participants."
            )
        if self.treated and design.cluster:
            return (
                "Each arm's exact interval does not allow for clusters. The difference and the "
                "ratio do, by robust errors."
            )
        which = "difference has" if chosen == "newcombe" else "difference and the ratio have"
        how = f"The {which} {_INTERVALS[chosen]}." if self.treated else ""
        adjusted = self.treated and not self.main_model.is_crude
        crude = (
            "These are unadjusted." if adjusted and self.settings.reported != "odds_ratio" else ""
        )
        return sentences("Risks have exact intervals.", how, crude, self.cluster_note())

    @shows("table", "outcomes within participants")
    def pairs(self) -> Table:
        """In a crossover: how many had the outcome with both treatments, with one, or neither."""
        self.needs_crossover()
        rows = []
        for arm in self.treated:
            own = self.results.part("risks").part("pairs").at(term=arm)
            labels = {
                "both": f"With both {arm} and {self.control}",
                "treatment_only": f"Only with {arm}",
                "control_only": f"Only with {self.control}",
                "neither": "With neither",
            }
            rows += [Row([arm], role="group")] if self.treated[1:] else []
            rows += [
                Row([text, self.style.fraction(own[key], own["n"])]) for key, text in labels.items()
            ]
        columns = [Column("Outcome", "text"), Column("n/total (%)")]
        return Table("", columns, rows, ["Of those whose outcome is known with both treatments."])

    def _risk(self, record: Record) -> str:
        if "risk" not in record:
            return self.style.NOT_ESTIMABLE
        interval = record.interval("risk", self.settings.level)
        value, limits = self.page.percents(interval, of=record["n"])
        return f"{value} ({limits})"

    def _number_needed(self, arm: str, lead: str = "") -> str:
        """As Altman writes it: "13 for benefit (8 to 35)"."""
        record = self.model().part("number_needed").at(term=arm)
        if "risk_difference" not in record:
            return self.style.NOT_ESTIMABLE
        value, best, worst = (record[name] for name in ("nnt", "nnt_best", "nnt_worst"))

        def whole(x: float) -> str:
            return "∞" if math.isnan(x) else self.style.count(math.ceil(round(abs(x), 9)))

        def with_side(x: float) -> str:
            return whole(x) + ("" if math.isnan(x) else f" for {'benefit' if x > 0 else 'harm'}")

        if best * worst < 0:
            return f"{with_side(value)} ({lead}{with_side(best)}, through ∞, to {with_side(worst)})"
        nearer, further = (best, worst) if value > 0 else (worst, best)
        return f"{with_side(value)} ({lead}{self.style.interval(whole(nearer), whole(further))})"

    @property
    def outcome_phrase(self) -> str:
        """A label such as "Died" is no noun."""
        label = super().outcome_phrase
        if label == "outcome":
            return "the outcome"
        return f"the outcome “{label}”" if re.match(r"\w+[^e]ed\b", label) else label

    def direction(self, side: str) -> str:
        return "less common" if side == "lower" else "more common"

    def _share(self, record: Record, people: bool) -> str:
        style, n = self.style, record["n"]
        total = self.page.people(n) if people else style.count(n)
        percent = f" ({style.percent(record['events'] / n, of=n)})" if n else ""
        return f"{style.count(record['events'])} of {total}{percent}"

    def side_by_side(self, arm: str) -> str:
        imputed = [self.results.part("imputation").at(term=side) for side in (arm, self.control)]
        filled = any(own["missing"] > 0 for own in imputed)
        if self.main_model.imputed and filled and all("risk" in own for own in imputed):
            shares = " against ".join(self.style.percent(own["risk"]) for own in imputed)
            return f"imputed shares of {shares}"
        own, control = self.analysed(arm), self.analysed(self.control)
        return f"{self._share(own, people=True)} against {self._share(control, people=False)}"

    def arm_result(self, arm: str) -> tuple[str, str]:
        own, observed = self.analysed(arm), " observed" if self.main_model.imputed else ""
        return self.style.fraction(own["events"], own["n"]), f"events/total{observed} (%)"

    def _observed(self) -> str:
        share, missing = (
            self._share(self.results.at(term=self.control), True),
            self.total("missing"),
        )
        return sentences(
            f"{capitalised(self.outcome_phrase)} occurred in {share}.",
            f"It was missing for {self.units(missing)}." if missing else "",
        )

    def remarks(self) -> str:
        lead = f"{self.style.ci(self.settings.level)} "
        arms = self.treated if self.settings.number_needed else ()
        needed = listing(
            self._number_needed(arm, lead) + (f" with {named(arm)}" if arms[1:] else "")
            for arm in arms
        )
        missing = self.total("missing")
        return sentences(
            f"The number needed to treat was {needed}." if needed else "",
            f"The outcome was missing for {self.units(missing)}." if missing else "",
            self._imputed_risks() if missing and not self.main_model.imputed else "",
        )

    def _imputed_risks(self) -> str:
        records = self.by_arm(self.results.part("imputation"))
        if not all("risk" in record for record in records.values()):
            return ""
        risks = (self.style.percent(own["risk"]) + self.in_arm(arm) for arm, own in records.items())
        return f"With imputation, the share was {listing(risks)}."

    def caveat(self) -> str:
        model, decided = self.main_model, {own.measure for own in self.run.decisions}
        if measures.RISK_DIFFERENCE not in decided or model.is_crude or model.is_stratified:
            return ""
        arms = self.by_arm(self.model()).values()
        fewest = min(min(own["events"], own["n"] - own["events"]) for own in arms)
        if not 0 < fewest < FEW_EVENTS:
            return ""
        return (
            f"An arm has fewer than {FEW_EVENTS} {self.page.plan.people} with the outcome, or "
            "without it, so the interval of this standardised difference may be too narrow."
        )

    def own_test(self, name: str) -> str:
        return self.settings.models[name].test_name

    def margin_words(self, model: RiskModel, test: NonInferiority) -> str:
        if self.settings.scale_of(test) == "ratio":
            return self.model_words(model)
        return self._risk_words(model, ratio=False)

    def model_words(self, model: RiskModel) -> str:
        if self.settings.effect == measures.ODDS_RATIO and not model.is_stratified:
            return self._regression_words(model, "logistic regression")
        return self._risk_words(model, self.settings.effect.ratio)

    def _risk_words(self, model: RiskModel, ratio: bool) -> str:
        if model.is_stratified:
            return f"Mantel–Haenszel estimate, stratified by {self.page.labels(model.stratifiers)}"
        if model.is_crude:
            interval = f"{_INTERVALS[self.settings.intervals]} interval"
            if ratio and self.settings.intervals == "newcombe":
                interval = "an interval on the log scale"
            return f"the observed risks, with {interval}"
        if ratio:
            robust = "" if model.cluster else " with robust errors"
            return self._regression_words(model, f"Poisson regression{robust}")
        return f"risks standardised from {self._regression_words(model, 'logistic regression')}"

    def _regression_words(self, model: RiskModel, name: str) -> str:
        if model.participant == "fixed":
            name = f"conditional {name} within participants"
        return self.with_terms(name + self.robust_words(model), model)

    def methods(self) -> dict[str, list[str]]:
        settings, models = self.settings, self.settings.models.values()
        dependent = settings.allowing_for(self.page.plan.randomisation)
        crude = (
            "Risks have Clopper–Pearson intervals [@clopper1934], their differences Newcombe's "
            "hybrid score intervals [@newcombe1998], and their ratios intervals on the log scale."
            if settings.intervals == "newcombe"
            else "Risks have Clopper–Pearson intervals [@clopper1934], and their differences and "
            "ratios Miettinen and Nurminen's score intervals [@miettinen1985]."
        )
        own = ["Risks have Clopper–Pearson intervals [@clopper1934]." if dependent else crude]
        observed = settings.reported != "odds_ratio" or settings.non_inferiority
        if not (self.shown("estimates") or observed or settings.number_needed):
            own = []
        regressions = [model for model in models if not model.is_stratified]
        modelled = not all(model.is_crude for model in regressions)
        if modelled or (regressions and settings.reported == "odds_ratio"):
            own.append(_METHODS[settings.reported])
        scales = [settings.scale_of(test) for test in settings.non_inferiority]
        difference = "difference" in scales or settings.number_needed or not settings.effect.ratio
        if dependent or (modelled and difference):
            own.append(
                "With covariates, clusters or imputation, risks are standardised: the logistic "
                "model predicts everyone's risk under each arm, and the means are compared with a "
                "delta-method error."
            )
        if len(regressions) < len(models):
            own.append(
                "Mantel–Haenszel estimates [@mantel1959] compare one arm with control, in the "
                "strata that hold both. Nothing is added to empty cells, and the test has no "
                "continuity correction."
            )
        if settings.subgroups and not settings.effect.ratio:
            own.append("A difference in risk is tested for interaction in a linear model.")
        if settings.number_needed:
            own.append("The number needed to treat is the reciprocal of the difference in risk.")
        return {"Yes/no outcomes": own} | super().methods()

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        needs = super().outcome_needs() | {"the absolute effect": ("estimates",)}
        return needs | {"the effect": (*needs["the effect"], "estimates")}
