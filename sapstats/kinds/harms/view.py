"""Adverse events in the report, and their confidential listing."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sapstats.figures.harms import HarmRow, HarmsPlot
from sapstats.figures.model import Figure
from sapstats.kinds.harms.analysis import ANY, GRADE, GROUP, NOT_GRADED, PERIOD, SEVERE, TERM, Line
from sapstats.kinds.harms.settings import Settings
from sapstats.report.blocks import Blocks, Display
from sapstats.report.scale import Scale
from sapstats.report.view import FindingsView, for_documents, shows
from sapstats.report.wording import counted, favours, listing, named, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.tables.model import Cell, Column, Row, Table, text_columns
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import capitalised

MOST_PLOTTED = 25
MOST_GRADE_COLUMNS = 14
WHOLE = "Whole period"


class View(FindingsView[Settings]):
    consort_item = "27"
    usual_title = "Adverse events"

    def default_title(self) -> str:
        """Some of the events must not pass for all of them."""
        where = self.settings.where
        if where not in self.trial.table(self.settings.table):
            return self.usual_title
        return f"{self.usual_title} ({uncapitalised(self.trial.naming(where).label)})"

    def report(self) -> Blocks:
        shown: list[Any] = [self.findings(), self.table()]
        if self.settings.grade:
            shown.append(self.by_grade())
        elif self.settings.period:
            shown.append(self.by_period())
        return Blocks([*shown, self.plot()] if self.treated else shown)

    @for_documents
    def table(self) -> Display:
        """Participants and events by term and arm, with risk differences."""
        return self.display("table", "", self.title, lambda: self._table([""]))

    @shows("table", "by period")
    def by_period(self) -> Table:
        """The same for each period."""
        self.needs("period")
        return self._table(self.run.drawn["periods"])

    @shows("table", "worst grade")
    def by_grade(self) -> Table:
        """Participants by their worst grade of each term, overall and in each period."""
        self.needs("grade")
        style, arms, grades = self.style, self.trial.arms, self.run.drawn["grades"]
        wide = len(arms) * (len(grades) + 1) <= MOST_GRADE_COLUMNS

        def cells(record: Record) -> list[str | Cell]:
            counts = [style.count(record.at(level=grade)["participants"]) for grade in grades]
            return [*counts, self._share(record)]

        def rows(label: str, record: Record, indent: int) -> list[Row]:
            each = [cells(record.at(term=arm)) for arm in arms]
            if wide:
                return [Row([label, *(cell for own in each for cell in own)], indent)]
            under = (Row([arm, *own], indent + 1) for arm, own in zip(arms, each, strict=True))
            return [Row([label], indent), *under]

        spanners = [self._arm_heading(arm) for arm in arms] if wide else ["Worst grade"]
        columns = [Column("Event", "text")]
        columns += [Column(g, spanner=s) for s in spanners for g in [*grades, "Any grade"]]
        note = (
            f"Columns are grades. Data are numbers of {self.page.plan.people}, each counted once "
            f"in a row, at the worst grade. {self._left_out()}"
        )
        body = self._rows(["", *self.run.drawn["periods"]], rows, severe=False)
        return Table("", columns, body, [note.strip()])

    @for_documents
    def plot(self) -> Blocks:
        """A dot plot of risks and their differences, for each arm against control."""
        title = f"{self.title}: risks and their differences"
        return self.figure_for_each_arm("plot", title, ", ", self._plot)

    def _table(self, periods: list[str]) -> Table:
        style, arms, people = self.style, self.trial.arms, capitalised(self.page.plan.people)
        with_p = self.settings.tests and style.secondary_p_values and periods == [""]

        def rows(label: str, record: Record, indent: int) -> list[Row]:
            cells: list[str | Cell] = [label]
            for own in (record.at(term=arm) for arm in arms):
                cells += [self._share(own), style.count(own["events"])]
            for own in (record.at(term=arm) for arm in self.treated):
                cells += [self.scale.cell(own, 0.95), *([style.p(own["p"])] if with_p else [])]
            return [Row(cells, indent)]

        columns = [Column("Event", "text")]
        for spanner in map(self._arm_heading, arms):
            columns.append(Column(f"{people},\n{style.count_heading}", spanner=spanner))
            columns.append(Column("Events", spanner=spanner))
        headings = [f"Risk difference\n({style.ci(0.95)})", *([style.p_heading] if with_p else [])]
        for arm in self.treated:
            columns += [Column(h, spanner=arm if len(arms) > 2 else "") for h in headings]
        note = sentences(
            f"{people} are counted once in a row, however many events they had.",
            self._differences if self.treated else "",
            "Tests are Fisher's exact." if with_p and self.treated else "",
            self._left_out(),
        )
        return Table("", columns, self._rows(periods, rows, severe=True), [note])

    def _rows(
        self, periods: list[str], rows: Callable[[str, Record, int], list[Row]], severe: bool
    ) -> list[Row]:
        found, nested = [], int(periods != [""])
        lines = [*(self._totals if severe else [ANY]), *self.run.drawn["lines"]]
        for period in periods:
            if nested:
                found.append(Row([self._period_heading(period)], role="group"))
            for line in lines:
                indent = nested + bool(line.group and line.term)
                found += rows(self._label(line), line.of(self.results, period), indent)
        return found

    def _plot(self, arm: str) -> Figure:
        arms, lines = (self.control, arm), [x for x in self.run.drawn["lines"] if x.term]

        def count(line: Line) -> float:
            return sum(line.of(self.results).at(term=name)["participants"] for name in arms)

        def row(line: Line, **look: Any) -> HarmRow:
            records = [line.of(self.results).at(term=name) for name in arms]
            return HarmRow(
                self._label(line),
                [record["risk"] for record in records],
                [self.style.count(record["participants"]) for record in records],
                *records[1].interval("risk_difference"),
                text=self.scale.cell(records[1], 0.95),
                **look,
            )

        commonest = sorted(filter(count, lines), key=count, reverse=True)
        terms = sorted(map(row, commonest[:MOST_PLOTTED]), key=lambda own: -own.difference)
        totals = [row(line, role="total") for line in self._totals]
        plot = HarmsPlot(
            [*totals, *terms],
            [(name, self.trial.arms.index(name)) for name in arms],
            [self._arm_heading(name) for name in arms],
            "Event",
            f"Risk difference\n({self.style.ci(0.95)})",
            f"{capitalised(self.page.plan.people)} (%)",
            favours=favours("lower", arm, self.control),
            decimal_mark=self.style.decimal_mark,
        )
        cut = f"The {MOST_PLOTTED} commonest of {len(commonest)} terms are shown."
        note = sentences(
            "Terms are ordered by their difference.",
            cut if len(commonest) > MOST_PLOTTED else "",
            self._differences,
        )
        alt = f"Dot plot of the risk of each event in each arm. {self._findings()}"
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    def _findings(self) -> str:
        """How many had any event, and any severe one."""
        if not self.total("events", ANY.of(self.results)):
            return "No such event was recorded."
        found = [self._compared(ANY, "at least one event", arm) for arm in self.treated or [""]]
        for arm in (self.treated or [""]) if self._severe else ():
            found.append(self._compared(SEVERE, f"an event {self._severe}", arm))
        return sentences(*found)

    def _compared(self, line: Line, what: str, arm: str) -> str:
        """Harms are described and not tested, so the words follow the counts, and the interval."""
        style, people, record = self.style, self.page.plan.people, line.of(self.results)

        def share(side: str, noun: str = "") -> str:
            own = record.at(term=side)
            percent = f" ({style.percent(own['risk'], of=own['n'])})" if "risk" in own else ""
            return f"{style.count(own['participants'])} of {style.count(own['n'])}{noun}{percent}"

        if not arm:
            return f"In all, {share(self.control, f' {people}')} had {what}."
        own, sides = record.at(term=arm), f"with {named(arm)} than with {named(self.control)}"
        _, lower, upper = own.interval("risk_difference")
        counts = f"{share(arm, f' {people}')} against {share(self.control)}"
        found = f"With {named(arm)}, {share(arm, f' {people}')} had {what}, against "
        found += f"{share(self.control)} with {named(self.control)}"
        if lower > 0 or upper < 0:
            side = "larger" if lower > 0 else "smaller"
            found = f"The share with {what} was {side} {sides}: {counts}"
        if "risk_difference" not in own:
            return f"{found}."
        return f"{found}, a difference of {self.scale.phrase(own, 0.95)}."

    def listings(self) -> list[Table]:
        settings, events = self.settings, self.run.data_set
        if events is None or settings.listing is False:
            return []
        names = (settings.period, settings.group, settings.term, settings.grade)
        kept = zip(names, (PERIOD, GROUP, TERM, GRADE), strict=True)
        shown = {name: events[column] for name, column in kept if name}
        for name in settings.listing:
            values = self.trial.column(self.run.cohort.frame, name, self.run.place)
            shown[name] = values.loc[events.index]
        keys = [events[ID], *(shown[name] for name in dict.fromkeys([*settings.listing, *shown]))]
        order = pd.concat(keys, axis=1, ignore_index=True).sort_values(list(range(len(keys)))).index
        listed = {name: self.page.listed(values) for name, values in shown.items()}
        texts, rows = pd.DataFrame({ID: events[ID]} | listed).loc[order], []
        for arm in self.trial.arms:
            own = texts[events[ARM].loc[order] == arm]
            rows.append(Row([f"{arm}: {counted(self.style, len(own), 'events')}"], role="group"))
            rows += [Row(list(map(str, cells))) for cells in own.itertuples(index=False)]
        headings = ["Identifier", *(self.trial.naming(name).with_unit for name in shown)]
        columns = text_columns(*headings)
        title = f"{self.title}, by arm and participant"
        return [Table(title, columns, rows, [sentences(f"{self.population}.", self._left_out())])]

    def _label(self, line: Line) -> str:
        totals = {ANY: "Any event", SEVERE: f"Any {self._severe}"}
        return totals.get(line) or line.term or line.group

    def _share(self, record: Record) -> str:
        return self.style.n_percent(record["participants"], record["n"])

    def _arm_heading(self, arm: str) -> str:
        return self.page.arm_column(arm, ANY.of(self.results).at(term=arm)["n"]).heading

    def _period_heading(self, period: str) -> str:
        if period not in self.settings.at_risk:
            return period or WHOLE
        record = ANY.of(self.results, period)
        sizes = listing(self.style.count(record.at(term=arm)["n"]) for arm in self.trial.arms)
        return f"{period} ({sizes} at risk)"

    def _left_out(self) -> str:
        absent, outside = (self.results[f"rows_{s}"] for s in ("absent", "outside_population"))
        reasons = [f"{counted(self.style, absent, 'records')} of grade 0"] if absent else []
        if outside:
            reasons.append(f"{counted(self.style, outside, 'records')} outside this population")
        return f"Not counted: {listing(reasons)}." if reasons else ""

    @property
    def _severe(self) -> str:
        """The grades that count as severe, in words; empty where there are none."""
        grades = [grade for grade in self.run.drawn["grades"] if grade != NOT_GRADED]
        if not (chosen := grades[self.run.drawn["severe"] :]):
            return ""
        mildest = uncapitalised(chosen[0]).removeprefix("grade ")
        words = f"of grade {mildest}" if mildest[:1].isdigit() else f"graded {mildest}"
        return words + (" or worse" if len(chosen) > 1 else "")

    @property
    def _totals(self) -> list[Line]:
        return [ANY, SEVERE] if self._severe else [ANY]

    @property
    def _differences(self) -> str:
        intervals = "cluster-robust intervals" if self.clustered else "Newcombe's intervals"
        return (
            f"Differences are against {self.control}, in percentage points, with "
            f"{intervals}, which are not adjusted for multiplicity."
        )

    @property
    def scale(self) -> Scale:
        return Scale(self.style, measures.RISK_DIFFERENCE)

    def headline(self) -> str:
        population = self.page.plan.populations[self.run.cohort.population].label
        where = f"Population: {', '.join(filter(None, [uncapitalised(population), self.picked]))}."
        return sentences(self._findings(), where, self.settings.note)

    def methods(self) -> dict[str, list[str]]:
        intervals = "Newcombe's hybrid score intervals [@newcombe1998]"
        if self.clustered:
            intervals = "least-squares intervals, with Mancl and DeRouen's cluster-robust errors"
            intervals += " [@mancl2001]"
        people = capitalised(self.page.plan.people)
        counts = f"{people} with an event, and the events themselves, are counted separately."
        return {"Harms": [counts, f"Risk differences have {intervals}." if self.treated else ""]}
