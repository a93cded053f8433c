"""A yes/no outcome in the report."""

from sapstats.kinds.binary.settings import Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.view import shows
from sapstats.report.wording import listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.spec.comparison import ModelSettings
from sapstats.spec.rule import NonInferiority
from sapstats.tables.model import Row, Table


class View(ComparisonView[Settings]):
    quantity = "{} odds"

    def report(self) -> Blocks:
        return self._report([self.estimates()], checks=[])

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
        how = "The difference has Newcombe's." if self.treated else ""
        note = sentences("Risks have exact intervals.", how, self.cluster_note())
        if self.page.plan.randomisation.cluster and self.treated:
            note = (
                "Each arm's exact interval does not allow for clusters. The difference and the "
                "ratio do, by robust errors."
            )
        return Table("", self.arm_columns(with_missing=True), rows, [note])

    def _risk(self, record: Record) -> str:
        if "risk" not in record:
            return self.style.NOT_ESTIMABLE
        interval = record.interval("risk", self.settings.level)
        value, limits = self.page.percents(interval, of=record["n"])
        return f"{value} ({limits})"

    def _observed(self) -> str:
        style, missing = self.style, self.total("missing")
        shares = [
            f"{style.count(own['events'])} of {self.page.people(own['n'])}"
            + (f" ({style.percent(own['risk'], of=own['n'])})" if "risk" in own else "")
            + self.in_arm(arm)
            for arm, own in self.by_arm().items()
        ]
        return sentences(
            f"The outcome occurred in {listing(shares)}.",
            f"It was missing for {self.page.people(missing)}." if missing else "",
            self._imputed_risks() if missing else "",
        )

    def _imputed_risks(self) -> str:
        records = self.by_arm(self.results.part("imputation"))
        if not all("risk" in record for record in records.values()):
            return ""
        risks = (self.style.percent(own["risk"]) + self.in_arm(arm) for arm, own in records.items())
        return f"With imputation, the share was {listing(risks)}."

    def margin_words(self, model: ModelSettings, test: NonInferiority) -> str:
        if test.scale != "difference":
            return self.model_words(model)
        if self.settings.is_crude(model):
            return "the observed risks, with Newcombe's interval"
        return f"risks standardised from {self.model_words(model)}"

    def model_kind(self, model: ModelSettings) -> str:
        return "logistic regression" + self.robust_words(model)

    def methods(self) -> dict[str, list[str]]:
        settings, randomised = self.settings, self.page.plan.randomisation.cluster
        crude = (
            "Risks have Clopper–Pearson intervals [@clopper1934], their differences Newcombe's "
            "hybrid score intervals [@newcombe1998], and their ratios intervals on the log scale."
        )
        own = ["Risks have Clopper–Pearson intervals [@clopper1934]." if randomised else crude]
        own.append(
            "Odds ratios come from logistic regression [@mccullagh1989], with Wald intervals."
        )
        modelled = not all(map(settings.is_crude, settings.models.values()))
        difference = any(test.scale == "difference" for test in settings.non_inferiority)
        if randomised or (modelled and difference):
            own.append(
                "With covariates, clusters or imputation, risks are standardised: the logistic "
                "model predicts everyone's risk under each arm, and the means are compared with a "
                "delta-method error."
            )
        return {"Yes/no outcomes": own} | super().methods()

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        needs = super().outcome_needs() | {"the absolute effect": ("estimates",)}
        return needs | {"the effect": (*needs["the effect"], "estimates")}
