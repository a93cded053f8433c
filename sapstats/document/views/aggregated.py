"""A table from aggregated counts in the report."""

from sapstats.analyses.aggregated import column_groups
from sapstats.document.blocks import Blocks, Display
from sapstats.document.view import BaseView
from sapstats.results.ledger import OVERALL
from sapstats.spec.kinds.aggregated import Settings
from sapstats.tables.model import Column, Row, Table


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.table()])

    def table(self) -> Display:
        """The counts of each variable, with percentages and no tests."""
        return self._display("table", "", self._title, self._table)

    @property
    def _population(self) -> str:
        return ""

    def _table(self) -> Table:
        style, settings, trial = self._style, self._settings, self._trial
        columns, records = [Column("Characteristic", "text")], []
        for part, arm in column_groups(self._run):
            records.append(record := self.results.at(subgroup=part, term=arm))
            name, spanner = (part or arm, "") if arm == OVERALL else (arm, part)
            columns.append(
                Column(self._page.arm_column(name, record["n"]).heading, spanner=spanner)
            )
        rows = []
        for name in settings.variables:
            own = [record.at(outcome=name) for record in records]
            rows.append(Row([trial.naming(name).with_unit], role="group"))
            for level in trial.factor(trial.table(settings.table), name, "").cat.categories:
                rows.append(
                    Row([level, *(style.n_percent(r.at(level=level)["n"], r["n"]) for r in own)], 1)
                )
            if any(record["missing"] for record in own):
                rows.append(Row(["Missing", *(style.count(r["missing"]) for r in own)], 1))
        note = f"Data are {style.count_heading}; percentages are of those with a value."
        return Table("", columns, rows, [note])
