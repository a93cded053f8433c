"""A measurement in a crossover: each sequence in each period, and each participant's pair."""

from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.continuous.analysis import VALUE
from sapstats.kinds.continuous.settings import Settings
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.statistics import Describer
from sapstats.report.view import shows
from sapstats.results.ledger import Record
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.cohort import ARM, ID, SEQUENCE


class PeriodDisplays(ComparisonView[Settings]):
    @property
    def _describer(self) -> Describer:
        records = list(self.by_arm().values())
        return Describer.of(self.style, self.trial.naming(self.settings.outcome), records)

    @shows("table", "values by sequence and period")
    def periods(self) -> Table:
        """In a crossover: each sequence's values in each period, and the paired differences."""
        period, part = self.needs_crossover(), self.results.part("periods")

        def cells(record: Record) -> list[str]:
            return [self._describer.cells(name, [record])[0] for name in ("n", "mean_sd")]

        rows = []
        for sequence, own in part.each("subgroup").items():
            rows.append(Row([sequence], role="group"))
            for name, cell in own.each("level").items():
                rows += [
                    Row([f"{name}: {arm}", *cells(x)], 1) for arm, x in cell.each("term").items()
                ]
        rows.append(Row([f"Difference within {self.page.plan.people}"], role="group"))
        for arm in self.treated:
            paired = part.part("paired").at(term=arm)
            rows.append(Row([f"{arm} less {self.control}", *cells(paired)], 1))
        unit = self.trial.naming(self.settings.outcome).unit
        columns = [Column(f"Sequence and {self.page.labels([period])}", "text"), Column("n")]
        columns.append(Column("Mean (SD)" + (f", {unit}" if unit else "")))
        return Table("", columns, rows, ["These differences do not allow for the period."])

    @shows("figure", "each participant's values")
    def pairs(self) -> Figure:
        """In a crossover: each participant's value with a treatment against that with control."""
        self.needs_crossover()
        rows, naming = self.run.drawn["periods"], self.trial.naming(self.settings.outcome)
        wide = rows.pivot(index=[SEQUENCE, ID], columns=ARM, values=VALUE)
        unit, panels = f" ({naming.unit})" if naming.unit else "", []
        for arm in self.treated:
            sequences = wide[[self.control, arm]].dropna().groupby(SEQUENCE, observed=True)
            # The first colours are the treatments' own.
            series = [
                Series(own[self.control].to_numpy(), own[arm].to_numpy(), label=name, position=n)
                for n, (name, own) in enumerate(sequences, len(self.trial.arms))
            ]
            across, up = (f"With {name}{unit}" for name in (self.control, arm))
            panels.append(Panel(naming.label, series, across, up, diagonal=True))
        plot = PanelPlot(panels, decimal_mark=self.style.decimal_mark)
        note = (
            f"A point for each of the {self.page.plan.people} with both values, marked by their "
            f"sequence. Above the line, the value was higher than with {self.control}."
        )
        return Figure("", f"Scatter plot. {note}", plot.draw, [note], min_width=plot.min_width)
