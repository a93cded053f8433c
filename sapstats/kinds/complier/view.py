"""The effect among compliers in the report."""

from sapstats.kinds.complier.analysis import GROUPS
from sapstats.kinds.complier.settings import Settings
from sapstats.report.blocks import Blocks, Text
from sapstats.report.scale import Scale
from sapstats.report.view import BaseView, for_documents, shows
from sapstats.report.wording import sentences
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.findings(), self.table()])

    @shows("table", compares=True)
    def table(self) -> Table:
        """The counts, and the ratio and difference of risks among compliers."""
        style, results, (control, arm) = self.style, self.results, self.trial.arms
        labels = (control, f"{arm}: compliers", f"{arm}: others")
        rows = [Row([f"Observed, events/{self.page.plan.people} (%)"], role="group")]
        for name, label in zip(GROUPS, labels, strict=True):
            own = results.at(subgroup=name)
            rows.append(Row([label, style.fraction(own["events"], own["n"])], 1))
        risk = style.number(100 * results.part("untreated")["risk"], 2)
        rows += [
            Row(["Estimated for compliers"], role="group"),
            Row([f"Risk under {control}, %", risk], 1),
        ]
        for scale, record in self._effects():
            why = [f"{capitalised(record.reason)}."] if record.reason else []
            rows.append(
                Row([f"{scale.heading} ({style.ci(0.95)})", Cell(scale.cell(record, 0.95), why)], 1)
            )
        note = sentences(
            f"Compliers: {self.page.labels([self.settings.complied])}.",
            f"Variances are multiplied by {style.number(results['inflation'], 2)} for clustering."
            if self.settings.cluster
            else "",
            f"It leaves out {self.page.people(results['missing'])} with no outcome."
            if results["missing"]
            else "",
            "The ratio's denominator is a difference of two risks, so it is unstable when events "
            "are few.",
        )
        return Table("", [Column("", "text"), Column("Result")], rows, [note])

    @for_documents
    def findings(self) -> Text:
        """The two effects in a sentence."""
        return self.passage("findings", self._findings, compares=True)

    def _effects(self) -> list[tuple[Scale, Record]]:
        return [
            (Scale(self.style, m, 2), self.results.part(m.statistic).at(term=self.trial.arms[1]))
            for m in (measures.RISK_RATIO, measures.RISK_DIFFERENCE)
        ]

    def _findings(self) -> str:
        ratio, difference = (scale.phrase(record, 0.95) for scale, record in self._effects())
        return f"Among compliers, the risk ratio was {ratio}, and the risk difference {difference}."

    def headline(self) -> str:
        return "" if self.withheld(compares=True) else self._findings()

    def methods(self) -> dict[str, list[str]]:
        icc = self.settings.icc
        own = [
            "The effect among compliers is that of Cuzick, Edwards and Segnan, with delta-method "
            "errors. It assumes that the arms hold the same share of people who would not comply, "
            "and that allocation does not change their risk.",
            "Its variance is multiplied by the number analysed over its equivalent under "
            f"individual randomisation, at an ICC of {self.style.exact(icc or 0)}."
            if icc is not None
            else "",
        ]
        return {"Non-compliance": own}
