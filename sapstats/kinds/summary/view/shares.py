"""One category's shares in each group of a summary, as stacked bars and as a table."""

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.figures.bars import Bar, BarPlot
from sapstats.figures.model import Figure
from sapstats.figures.theme import CATEGORY_COLOURS
from sapstats.kinds.summary.analysis import column_groups
from sapstats.kinds.summary.settings import Settings
from sapstats.report.view import BaseView
from sapstats.report.wording import sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised, is_measurement


class Shares:
    def __init__(self, view: BaseView[Settings], name: str) -> None:
        self.page, self.style, self.settings = view.page, view.style, view.settings
        trial, frame = view.trial, view.run.cohort.frame
        listed = (own for names in self.settings.variables.values() for own in names)
        known = [own for own in listed if not is_measurement(frame[own])]
        if name not in known:
            raise trial.fault(
                f"analyses.{view.name}: `{name}` is not a category among its `variables`. "
                + suggest(name, known)
            )
        self.label = trial.naming(name).label
        self.levels = trial.factor(frame, name, "").cat.categories
        self.by = trial.naming(self.settings.by).with_unit if self.settings.by else "Arm"
        self.people = capitalised(trial.plan.people)
        records = {g: view.results.at(outcome=name, term=g) for g in column_groups(view.run)}
        self.records = {group: record for group, record in records.items() if record["n"]}
        self.empty = [group for group in records if group not in self.records]
        self.missing = any(record["missing"] for record in records.values())
        if not self.records:
            raise NotEstimable("there are no values")

    def bars(self, omit: str) -> Figure:
        if omit and omit not in self.levels:
            raise InputError(f"{self.label} has no level `{omit}`. {suggest(omit, self.levels)}")
        levels = [level for level in self.levels if level != omit]
        if not 0 < len(levels) <= (most := len(CATEGORY_COLOURS)):
            raise InputError(f"Bars show 1 to {most} levels of {self.label}. Show a table instead.")
        bars = [self._bar(group, record, levels) for group, record in self.records.items()]
        plot = BarPlot(bars, levels, self.by, f"{self.people} (%)")
        interval = f"exact {self.style.ci(0.95)}"
        beside = f"Beside a bar, each share is drawn from zero with its {interval}."
        note = sentences(
            "Numbers in the bars are counts.",
            beside if self.settings.intervals else "",
            f"The remainder is “{omit}”." if omit else "",
            self._left_out(),
        )
        alt = f"Stacked bars of {uncapitalised(self.label)}, by {uncapitalised(self.by)}."
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    def table(self) -> Table:
        style = self.style
        columns = [Column(self.by, "text"), Column("N"), *map(Column, self.levels)]
        rows = [
            Row([group, style.count(own["n"]), *(self._cell(own, level) for level in self.levels)])
            for group, own in self.records.items()
        ]
        above = f", above the exact {style.ci(0.95)} of the percentage"
        data = f"Data are {style.count_heading}{above if self.settings.intervals else ''}."
        note = sentences(data, self._left_out())
        return Table("", columns, rows, [note])

    def _bar(self, group: str, record: Record, levels: list[str]) -> Bar:
        intervals = [record.at(level=level).interval("percent") for level in levels]
        shares, *limits = ([x / 100 for x in part] for part in zip(*intervals, strict=True))
        texts = [self.style.count(record.at(level=level)["n"]) for level in levels]
        lower, upper = limits if self.settings.intervals else ([], [])
        return Bar(group, shares, f"n = {self.style.count(record['n'])}", lower, upper, texts)

    def _cell(self, record: Record, level: str) -> str:
        style, share = self.style, record.at(level=level)
        text = style.n_percent(share["n"], record["n"])
        if not self.settings.intervals:
            return text
        _, limits = self.page.percents((x / 100 for x in share.interval("percent")), record["n"])
        return f"{text}\n{limits}"

    def _left_out(self) -> str:
        return sentences(
            "Missing values are left out." if self.missing else "",
            f"No data for {', '.join(self.empty)}." if self.empty else "",
        )
