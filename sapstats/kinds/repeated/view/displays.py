"""The tables and figures of repeated measurements."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.repeated.analysis import alternative
from sapstats.kinds.repeated.view.words import EFFECTS, RepeatedWords
from sapstats.kinds.repeated.visits import at_visit
from sapstats.report.blocks import Display
from sapstats.report.deciding import UNADJUSTED_WIDTHS
from sapstats.report.view import NotApplicable, for_documents, shows
from sapstats.report.wording import sentences
from sapstats.results.ledger import INTERACTION, MODEL, Record
from sapstats.results.rules import NoDifference
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


def _axis(label: str, visits: Sequence[str]) -> tuple[str, Sequence[str]]:
    """Visits such as "3 months" are marked by their number, so that all have room for a label."""
    later = [visit.partition(" ") for visit in visits[1:]]
    units = {unit for _, _, unit in later}
    if len(visits) < 5 or len(units) > 1 or not all(n.isdecimal() and unit for n, _, unit in later):
        return label, visits
    first = "0" if visits[0].casefold() == "baseline" else visits[0]
    return f"{label} ({units.pop()})", [first, *(number for number, _, _ in later)]


class RepeatedDisplays(RepeatedWords):
    """A display that takes outcomes shows those named, or else all."""

    @shows("table", "comparison of the arms", compares=True)
    def effects(self) -> Table:
        """Every outcome at the main visit, with the test of arm by visit."""
        rows, visits = [], {name: self._main(name) for name in self.settings.outcomes}
        alike = len(set(visits.values())) == 1
        tested = self.shows_p and not all(self._one_test(*own) for own in visits.items())
        for name, visit in visits.items():
            label = self.trial.naming(name).with_unit + (f", {visit}" if not alike else "")
            test = self.results.at(outcome=name, term=INTERACTION)
            interaction = (
                [self.style.p(test["p"]) if "p" in test or test.reason else ""] if tested else []
            )
            rows.append(
                Row(
                    [
                        label,
                        *self._observed(name, visit),
                        *self._compared(name, visit),
                        *interaction,
                    ]
                )
            )
        columns = self._columns(f"At {visits[self.settings.outcomes[0]]}" if alike else "Outcome")
        if tested:
            columns.append(Column(f"Arm by visit\n{self.style.p_heading}"))
        partial = any("visits" in self.results.at(outcome=n, term=INTERACTION) for n in visits)
        note = (
            "The test of arm by visit leaves out visits at which an arm has too few measurements."
        )
        notes = [*self._notes(self.settings.outcomes), *([note] if partial and tested else [])]
        return Table("", columns, rows, notes)

    @for_documents
    def by_visit(self, *outcomes: str) -> Display:
        """Observed means at each visit, and the model's comparison of the arms there."""

        def table(names: Sequence[str]) -> Table:
            rows = self._rows(
                names,
                0,
                lambda name, visit: [*self._observed(name, visit), *self._compared(name, visit)],
            )
            return Table("", self._columns("Visit"), rows, self._notes(names))

        return self._of_outcomes("table", "by_visit", "results at each visit", outcomes, table)

    @for_documents
    def within_arms(self, *outcomes: str) -> Display:
        """Each arm's change from baseline."""
        if self.settings.effect == "adjusted":
            raise self.trial.fault(
                f"analyses.{self.name}: with `effect: adjusted`, no change is modelled."
            )

        def cells(name: str, visit: str) -> list[str | Cell]:
            records = [
                at_visit(self.results.part("within"), visit).at(outcome=name, term=arm)
                for arm in self.trial.arms
            ]
            return [
                cell for record in records for cell in self.effect_cells(name, record, "two-sided")
            ]

        def table(names: Sequence[str]) -> Table:
            if not self.run.drawn["baseline"]:
                raise NotApplicable("No change can be given, since the visits include no baseline.")
            columns = [Column("Visit", "text")]
            for arm in self.trial.arms:
                columns += self.effect_columns("Change", arm, one_sided=False)
            d = (
                "Cohen's d is the change over the arm's SD at baseline."
                if self.settings.relevant_d
                else ""
            )
            note = sentences(
                f"{capitalised(self.model_words)}.",
                "Tests are two-sided." if self.shows_p else "",
                d,
            )
            return Table("", columns, self._rows(names, 1, cells), [note])

        return self._of_outcomes(
            "table", "within_arms", "change from baseline within each arm", outcomes, table
        )

    @for_documents
    def plot(self, *outcomes: str) -> Display:
        """The model's means over the visits, a panel for each outcome."""

        def figure(names: Sequence[str]) -> Figure:
            panels = [panel for name in names if (panel := self._panel(name, len(names) <= 2))]
            if not panels:
                raise NotEstimable(
                    self.results.at(outcome=names[0]).reason or "there are too few measurements"
                )
            plot = PanelPlot(panels, decimal_mark=self.style.decimal_mark)
            note = sentences(
                (
                    f"Means with 95% intervals, from the {self.model_words}. Visits are drawn "
                    "evenly spaced."
                ),
                self._directions(names),
            )
            alt = f"Mean {self.page.labels(list(names))} at each visit, by arm."
            return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

        return self._of_outcomes("figure", "plot", "means over time", outcomes, figure)

    @shows("table", "completion")
    def completion(self) -> Table:
        """How many of the forms that were due gave a result."""
        rows = []
        for visit in self.run.drawn["all_visits"]:
            records = [
                at_visit(self.results.part("completion"), visit).at(term=arm)
                for arm in self.trial.arms
            ]
            if any(record["expected"] for record in records):
                rows.append(
                    Row(
                        [
                            visit,
                            *(self.style.fraction(r["completed"], r["expected"]) for r in records),
                        ]
                    )
                )
        columns = [
            self.page.arm_column(arm, self.results.at(term=arm)["n"]) for arm in self.trial.arms
        ]
        due = (
            self.page.labels([self.settings.expected])
            if self.settings.expected
            else "everyone in the population"
        )
        return Table(
            "",
            [Column("Visit", "text"), *columns],
            rows,
            [f"Data are completed/expected (%). Expected: {due}."],
        )

    def _of_outcomes(
        self,
        kind: Literal["table", "figure"],
        name: str,
        what: str,
        chosen: Sequence[str],
        build: Callable[[Sequence[str]], Any],
    ) -> Display:
        for outcome in chosen:
            if outcome not in self.settings.outcomes:
                raise InputError(
                    f"`{self.name}` has no outcome `{outcome}`. "
                    f"{suggest(outcome, self.settings.outcomes)}"
                )
        subject = self.trial.naming(chosen[0]).label if len(chosen) == 1 else self.title
        key = f"{name}-{chosen[0]}" if chosen else name
        return self.display(
            kind, key, f"{subject}: {what}", lambda: build(chosen or self.settings.outcomes)
        )

    def _rows(
        self, names: Sequence[str], skip: int, cells: Callable[[str, str], list[str | Cell]]
    ) -> list[Row]:
        rows = []
        for name in names:
            rows.append(Row([self.trial.naming(name).with_unit], role="group"))
            rows += [Row([visit, *cells(name, visit)], 1) for visit in self._visits(name)[skip:]]
        return rows

    def _columns(self, first: str) -> list[Column]:
        columns = [Column(first, "text")]
        columns += [
            Column(heading, spanner=arm)
            for arm in self.trial.arms
            for heading in ("n", "Mean (SD)")
        ]
        for arm in self.treated:
            spanner = f"{arm} against {self.trial.arms[0]}" if len(self.treated) > 1 else ""
            columns += self.effect_columns(
                capitalised(EFFECTS[self.settings.effect]),
                spanner,
                self.settings.alternative == "better",
            )
        return columns

    def effect_columns(self, heading: str, spanner: str, one_sided: bool) -> list[Column]:
        headings = [f"{heading}\n({self.style.ci(0.95)})"]
        if self.shows_p:
            headings.append(("One-sided\n" if one_sided else "") + self.style.p_heading)
        return [
            Column(h, spanner=spanner)
            for h in headings + (["d"] if self.settings.relevant_d else [])
        ]

    def _observed(self, name: str, visit: str) -> list[str | Cell]:
        records = [
            at_visit(self.results, visit).at(outcome=name, term=arm) for arm in self.trial.arms
        ]
        return [
            self._describer(name).cells(s, [record])[0]
            for record in records
            for s in ("n", "mean_sd")
        ]

    def _one_test(self, name: str, visit: str) -> bool:
        """Over two visits, the test of arm by visit is that of the difference in change."""
        if len(self.treated) != 1 or alternative(self.run, name) != "two-sided":
            return False
        both = self.results.at(outcome=name, term=INTERACTION)["p"]
        return len(self._visits(name)) == 2 and math.isclose(
            both, self._between(name, visit, self.treated[0])["p"], rel_tol=1e-6
        )

    def _compared(self, name: str, visit: str) -> list[str | Cell]:
        if visit == self.run.drawn["baseline"]:
            return []
        side = alternative(self.run, name)
        return [
            cell
            for arm in self.treated
            for cell in self.effect_cells(name, self._between(name, visit, arm), side)
        ]

    def effect_cells(self, name: str, record: Record, side: str) -> list[str | Cell]:
        style, bar = self.style, self.settings.relevant_d
        if "estimate" not in record:
            reason = Cell(style.NOT_ESTIMABLE, [f"{capitalised(record.reason)}."])
            return [reason, *("" for shown in (self.shows_p, bar) if shown)]
        cells: list[str | Cell] = [self.scale(name).cell(record, 0.95)]
        if self.shows_p:
            cells.append(
                style.p(
                    record[NoDifference(alternative=side).statistic], against=[self.settings.alpha]
                )
            )
        if bar:
            relevant = (
                [f"Clinically relevant: beyond {style.exact(bar)} either way."]
                if abs(record["d"]) > bar
                else []
            )
            cells.append(Cell(style.number(record["d"], 2, against=[-bar, bar]), relevant))
        return cells

    def _panel(self, name: str, counts: bool) -> Panel | None:
        visits, series, naming = self._visits(name), [], self.trial.naming(name)
        for position, arm in enumerate(self.trial.arms):
            means = [
                at_visit(self.results.part("means"), v).at(outcome=name, term=arm) for v in visits
            ]
            known = [
                (x, *mean.interval("estimate"))
                for x, mean in enumerate(means)
                if "estimate" in mean
            ]
            if known:
                x, y, lower, upper = zip(*known, strict=True)
                series.append(Series(x, y, "estimates", arm, position, lower, upper))
        sizes = {
            own.label: [
                self.style.count(at_visit(self.results, v).at(outcome=name, term=own.label)["n"])
                for v in visits
            ]
            for own in series
        }
        visit_label, labels = _axis(self.trial.naming(self.settings.visit).with_unit, visits)
        ticks = {float(x): label for x, label in enumerate(labels)}
        y_label = f"Mean ({naming.unit})" if naming.unit else "Mean"
        return (
            Panel(naming.label, series, visit_label, y_label, ticks, counts=sizes if counts else {})
            if series
            else None
        )

    def _notes(self, names: Sequence[str]) -> list[str]:
        if not self.treated:
            return list(filter(None, [self._directions(names)]))
        control, settings = self.trial.arms[0], self.settings
        left_out = max(self.results.at(outcome=name, term=MODEL)["n_incomplete"] for name in names)
        return [
            sentences(
                (
                    f"Means are as observed. Each {EFFECTS[settings.effect]} is against {control}, "
                    f"from the {self.model_words}."
                ),
                f"Up to {self.style.count(left_out)} measurements are left out for missing "
                "covariates."
                if left_out > 0
                else "",
                self._directions(names),
                f"One-sided tests are for being better than {control}."
                if settings.alternative == "better" and self.shows_p
                else "",
                "Cohen's d is the observed difference over the pooled SD."
                if settings.relevant_d
                else "",
                "These tests are not adjusted for multiplicity."
                if self._multiplicity_controlled
                else "No adjustment is made for multiplicity."
                if self.shows_p
                else UNADJUSTED_WIDTHS,
            )
        ]
