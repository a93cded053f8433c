"""A stepped-wedge trial's design, recruitment and flow of clusters in the report."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from sapstats.analyses.populations import EXCLUDED
from sapstats.figures.model import Figure
from sapstats.figures.wedge import WedgeChart, WedgeRow
from sapstats.figures.wedge_flow import Period, Tally, WedgeFlow
from sapstats.kinds.stepped_wedge.analysis import Wedge
from sapstats.kinds.stepped_wedge.settings import Settings
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.view import BaseView, for_documents
from sapstats.report.wording import counted, listing, sentences, uncapitalised
from sapstats.results.ledger import OVERALL, Record
from sapstats.style.dates import SHORT_MONTHS, written_date
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised

T = TypeVar("T")
# A label, with a figure and what follows it in brackets.
Line = tuple[str, tuple[str, str]]

STAGES = {
    "screened": "Screened",
    "recruited": "Recruited",
    "allocated": "Allocated",
    "received": "Received allocation",
    "not_received": "Did not receive it",
    "analysed": "Analysed",
}
SIZE = "Mean size (variance)"
# What one page holds at a legible size: sequences across, and lines of text down.
MOST_SEQUENCES, MOST_LINES = 6, 64


class View(BaseView[Settings]):
    usual_title = "Stepped-wedge design"

    def report(self) -> Blocks:
        screening = [self.screening()] if self.settings.screened else []
        return Blocks([self.findings(), self.chart(), *screening, self.diagram()])

    @for_documents
    def findings(self) -> Text:
        """The numbers of clusters and sequences, and the clusters' sizes."""
        return self.passage("findings", self._findings)

    @for_documents
    def chart(self) -> Display:
        """Each cluster's condition and number allocated, period by period."""
        title = f"{self.title}: {self.settings.clusters} by period"
        return self.display("figure", "chart", title, self._chart)

    @for_documents
    def screening(self) -> Display:
        """Days recruiting, and numbers screened and recruited, by sequence and cluster."""
        if not self.settings.screened:
            raise self.trial.fault(f"analyses.{self.name}: add `screened` for this table.")
        shown = self.display("table", "screening", "Screening and recruitment", self._screening)
        return self._of_the_screened(shown)

    @for_documents
    def diagram(self) -> Blocks:
        """The CONSORT diagram by sequence and period, in as many figures as it needs."""
        title = f"Flow of {self.settings.clusters} and {self.page.plan.people}"
        title += " by sequence and period"
        parts: list[Any] = [None] if self.withheld() else self._parts()

        def part(index: int) -> Display:
            name = "diagram" + (f"_{index + 1}" if index else "")
            own = title + (f" ({index + 1} of {len(parts)})" if len(parts) > 1 else "")
            shown = self.display("figure", name, own, lambda: self._diagram(*parts[index]))
            return self._of_the_screened(shown)

        return Blocks([part(index) for index in range(len(parts))])

    def _of_the_screened(self, shown: Display) -> Display:
        if not (screened := self.settings.screened):
            return shown
        return replace(shown, population=self.page.plan.populations[screened].label)

    @property
    def _wedge(self) -> Wedge:
        return self.run.drawn["wedge"]

    def _clusters(self, n: float) -> str:
        return counted(self.style, n, self.settings.clusters)

    def _findings(self) -> str:
        style, wedge, name = self.style, self._wedge, self.settings.clusters
        clusters = self.results.part("clusters").at(population="")
        sizes = self.results.at(outcome="analysed", term=OVERALL)
        variance = f", variance {style.number(sizes['variance'], 1)}" if "variance" in sizes else ""
        return sentences(
            f"Of {self._clusters(clusters['assessed'])} assessed, "
            f"{style.count(clusters['randomised'])} took part, in "
            f"{counted(style, len(wedge.sequences), 'sequences')}.",
            f"The {name} gave from {style.count(sizes['min'])} to "
            f"{self.page.people(sizes['max'])} each to the analysis "
            f"(mean {style.number(sizes['mean_size'], 1)}{variance}).",
            self._contradictions(),
        )

    def _contradictions(self) -> str:
        n = self.results.part("arms")["contradicting"]
        return f"For {self.page.people(n)}, the arm is not that of the period." if n > 0 else ""

    def _dates(self, period: int) -> str:
        starts = self._wedge.starts
        if not period:
            return f"before\n{_day(starts[0])}"
        if period < len(starts):
            return f"{_day(starts[period - 1])} –\n{_day(starts[period] - pd.Timedelta(days=1))}"
        end = self.run.drawn["end"]
        return f"{_day(starts[-1])} –\n{_day(end)}" if end >= starts[-1] else _day(starts[-1])

    def _chart(self) -> Figure:
        wedge, allocated = self._wedge, self.results.at(outcome="allocated")

        def counts(record: Record) -> list[str]:
            cells = (record.at(term=name) for name in (*wedge.periods.values(), OVERALL))
            return [self.style.count(cell["n"]) if "n" in cell else "" for cell in cells]

        rows = []
        for number, clusters in wedge.sequences.items():
            for name in clusters:
                *texts, total = counts(allocated.at(subgroup=f"cluster={name}"))
                conditions = [
                    int(period >= wedge.crosses[name]) if text else None
                    for period, text in zip(wedge.periods, texts, strict=True)
                ]
                rows.append(WedgeRow(f"Sequence {number}", name, conditions, texts, total))
        periods = [(name, self._dates(number)) for number, name in wedge.periods.items()]
        control, intervention = self.trial.allocations
        plot = WedgeChart(periods, rows, (control, intervention), counts(allocated))
        note = sentences(
            f"Cells count the {self.page.plan.people} allocated, and the heavy line marks the "
            "crossovers. Periods are drawn equally wide, whatever their length.",
            "A blank means not taking part." if any(None in row.conditions for row in rows) else "",
            self._contradictions(),
        )
        alt = f"Chart of {self.settings.clusters} by period. {self._findings()}"
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    def _screening(self) -> Table:
        style, wedge, reasons = self.style, self._wedge, self.run.drawn["not_recruited"]

        def row(label: str, record: Record, indent: int = 0, role: Any = "total") -> list[Row]:
            left = record.at(outcome=EXCLUDED)
            counts = [record["screened"], record["recruited"], left["n"]]
            counts += [left.at(level=reason)["n"] for reason in reasons]
            days = style.count(record["days"]) if "days" in record else style.empty
            cells = [label, days, *map(style.count, counts)]
            return [Row(cells, indent, role)] if "screened" in record else []

        def members(record: Record, names: Sequence[str]) -> list[Row]:
            return [r for n in names for r in row(n, record.at(subgroup=f"cluster={n}"), 1, "body")]

        trial, earlier = self.results.part("recruitment"), self.results.part("lead_in")
        rows = row(f"All {self.settings.clusters}", trial)
        for number, clusters in wedge.sequences.items():
            rows += row(f"Sequence {number}", trial.at(subgroup=f"sequence={number}"))
            rows += members(trial, clusters)
        rows += row(wedge.lead_in, earlier) + members(earlier, list(wedge.opened.index))
        rows += row(f"All, with {wedge.lead_in}", self.results.part("with_lead_in"))
        columns = [Column("", "text"), *map(Column, ("Days\nrecruiting", "Screened", "Recruited"))]
        columns += [Column(heading, spanner="Not recruited") for heading in ("All", *reasons)]
        note = "Days run from opening to the trial's last inclusion."
        if "screened" in earlier:
            note += (
                f" {wedge.lead_in} is counted apart, with days from the first screening to its own "
                "last inclusion."
            )
        return Table("", columns, rows, [note])

    def _parts(self) -> list[tuple[list[int], list[int | None]]]:
        """The sequences and periods of each figure; the period None is the whole trial."""
        periods: list[int | None] = [*self._wedge.periods, None]
        lines = sum(len(self._lines(None, period)) for period in periods)
        down = _split(periods, math.ceil(lines / MOST_LINES))
        sequences = list(self._wedge.sequences)
        across = _split(sequences, math.ceil(len(sequences) / MOST_SEQUENCES))
        return [(own, rows) for own in across for rows in down]

    def _lines(self, sequence: int | None, period: int | None) -> list[Line]:
        """One box's labels and figures; None is all. Over all periods, arms and reasons too."""
        style, own = self.style, self._of(sequence)
        cell = own.at(term=OVERALL if period is None else self._wedge.periods[period])
        lines = []
        for stage in self.run.drawn["stages"]:
            if period is None:
                lines += self._in_full(own, stage)
            # Each period keeps to the stages that CONSORT asks for, so that a page holds them.
            elif stage != "recruited":
                lines.append(self._line(STAGES[stage], cell.at(outcome=stage)))
        sizes = cell.at(outcome="analysed")
        variance = style.number(sizes["variance"], 1) if "variance" in sizes else style.empty
        return [*lines, (SIZE, (style.number(sizes["mean_size"], 1), f"({variance})"))]

    def _in_full(self, own: Record, stage: str) -> list[Line]:
        drawn, whole = self.run.drawn, own.at(term=OVERALL)
        lines = [self._line(STAGES[stage], whole.at(outcome=stage))]
        if stage in ("allocated", "analysed"):
            arms = own.part("arms").at(outcome="analysed" if stage == "analysed" else "")
            lines += [self._line(f"  {arm}", arms.at(term=arm)) for arm in self.trial.arms]
        for reason in drawn["reasons"] if stage == "not_received" else ():
            lines.append(self._line(f"  {reason}", whole.at(outcome=stage, level=reason)))
        if stage == "analysed" and drawn["left_out"]:
            lines.insert(0, self._line("Not analysed", whole.at(outcome="not_analysed")))
        return lines

    def _line(self, label: str, record: Record) -> Line:
        clusters = f"({self.style.count(record['clusters'])})" if record["n"] > 0 else ""
        return label, (self.style.count(record["n"]), clusters)

    def _of(self, sequence: int | None) -> Record:
        return self.results.at(subgroup=f"sequence={sequence}" if sequence else "")

    def _tally(self, sequence: int | None, period: int | None) -> Tally | None:
        wedge, lines = self._wedge, [figures for _, figures in self._lines(sequence, period)]
        if period is None:
            return Tally(lines)
        if "n" not in self._of(sequence).at(term=wedge.periods[period], outcome="allocated"):
            return None
        if sequence is None:
            return Tally(lines)
        return Tally(lines, int(period >= wedge.crosses[wedge.sequences[sequence][0]]))

    def _diagram(self, sequences: list[int], periods: list[int | None]) -> Figure:
        wedge, name = self._wedge, self.settings.clusters
        clusters = self.results.part("clusters").at(population="")
        excluded = [f"Excluded: {self._clusters(clusters['excluded'])}"]
        for reason in self.run.drawn.get("excluded", ()):
            if n := clusters.at(level=reason)["excluded"]:
                excluded.append(f"{reason}: {self.style.count(n)}")
        rows = [
            Period(
                "All periods" if period is None else wedge.periods[period],
                [label for label, _ in self._lines(None, period)],
                [self._tally(sequence, period) for sequence in [*sequences, None]],
                "" if period is None else self._dates(period),
            )
            for period in periods
        ]
        control, intervention = self.trial.allocations
        plot = WedgeFlow(
            [f"Assessed for eligibility: {self._clusters(clusters['assessed'])}"],
            excluded if clusters["excluded"] else [],
            [f"Randomised: {self._clusters(clusters['randomised'])}"],
            [[f"Sequence {n}", self._clusters(len(wedge.sequences[n]))] for n in sequences],
            rows,
            (control, intervention),
            ["Total", self._clusters(clusters["randomised"])],
            f"{capitalised(self.page.plan.people)} ({name})",
        )
        alt = f"Flow diagram by sequence and period. {self._findings()}"
        return Figure("", alt, plot.draw, [self._diagram_note()], min_width=plot.min_width)

    def _diagram_note(self) -> str:
        settings, plan, name = self.settings, self.page.plan, self.settings.clusters
        allocated, analysed = (
            uncapitalised(plan.populations[self.trial.population_name(own)].label)
            for own in (settings.population, settings.analysed or settings.population)
        )
        left_out = self.results.at(outcome="not_analysed", term=OVERALL)
        reasons = [
            f"{uncapitalised(reason)} ({self.style.count(left_out.at(level=reason)['n'])})"
            for reason in self.run.drawn["left_out"]
        ]
        return sentences(
            f"Counts are of {plan.people}, with the number of {name} that they came from in "
            "brackets.",
            f"The allocated are the {allocated} population, and the analysed the {analysed} "
            "population."
            if allocated != analysed
            else "",
            f"Not analysed: {listing(reasons)}." if reasons else "",
            f"Size is the number analysed in each of the open {name}, zeros included.",
            self._contradictions(),
        )


def _day(date: pd.Timestamp) -> str:
    return written_date(date, SHORT_MONTHS)


def _split(items: list[T], parts: int) -> list[list[T]]:
    size = math.ceil(len(items) / parts)
    return [items[start : start + size] for start in range(0, len(items), size)]
