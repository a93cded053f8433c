"""A table of descriptive statistics in the report."""

from sapstats.kinds.summary.analysis import column_groups
from sapstats.kinds.summary.settings import Settings
from sapstats.kinds.summary.view.shares import Shares
from sapstats.report.blocks import Display
from sapstats.report.statistics import LABELS, Describer
from sapstats.report.view import BaseView, for_documents, shows
from sapstats.report.wording import sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import is_measurement, is_yes_no


class View(BaseView[Settings]):
    @shows("table")
    def table(self) -> Table:
        """The variables by arm, with missing counts and no tests."""
        groups = list(column_groups(self.run))
        spanner = self.trial.naming(self.settings.by).with_unit if self.settings.by else ""
        columns = [Column("Characteristic", "text")]
        for group in groups:
            n = self.results.at(term=group)["n"]
            columns.append(self.page.arm_column(group, n, "" if group == "Overall" else spanner))
        rows = []
        for heading, names in self.settings.variables.items():
            if heading:
                rows.append(Row([heading], role="group"))
            for name in names:
                records = [self.results.at(outcome=name, term=group) for group in groups]
                rows += self._rows(name, records, indent=int(bool(heading)))
        return Table("", columns, rows, [self._note()])

    @for_documents
    def bars(self, variable: str, omit: str = "") -> Display:
        """A category's shares as a stacked bar for each group, with any `intervals` beside it.

        `omit` names a level that is not drawn, though it counts in the percentages.
        """
        key = f"bars-{variable}"
        return self.display("figure", key, self.title, lambda: Shares(self, variable).bars(omit))

    @for_documents
    def shares(self, variable: str) -> Display:
        """The numbers of those bars: a row for each group, and a column for each level."""
        key = f"shares-{variable}"
        return self.display("table", key, self.title, lambda: Shares(self, variable).table())

    def _rows(self, name: str, records: list[Record], indent: int) -> list[Row]:
        values, naming = self.run.cohort.frame[name], self.trial.naming(name)
        if is_measurement(values):
            describer = Describer.of(self.style, naming, records)
            lines = {LABELS[s]: describer.cells(s, records) for s in self._statistics(name)}
        elif is_yes_no(values):
            lines = {"": [self._share(record, "Yes") for record in records]}
        else:
            levels = self.trial.factor(self.run.cohort.frame, name, "").cat.categories
            lines = {level: [self._share(record, level) for record in records] for level in levels}
        if len(lines) == 1 and (is_measurement(values) or is_yes_no(values)):
            ((label, cells),) = lines.items()
            heading = naming.with_unit + (f", {uncapitalised(label)}" if label else "")
            rows = [Row([heading, *cells], indent)]
        else:
            rows = [Row([naming.with_unit], indent, "body" if indent else "group")]
            rows += [Row([label, *cells], indent + 1) for label, cells in lines.items()]
        if "n_above_zero" in records[0]:
            cells = [self.style.n_percent(own["n_above_zero"], own["n"]) for own in records]
            rows.append(Row([f"Above zero, {self.style.count_heading}", *cells], indent + 1))
        always = is_measurement(values) and "missing" in self.settings.statistics
        missing = [record["missing"] for record in records]
        if always or any(missing):
            rows.append(Row(["Missing", *map(self.style.count, missing)], indent + 1))
        return rows

    def _statistics(self, name: str) -> list[str]:
        shape = "median_iqr" if self.results.at(outcome=name)["shapiro_p"] < 0.05 else "mean_sd"
        named = (s for s in self.settings.statistics if s != "missing")
        chosen = [shape if s == "by_shape" else s for s in named]
        if self.style.medians_with_quartiles:
            fuller = {"median": ["median_iqr"], "median_range": ["median_iqr", "range"]}
            chosen = [own for s in chosen for own in fuller.get(s, [s])]
        return list(dict.fromkeys(chosen))

    def _share(self, record: Record, level: str) -> str:
        style, share = self.style, record.at(level=level)
        if "percent_lower" not in share:
            return style.n_percent(share["n"], record["n"])
        interval = (x / 100 for x in share.interval("percent"))
        value, limits = self.page.percents(interval, of=record["n"])
        return f"{style.count(share['n'])} ({value}%; {limits})"

    def _note(self) -> str:
        frame, settings = self.run.cohort.frame, self.settings
        names = [name for names in settings.variables.values() for name in names]
        numbers = [name for name in names if is_measurement(frame[name])]
        intervals = f", with the exact {self.style.ci(0.95)}" if settings.intervals else ""
        unless = "Unless stated otherwise, data" if numbers else "Data"
        counts = (
            f"{unless} are {self.style.count_heading}{intervals}; percentages are of those with a "
            "value."
        )
        shape = (
            "A number is given by its median where the Shapiro–Wilk test over all rows rejects "
            "normality at 5%, and otherwise by its mean."
        )
        return sentences(
            counts if len(numbers) < len(names) else "",
            self.cluster_note() if settings.intervals else "",
            shape if numbers and "by_shape" in settings.statistics else "",
        )

    def methods(self) -> dict[str, list[str]]:
        kind = self.page.plan.conventions.quartiles
        sentence = (
            "Descriptive tables count missing values, leave them out of percentages, and give no "
            f"tests. Quartiles are of Hyndman and Fan's type {kind} [@hyndman1996]."
        )
        return {"Descriptive statistics": [sentence]}

    @property
    def describes_arms(self) -> bool:
        return not self.settings.by
