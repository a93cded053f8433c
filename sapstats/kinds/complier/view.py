"""The effect among compliers in the report."""

import math

from sapstats.kinds.complier.analysis import GROUPS
from sapstats.kinds.complier.settings import Settings
from sapstats.report.scale import Scale
from sapstats.report.view import FindingsView, shows
from sapstats.report.wording import sentences
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.tables.model import Cell, Column, Row, Table


class View(FindingsView[Settings]):
    only_compares = True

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
            why = self.page.not_estimable(record).notes
            open_ended = scale.measure.ratio and self._unbounded("{} ({} to no limit)")
            cell = Cell(open_ended or scale.cell(record, 0.95), why)
            rows.append(Row([f"{scale.heading} ({style.ci(0.95)})", cell], 1))
        notes = [f"Compliers: {self.page.labels([self.settings.complied])}."]
        if self.settings.cluster:
            inflation = style.number(results["inflation"], 2)
            notes.append(f"Variances are multiplied by {inflation} for clustering.")
        if results["missing"]:
            notes.append(f"It leaves out {self.page.people(results['missing'])} with no outcome.")
        notes.append(
            "The ratio has Fieller's interval, which has no upper limit if the compliers' risk "
            f"under {control} could be zero."
        )
        return Table(
            "", [Column("", "text"), Column("Result")], rows, [sentences(*notes, self._impossible)]
        )

    def _effects(self) -> list[tuple[Scale, Record]]:
        return [
            (Scale(self.style, m, 2), self.results.part(m.statistic).at(term=self.trial.arms[1]))
            for m in (measures.RISK_RATIO, measures.RISK_DIFFERENCE)
        ]

    def _unbounded(self, form: str) -> str:
        """The ratio and its lower limit in this form, if it has no upper one."""
        (scale, record), _ = self._effects()
        value, lower, upper = record.interval(scale.measure.statistic)
        if math.isnan(value) or not math.isnan(upper):
            return ""
        return form.format(scale.number(value), scale.number(lower, [1]))

    def _findings(self) -> str:
        """The two effects in a sentence."""
        ratio, difference = (scale.phrase(record, 0.95) for scale, record in self._effects())
        ratio = (
            self._unbounded(f"{{}} ({self.style.ci(0.95)} from {{}}, with no upper limit)") or ratio
        )
        found = (
            f"Among compliers, the risk ratio was {ratio}, and the risk difference {difference}."
        )
        return sentences(found, self._impossible)

    @property
    def _impossible(self) -> str:
        if not self.results.part("untreated")["risk"] < 0:
            return ""
        return (
            f"The difference cannot be right as it stands: it implies a risk below zero with "
            f"{self.control}."
        )

    def methods(self) -> dict[str, list[str]]:
        icc = self.settings.icc
        own = [
            "The effect among compliers is that of Cuzick, Edwards and Segnan [@cuzick1997], "
            "with Fieller's interval [@fieller1954] for the ratio and a delta-method error for the "
            "difference. It assumes that the arms hold the same share of people who would not "
            "comply, and that allocation does not change their risk.",
            "Its variance is multiplied by the number analysed over its equivalent under "
            f"individual randomisation, at an ICC of {self.style.exact(icc or 0)}."
            if icc is not None
            else "",
        ]
        return {"Non-compliance": own}
