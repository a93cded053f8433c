"""A yes/no outcome in the report."""

from sapstats.analyses import effects
from sapstats.document.blocks import Blocks
from sapstats.document.comparison import ComparisonView
from sapstats.document.verdicts import Scale
from sapstats.document.view import shows
from sapstats.document.wording import listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec.analysis import ModelSettings, NonInferiority
from sapstats.spec.kinds.binary import Settings
from sapstats.tables.model import Column, Row, Table


class View(ComparisonView[Settings]):
    _measure = effects.ODDS_RATIO
    _quantity = "{} odds"

    def report(self) -> Blocks:
        return Blocks([self.findings(), self.estimates(), *self._compared(), *self._by_subgroup()])

    @shows("table", "risks by arm")
    def estimates(self) -> Table:
        """Risks with exact intervals, and their unadjusted difference and ratio."""
        style, level, arms = self._style, self._settings.level, self._trial.arms
        ci, records = style.ci(level), [self.results.at(term=arm) for arm in arms]
        rows = [
            Row(["Events/total", *(self._arm_cell(record) for record in records)]),
            Row([f"Risk, % ({ci})", *map(self._risk, records)]),
        ]
        if any(record["missing"] for record in records):
            rows.append(Row(["Missing", *(style.count(record["missing"]) for record in records)]))
        risks = self.results.part("risks")
        for part, measure in [
            (risks, effects.RISK_DIFFERENCE),
            (risks.part("ratio"), effects.RISK_RATIO),
        ] * bool(self._treated):
            scale = Scale(style, measure)
            cells = [
                self._effect_cells(part.at(term=arm), scale, [level], ())[0]
                for arm in self._treated
            ]
            rows.append(Row([f"{scale.heading} ({ci})", "Reference", *cells]))
        columns = [
            self._page.arm_column(arm, r["n"] + r["missing"])
            for arm, r in zip(arms, records, strict=True)
        ]
        note = sentences(
            "Risks have exact intervals.",
            "The difference has Newcombe's." * bool(self._treated),
            self._cluster_note(),
        )
        return Table("", [Column("", "text"), *columns], rows, [note])

    def _risk(self, record: Record) -> str:
        if "risk" not in record:
            return self._style.NOT_ESTIMABLE
        value, *limits = (
            self._style.percent(x, of=record["n"], sign=False)
            for x in record.interval("risk", self._settings.level)
        )
        return f"{value} ({self._style.interval(*limits)})"

    def _default_title(self) -> str:
        return self._trial.naming(self._settings.outcome).label

    def _observed(self) -> str:
        style = self._style
        shares = [
            f"{style.count(own['events'])} of {self._page.people(own['n'])}"
            + f" ({style.percent(own['risk'], of=own['n'])})" * ("risk" in own)
            + self._in(arm)
            for arm in self._trial.arms
            for own in [self.results.at(term=arm)]
        ]
        missing = sum(self.results.at(term=arm)["missing"] for arm in self._trial.arms)
        return sentences(
            f"The outcome occurred in {listing(shares)}.",
            f"It was missing for {self._page.people(missing)}." * bool(missing),
            self._imputed_risks() if missing else "",
        )

    def _imputed_risks(self) -> str:
        records = {arm: self.results.part("imputation").at(term=arm) for arm in self._trial.arms}
        if not all("risk" in record for record in records.values()):
            return ""
        risks = (self._style.percent(own["risk"]) + self._in(arm) for arm, own in records.items())
        return f"With imputation, the share was {listing(risks)}."

    def _margin_scale(self, test: NonInferiority) -> Scale:
        return (
            Scale(self._style, effects.RISK_DIFFERENCE)
            if test.scale == "difference"
            else self._scale()
        )

    def _margin_models(self, test: NonInferiority) -> list[str]:
        return [""] if test.scale == "difference" else super()._margin_models(test)

    def _model_kind(self, model: ModelSettings) -> str:
        return "logistic regression" + self._robust_words(model)

    def _methods(self) -> dict[str, list[str]]:
        own = (
            "Risks have Clopper–Pearson intervals, their differences Newcombe's hybrid score "
            "intervals, and their ratios intervals on the log scale. Odds ratios come from "
            "logistic regression, with Wald intervals."
        )
        return {"Yes/no outcomes": [own]} | super()._methods()
