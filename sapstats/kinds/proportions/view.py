"""A table of proportions in the report."""

from sapstats.kinds.proportions.analysis import column_groups, counted_levels, share_record
from sapstats.kinds.proportions.settings import Base, Settings
from sapstats.report.view import BaseView, shows
from sapstats.results.ledger import Record
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import is_yes_no

# With more groups than this, a count stands above its percentage.
_SIDE_BY_SIDE = 2


class View(BaseView[Settings]):
    @shows("table")
    def table(self) -> Table:
        """Each count over its denominator, with the exact interval."""
        groups, share = list(column_groups(self.run)), f"% ({self.style.ci(0.95)})"
        if len(groups) > _SIDE_BY_SIDE:
            columns = [Column(group) for group in groups]
            note = f"Data are n/N and {share}. Intervals are exact."
        else:
            spanners = [group if self.settings.by else "" for group in groups]
            columns = [Column(h, spanner=spanner) for spanner in spanners for h in ("n/N", share)]
            note = "Intervals are exact."
        rows = []
        for base in self.settings.rows:
            if base.label:
                rows.append(Row([base.label], role="group"))
            rows += [row for name in base.count for row in self._rows(base, name, groups)]
        return Table("", [Column("", "text"), *columns], rows, [note, self.cluster_note()])

    def _rows(self, base: Base, name: str, groups: list[str]) -> list[Row]:
        records = [share_record(self.run, base, name).at(term=group) for group in groups]
        label, indent = self.trial.naming(name).label, int(bool(base.label))
        wide = len(groups) <= _SIDE_BY_SIDE

        def cells(level: str) -> list[str]:
            pairs = [self._cells(record, level) for record in records]
            if wide:
                return [cell for pair in pairs for cell in pair]
            return ["\n".join(pair).strip() for pair in pairs]

        if is_yes_no(self.run.cohort.frame[name]):
            rows = [Row([label, *cells("Yes")], indent)]
        else:
            # The base's own label is heading enough for a single variable.
            headed = len(base.count) > 1 or not base.label
            rows = [Row([label], indent)] if headed else []
            levels = counted_levels(self.run, name)
            rows += [Row([level, *cells(level)], indent + headed) for level in levels]
        if any(record["missing"] for record in records):
            missing = []
            for record in records:
                missing += [self.style.count(record["missing"]), *([""] if wide else [])]
            rows.append(Row(["Missing, and left out", *missing], indent + 1))
        return rows

    def _cells(self, record: Record, level: str) -> list[str]:
        style, share, total = self.style, record.at(level=level), record["n"]
        if not total:
            return [style.empty, ""]
        value, limits = self.page.percents(share.interval("proportion"), of=total)
        return [f"{style.count(share['n'])}/{style.count(total)}", f"{value} ({limits})"]

    def methods(self) -> dict[str, list[str]]:
        return {
            "Descriptive statistics": [
                "Single proportions have Clopper–Pearson intervals [@clopper1934]."
            ]
        }
