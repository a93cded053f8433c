"""A table of proportions in the report."""

from sapstats.analyses.proportions import column_groups, counted_levels, share_record
from sapstats.document.blocks import Blocks, Display
from sapstats.document.view import BaseView
from sapstats.results.ledger import Record
from sapstats.spec.kinds.proportions import Base, Settings
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import is_yes_no

# With more groups than this, a count stands above its percentage.
_SIDE_BY_SIDE = 2


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.table()])

    def table(self) -> Display:
        """Each count over its denominator, with the exact interval."""
        return self._display("table", "", self._title, self._table)

    def _table(self) -> Table:
        groups, share = list(column_groups(self._run)), f"% ({self._style.ci(0.95)})"
        columns = [Column(group) for group in groups]
        note = f"Data are n/N and {share}. Intervals are exact."
        if len(groups) <= _SIDE_BY_SIDE:
            named, note = bool(self._settings.by), "Intervals are exact."
            columns = [Column(h, spanner=g * named) for g in groups for h in ("n/N", share)]
        rows = []
        for base in self._settings.rows:
            rows += [Row([base.label], role="group")] * bool(base.label)
            rows += [row for name in base.count for row in self._rows(base, name, groups)]
        return Table("", [Column("", "text"), *columns], rows, [note])

    def _rows(self, base: Base, name: str, groups: list[str]) -> list[Row]:
        records = [share_record(self._run, base, name).at(term=group) for group in groups]
        label, indent = self._trial.naming(name).label, int(bool(base.label))
        wide = len(groups) <= _SIDE_BY_SIDE

        def cells(level: str) -> list[str]:
            pairs = [self._cells(record, level) for record in records]
            if wide:
                return [cell for pair in pairs for cell in pair]
            return ["\n".join(pair).strip() for pair in pairs]

        if is_yes_no(self._run.cohort.frame[name]):
            rows = [Row([label, *cells("Yes")], indent)]
        else:
            # The base's own label is heading enough for a single variable.
            headed = len(base.count) > 1 or not base.label
            rows = [Row([label], indent)] * headed
            levels = counted_levels(self._run, name)
            rows += [Row([level, *cells(level)], indent + headed) for level in levels]
        if any(record["missing"] for record in records):
            missing = ([self._style.count(r["missing"]), *[""] * wide] for r in records)
            rows.append(
                Row(["Missing, and left out", *(c for pair in missing for c in pair)], indent + 1)
            )
        return rows

    def _cells(self, record: Record, level: str) -> list[str]:
        style, share, total = self._style, record.at(level=level), record["n"]
        if not total:
            return [style.empty, ""]
        value, *limits = (
            style.percent(x, of=total, sign=False) for x in share.interval("proportion")
        )
        counts = f"{style.count(share['n'])}/{style.count(total)}"
        return [counts, f"{value} ({style.interval(*limits)})"]

    def _methods(self) -> dict[str, list[str]]:
        return {"Descriptive statistics": ["Single proportions have Clopper–Pearson intervals."]}
