"""A yes/no outcome in the report."""

from sapstats.kinds.binary.settings import Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.scale import Scale
from sapstats.report.view import shows
from sapstats.report.wording import listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.spec.comparison import ModelSettings
from sapstats.spec.rule import NonInferiority
from sapstats.tables.model import Column, Row, Table


class View(ComparisonView[Settings]):
    quantity = "{} odds"

    def report(self) -> Blocks:
        return Blocks([self.findings(), self.estimates(), *self._compared(), *self._by_subgroup()])

    @shows("table", "risks by arm")
    def estimates(self) -> Table:
        """Risks with exact intervals, and their unadjusted difference and ratio."""
        style, level, arms = self.style, self.settings.level, self.trial.arms
        ci, records = style.ci(level), [self.results.at(term=arm) for arm in arms]
        rows = [
            Row(["Events/total", *(self.arm_cell(record) for record in records)]),
            Row([f"Risk, % ({ci})", *map(self._risk, records)]),
        ]
        if any(record["missing"] for record in records):
            rows.append(Row(["Missing", *(style.count(record["missing"]) for record in records)]))
        risks = self.results.part("risks")
        for part, measure in (
            [
                (risks, measures.RISK_DIFFERENCE),
                (risks.part("ratio"), measures.RISK_RATIO),
            ]
            if self.treated
            else []
        ):
            scale = Scale(style, measure)
            cells = [
                self.effect_cells(part.at(term=arm), scale, [level], ())[0] for arm in self.treated
            ]
            rows.append(Row([f"{scale.heading} ({ci})", "Reference", *cells]))
        columns = [
            self.page.arm_column(arm, r["n"] + r["missing"])
            for arm, r in zip(arms, records, strict=True)
        ]
        how = "The difference has Newcombe's." if self.treated else ""
        note = sentences("Risks have exact intervals.", how, self.cluster_note())
        if self.page.plan.randomisation.cluster and self.treated:
            note = (
                "Each arm's exact interval does not allow for clusters. The difference and the "
                "ratio do, by robust errors."
            )
        return Table("", [Column("", "text"), *columns], rows, [note])

    def _risk(self, record: Record) -> str:
        if "risk" not in record:
            return self.style.NOT_ESTIMABLE
        value, *limits = (
            self.style.percent(x, of=record["n"], sign=False)
            for x in record.interval("risk", self.settings.level)
        )
        return f"{value} ({self.style.interval(*limits)})"

    def _observed(self) -> str:
        style = self.style
        shares = [
            f"{style.count(own['events'])} of {self.page.people(own['n'])}"
            + (f" ({style.percent(own['risk'], of=own['n'])})" if "risk" in own else "")
            + self.in_arm(arm)
            for arm in self.trial.arms
            for own in [self.results.at(term=arm)]
        ]
        missing = sum(self.results.at(term=arm)["missing"] for arm in self.trial.arms)
        return sentences(
            f"The outcome occurred in {listing(shares)}.",
            f"It was missing for {self.page.people(missing)}." if missing else "",
            self._imputed_risks() if missing else "",
        )

    def _imputed_risks(self) -> str:
        records = {arm: self.results.part("imputation").at(term=arm) for arm in self.trial.arms}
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
        settings = self.settings
        own = [
            "Risks have Clopper–Pearson intervals, their differences Newcombe's hybrid score "
            "intervals, and their ratios intervals on the log scale."
        ]
        if randomised := self.page.plan.randomisation.cluster:
            own = ["Risks have Clopper–Pearson intervals."]
        own.append("Odds ratios come from logistic regression, with Wald intervals.")
        modelled = not all(map(settings.is_crude, settings.models.values()))
        if randomised or (
            modelled and any(t.scale == "difference" for t in settings.non_inferiority)
        ):
            own.append(
                "With covariates, clusters or imputation, risks are standardised: the logistic "
                "model predicts everyone's risk under each arm, and the means are compared with a "
                "delta-method error."
            )
        return {"Yes/no outcomes": own} | super().methods()

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        needs = super().outcome_needs() | {"the absolute effect": ("estimates",)}
        return needs | {"the effect": (*needs["the effect"], "estimates")}
