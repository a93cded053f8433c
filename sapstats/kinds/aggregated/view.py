"""A table from aggregated counts in the report."""

from sapstats.kinds.aggregated.analysis import column_groups
from sapstats.kinds.aggregated.settings import Settings
from sapstats.report.view import BaseView, shows
from sapstats.results.ledger import OVERALL
from sapstats.tables.model import Column, Row, Table


class View(BaseView[Settings]):
    @shows("table")
    def table(self) -> Table:
        """The counts of each variable, with percentages and no tests."""
        style, settings, trial = self.style, self.settings, self.trial
        columns, records = [Column("Characteristic", "text")], []
        for part, arm in column_groups(self.run):
            records.append(record := self.results.at(subgroup=part, term=arm))
            name, spanner = (part or arm, "") if arm == OVERALL else (arm, part)
            columns.append(self.page.arm_column(name, record["n"], spanner))
        rows = []
        for name in settings.variables:
            own = [record.at(outcome=name) for record in records]
            rows.append(Row([trial.naming(name).with_unit], role="group"))
            for level in trial.factor(trial.table(settings.table), name, "").cat.categories:
                shares = [style.n_percent(r.at(level=level)["n"], r["n"]) for r in own]
                rows.append(Row([level, *shares], 1))
            rows += self.missing_row(own, indent=1)
        note = f"Data are {style.count_heading}; percentages are of those with a value."
        return Table("", columns, rows, [note])

    @property
    def describes_arms(self) -> bool:
        return not self.settings.by
