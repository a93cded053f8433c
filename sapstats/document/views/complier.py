"""The effect among compliers in the report."""

from sapstats.analyses import effects
from sapstats.analyses.complier import GROUPS
from sapstats.document.blocks import Blocks, Display, Text
from sapstats.document.verdicts import Scale
from sapstats.document.view import BaseView
from sapstats.document.wording import sentences
from sapstats.results.ledger import Record
from sapstats.spec.kinds.complier import Settings
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.findings(), self.table()])

    def table(self) -> Display:
        """The counts, and the ratio and difference of risks among compliers."""
        return self._display("table", "", self._title, self._table, compares=True)

    def findings(self) -> Text:
        """The two effects in a sentence."""
        return self._text("findings", self._findings, compares=True)

    def _effects(self) -> list[tuple[Scale, Record]]:
        return [
            (Scale(self._style, m, 2), self.results.part(m.statistic).at(term=self._trial.arms[1]))
            for m in (effects.RISK_RATIO, effects.RISK_DIFFERENCE)
        ]

    def _findings(self) -> str:
        ratio, difference = (scale.phrase(record, 0.95) for scale, record in self._effects())
        return f"Among compliers, the risk ratio was {ratio}, and the risk difference {difference}."

    def _headline(self) -> str:
        return "" if self._withheld(compares=True) else self._findings()

    def _table(self) -> Table:
        style, results, (control, arm) = self._style, self.results, self._trial.arms
        labels = (control, f"{arm}: compliers", f"{arm}: others")
        rows = [Row([f"Observed, events/{self._page.plan.people} (%)"], role="group")]
        for name, label in zip(GROUPS, labels, strict=True):
            own = results.at(subgroup=name)
            rows.append(Row([label, style.fraction(own["events"], own["n"])], 1))
        risk = style.number(100 * results.part("untreated")["risk"], 2)
        rows += [
            Row(["Estimated for compliers"], role="group"),
            Row([f"Risk under {control}, %", risk], 1),
        ]
        for scale, record in self._effects():
            why = [f"{capitalised(record.reason)}."] * bool(record.reason)
            rows.append(
                Row([f"{scale.heading} ({style.ci(0.95)})", Cell(scale.cell(record, 0.95), why)], 1)
            )
        note = sentences(
            f"Compliers: {self._page.labels([self._settings.complied])}.",
            f"Variances are multiplied by {style.number(results['inflation'], 2)} for clustering."
            * bool(self._settings.cluster),
            f"It leaves out {self._page.people(results['missing'])} with no outcome."
            * bool(results["missing"]),
            "The ratio's denominator is a difference of two risks, so it is unstable when events "
            "are few.",
        )
        return Table("", [Column("", "text"), Column("Result")], rows, [note])

    def _methods(self) -> dict[str, list[str]]:
        icc = self._settings.icc
        own = [
            "The effect among compliers is that of Cuzick, Edwards and Segnan, with delta-method "
            "errors. It assumes that the arms hold the same share of people who would not comply, "
            "and that allocation does not change their risk.",
            "Its variance is multiplied by the number analysed over its equivalent under "
            f"individual randomisation, at an ICC of {self._style.exact(icc or 0)}."
            * (icc is not None),
        ]
        return {"Non-compliance": own}
