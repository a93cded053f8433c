"""Measurements over visits in the report."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.repeated.analysis import alternative
from sapstats.kinds.repeated.view.words import EFFECTS, RepeatedWords
from sapstats.kinds.repeated.visits import at_visit
from sapstats.report.blocks import Blocks, Display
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


class View(RepeatedWords):
    """A display that takes outcomes shows those named, or else all."""

    def report(self) -> Blocks:
        several = self.treated and len(self.settings.outcomes) > 1
        table = self.effects if several else self.by_visit
        return Blocks([self.findings(), self.plot(), table()])

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        return {"the results by arm, with the effect": ("effects", "by_visit")}

    @shows("table", "comparison of the arms", compares=True)
    def effects(self) -> Table:
        """Every outcome at the main visit, with the test of arm by visit."""
        rows, visits = [], {name: self._main(name) for name in self.settings.outcomes}
        alike = len(set(visits.values())) == 1
        tested = self.shows_p and not all(self._one_test(*own) for own in visits.items())
        for name, visit in visits.items():
            label = self.trial.naming(name).with_unit + (f", {visit}" if not alike else "")
            cells = [label, *self._cells(name, visit)]
            if tested:
                test = self.results.at(outcome=name, term=INTERACTION)
                cells.append(self.style.p(test["p"]) if "p" in test or test.reason else "")
            rows.append(Row(cells))
        columns = self._columns(f"At {visits[self.settings.outcomes[0]]}" if alike else "Outcome")
        if tested:
            columns.append(Column(f"Arm by visit\n{self.style.p_heading}"))
        notes = [self._note(self.settings.outcomes)]
        if tested and any("visits" in self.results.at(outcome=n, term=INTERACTION) for n in visits):
            notes.append(
                "The test of arm by visit leaves out visits at which an arm has too few "
                "measurements."
            )
        return Table("", columns, rows, notes)

    @for_documents
    def by_visit(self, *outcomes: str) -> Display:
        """Observed means at each visit, and the model's comparison of the arms there."""

        def table(names: Sequence[str]) -> Table:
            rows = self._rows(names, 0, self._cells)
            return Table("", self._columns("Visit"), rows, [self._note(names)])

        return self._of_outcomes("table", "by_visit", "results at each visit", outcomes, table)

    @for_documents
    def within_arms(self, *outcomes: str) -> Display:
        """Each arm's change from baseline."""
        if self.settings.effect == "adjusted":
            raise self.trial.fault(
                f"analyses.{self.name}: with `effect: adjusted`, no change is modelled."
            )

        def cells(name: str, visit: str) -> list[str | Cell]:
            records = self._arms_at(self.results.part("within"), name, visit).values()
            return [cell for own in records for cell in self.effect_cells(name, own, "two-sided")]

        def table(names: Sequence[str]) -> Table:
            if not self.run.drawn["baseline"]:
                raise NotApplicable("No change can be given, since the visits include no baseline.")
            columns = [Column("Visit", "text")]
            for arm in self.trial.arms:
                columns += self.effect_columns("Change", arm, one_sided=False)
            note = f"{capitalised(self.model_words)}."
            if self.shows_p:
                note += " Tests are two-sided."
            if self.settings.relevant_d:
                note += " Cohen's d is the change over the arm's SD at baseline."
            return Table("", columns, self._rows(names, 1, cells), [note])

        what = "change from baseline within each arm"
        return self._of_outcomes("table", "within_arms", what, outcomes, table)

    @for_documents
    def plot(self, *outcomes: str) -> Display:
        """The model's means over the visits, a panel for each outcome."""

        def figure(names: Sequence[str]) -> Figure:
            panels = [panel for name in names if (panel := self._panel(name, len(names) <= 2))]
            if not panels:
                reason = self.results.at(outcome=names[0]).reason
                raise NotEstimable(reason or "there are too few measurements")
            plot = PanelPlot(panels, decimal_mark=self.style.decimal_mark)
            means = f"Means with 95% intervals, from the {self.model_words}."
            note = sentences(means, "Visits are drawn evenly spaced.", self._directions(names))
            alt = f"Mean {self.page.labels(list(names))} at each visit, by arm."
            return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

        return self._of_outcomes("figure", "plot", "means over time", outcomes, figure)

    @shows("table", "completion")
    def completion(self) -> Table:
        """How many of the forms that were due gave a result."""
        rows, expected = [], self.settings.expected
        for visit in self.run.drawn["all_visits"]:
            records = self.by_arm(at_visit(self.results.part("completion"), visit)).values()
            if any(record["expected"] for record in records):
                cells = [self.style.fraction(own["completed"], own["expected"]) for own in records]
                rows.append(Row([visit, *cells]))
        due = self.page.labels([expected]) if expected else "everyone in the population"
        note = f"Data are completed/expected (%). Expected: {due}."
        return Table("", self.arm_columns("Visit"), rows, [note])

    def _of_outcomes(
        self,
        kind: Literal["table", "figure"],
        name: str,
        what: str,
        chosen: Sequence[str],
        build: Callable[[Sequence[str]], Any],
    ) -> Display:
        known = self.settings.outcomes
        for outcome in chosen:
            if outcome not in known:
                hint = suggest(outcome, known)
                raise InputError(f"`{self.name}` has no outcome `{outcome}`. {hint}")
        subject = self.trial.naming(chosen[0]).label if len(chosen) == 1 else self.title
        key = f"{name}-{chosen[0]}" if chosen else name
        return self.display(kind, key, f"{subject}: {what}", lambda: build(chosen or known))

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
        for arm in self.trial.arms:
            columns += [Column("n", spanner=arm), Column("Mean (SD)", spanner=arm)]
        heading = capitalised(EFFECTS[self.settings.effect])
        for arm in self.treated:
            spanner = f"{arm} against {self.control}" if len(self.treated) > 1 else ""
            columns += self.effect_columns(heading, spanner, self.settings.alternative == "better")
        return columns

    def effect_columns(self, heading: str, spanner: str, one_sided: bool) -> list[Column]:
        headings = [f"{heading}\n({self.style.ci(0.95)})"]
        if self.shows_p:
            headings.append(("One-sided\n" if one_sided else "") + self.style.p_heading)
        if self.settings.relevant_d:
            headings.append("d")
        return [Column(own, spanner=spanner) for own in headings]

    def _cells(self, name: str, visit: str) -> list[str | Cell]:
        """For `_columns`: what was observed in each arm, and after baseline their comparison."""
        describer, side = self._describer(name), alternative(self.run, name)
        cells: list[str | Cell] = []
        for record in self._arms_at(self.results, name, visit).values():
            cells += describer.cells("n", [record]) + describer.cells("mean_sd", [record])
        for arm in self.treated if visit != self.run.drawn["baseline"] else ():
            cells += self.effect_cells(name, self._between(name, visit, arm), side)
        return cells

    def _one_test(self, name: str, visit: str) -> bool:
        """Over two visits, the test of arm by visit is that of the difference in change."""
        if len(self.treated) != 1 or alternative(self.run, name) != "two-sided":
            return False
        both = self.results.at(outcome=name, term=INTERACTION)["p"]
        return len(self._visits(name)) == 2 and math.isclose(
            both, self._between(name, visit, self.treated[0])["p"], rel_tol=1e-6
        )

    def effect_cells(self, name: str, record: Record, side: str) -> list[str | Cell]:
        style, bar = self.style, self.settings.relevant_d
        if "estimate" not in record:
            blanks = ["" for shown in (self.shows_p, bar) if shown]
            return [self.page.not_estimable(record), *blanks]
        cells: list[str | Cell] = [self.scale(name).cell(record, 0.95)]
        if self.shows_p:
            p = record[NoDifference(alternative=side).statistic]
            cells.append(style.p(p, against=[self.settings.alpha]))
        if bar:
            relevant = f"Clinically relevant: beyond {style.exact(bar)} either way."
            d = style.number(record["d"], 2, against=[-bar, bar])
            cells.append(Cell(d, [relevant] if abs(record["d"]) > bar else []))
        return cells

    def _panel(self, name: str, counts: bool) -> Panel | None:
        visits, naming = self._visits(name), self.trial.naming(name)
        series, sizes = [], {}
        for position, arm in enumerate(self.trial.arms):
            records = [at_visit(self.results, v).at(outcome=name, term=arm) for v in visits]
            means = [record.part("means") for record in records]
            known = [
                (x, *own.interval("estimate")) for x, own in enumerate(means) if "estimate" in own
            ]
            if known:
                x, y, lower, upper = zip(*known, strict=True)
                series.append(Series(x, y, "estimates", arm, position, lower, upper))
                sizes[arm] = [self.style.count(record["n"]) for record in records]
        if not series:
            return None
        x_label, labels = _axis(self.trial.naming(self.settings.visit).with_unit, visits)
        ticks = {float(x): label for x, label in enumerate(labels)}
        y_label = f"Mean ({naming.unit})" if naming.unit else "Mean"
        return Panel(naming.label, series, x_label, y_label, ticks, counts=sizes if counts else {})

    def _note(self, names: Sequence[str]) -> str:
        if not self.treated:
            return self._directions(names)
        control, settings, effect = self.control, self.settings, EFFECTS[self.settings.effect]
        said = ["Means are as observed."]
        said.append(f"Each {effect} is against {control}, from the {self.model_words}.")
        left_out = max(self.results.at(outcome=name, term=MODEL)["n_incomplete"] for name in names)
        if left_out > 0:
            count = self.style.count(left_out)
            said.append(f"Up to {count} measurements are left out for missing covariates.")
        said.append(self._directions(names))
        if settings.alternative == "better" and self.shows_p:
            said.append(f"One-sided tests are for being better than {control}.")
        if settings.relevant_d:
            said.append("Cohen's d is the observed difference over the pooled SD.")
        if self._multiplicity_controlled:
            return sentences(*said, "These tests are not adjusted for multiplicity.")
        unadjusted = "No adjustment is made for multiplicity."
        return sentences(*said, unadjusted if self.shows_p else UNADJUSTED_WIDTHS)
