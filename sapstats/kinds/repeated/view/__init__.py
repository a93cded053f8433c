"""An outcome over visits in the report."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

from sapstats.errors import InputError, suggest
from sapstats.kinds.repeated.view.plot import CoursePlot
from sapstats.kinds.repeated.visits import at_visit
from sapstats.report.blocks import Blocks, Display
from sapstats.report.deciding import UNADJUSTED_WIDTHS
from sapstats.report.scale import Scale
from sapstats.report.view import NotApplicable, for_documents, shows
from sapstats.report.wording import listing, sentences
from sapstats.results.ledger import INTERACTION, MODEL, Record
from sapstats.results.rules import NoDifference
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

Cells = list[str | Cell]


class View(CoursePlot):
    """A display that takes outcomes shows those named, or else all."""

    main_displays = ("by_visit", "change_plot")

    def report(self) -> Blocks:
        settings = self.settings
        shown: list[Any] = [self.findings(), self.plot()]
        if not (self.treated and settings.outcomes[1:]):
            shown.append(self.by_visit())
        if self.treated and (settings.outcomes[1:] or len(settings.models) > 1):
            shown.append(self.effects())
        if self.treated and settings.non_inferiority:
            shown.append(self.non_inferiority())
        if self.treated and settings.subgroups:
            shown += [self.subgroup_findings(), *self.subgroup_forest()]
        return Blocks(shown)

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        by_arm = ("by_visit",) if len(self.settings.models) > 1 else ("effects", "by_visit")
        return {"the results by arm, with the effect": by_arm}

    def effects(self) -> Display:
        """Every outcome's main effect, with the test of arm by visit; or else every model's."""
        if len(self.settings.models) > 1:
            return super().effects()
        title = f"{self.title}: comparison of the arms"
        return self.display("table", "effects", title, self._effects, compares=True)

    def _effects(self) -> Table:
        rows, visits = [], {name: self._main(name) for name in self.settings.outcomes}
        alike = len(set(visits.values())) == 1
        tested = self.shows_p and not all(self._one_test(*own) for own in visits.items())
        for name, visit in visits.items():
            label = self.trial.naming(name).with_unit + ("" if alike else f", {self._named(visit)}")
            cells = [label, *self._cells(name, visit)]
            if tested:
                test = self.results.at(outcome=name, term=INTERACTION)
                cells.append(self.style.p(test["p"]) if "p" in test or test.reason else "")
            rows.append(Row(cells))
        columns = self._columns(capitalised(self._when()) if alike else "Outcome", list(visits))
        if tested:
            columns.append(Column(f"Arm by visit\n{self.style.p_heading}"))
        notes = [self._note(self.settings.outcomes, by_visit=not self.settings.is_overall)]
        if tested and any("visits" in self.results.at(outcome=n, term=INTERACTION) for n in visits):
            notes.append(
                "The test of arm by visit leaves out visits at which an arm has too few "
                "measurements."
            )
        return Table("", columns, rows, notes)

    @for_documents
    def by_visit(self, *outcomes: str) -> Display:
        """What was observed at each visit, and the main model's comparison of the arms there."""

        def table(names: Sequence[str]) -> Table:
            rows = self._rows(names, self._cells, baseline=True, overall=self.settings.effect.ratio)
            return Table("", self._columns("Visit", names), rows, [self._note(names, overall=True)])

        return self._of_outcomes("table", "by_visit", "results at each visit", outcomes, table)

    @for_documents
    def adjusted_means(self, *outcomes: str) -> Display:
        """The main model's least-squares means at each visit, and their differences."""
        settings = self.settings
        if settings.effect.ratio:
            raise self.trial.fault(f"analyses.{self.name}: only measurements have adjusted means.")

        def cells(name: str, visit: str) -> Cells:
            scale = Scale(self.style, settings.effect, self._describer(name).digits)
            means = self.by_arm(self._part("means", name, visit)).values()
            return [*(self.effect_cell(own, scale) for own in means), *self._compared(name, visit)]

        def table(names: Sequence[str]) -> Table:
            spanner = f"Least-squares mean ({self.style.ci(settings.level)})"
            columns = [Column(arm, spanner=spanner) for arm in self.trial.arms]
            columns = [Column("Visit", "text"), *columns, *self._comparing()]
            rows = self._rows(names, cells, baseline=settings.models_baseline)
            return Table("", columns, rows, [sentences(self._source(names), self._held_at())])

        return self._of_outcomes("table", "adjusted_means", "means from the model", outcomes, table)

    @for_documents
    def within_arms(self, *outcomes: str) -> Display:
        """Each arm's change from baseline."""
        self._needs_changes()

        def cells(name: str, visit: str) -> Cells:
            records = self.by_arm(self._part("within", name, visit)).values()
            return [cell for own in records for cell in self._tested(name, own, "two-sided")]

        def table(names: Sequence[str]) -> Table:
            if not self._baseline(names[0]):
                raise NotApplicable("No change can be given, since the visits include no baseline.")
            columns = [Column("Visit", "text")]
            for arm in self.trial.arms:
                columns += self._headings("Change", arm, one_sided=False)
            note = f"{capitalised(self._fitted_as(self.main_model))}."
            if self.shows_p:
                note += " Tests are two-sided."
            if self.settings.relevant_d:
                note += " Cohen's d is the change over the arm's SD at baseline."
            return Table("", columns, self._rows(names, cells, baseline=False), [note])

        what = "change from baseline within each arm"
        return self._of_outcomes("table", "within_arms", what, outcomes, table)

    @for_documents
    def plot(self, *outcomes: str) -> Display:
        """Each arm over the visits, a panel for each outcome."""
        what = f"{self._plotted} over time"
        return self._of_outcomes("figure", "plot", what, outcomes, self._figure)

    @for_documents
    def change_plot(self, *outcomes: str) -> Display:
        """Each arm's change from baseline, by the model."""
        self._needs_changes()
        build = functools.partial(self._figure, change=True)
        return self._of_outcomes("figure", "change_plot", "change from baseline", outcomes, build)

    def _needs_changes(self) -> None:
        if not self.settings.models_baseline:
            raise self.trial.fault(
                f"analyses.{self.name}: the baseline is not one of the model's visits, as it is "
                "with `effect: change`, so no change is modelled."
            )

    @shows("table", "completion")
    def completion(self) -> Table:
        """How many of the forms that were due gave a result."""
        rows, expected = [], self.settings.expected
        for visit in self.run.drawn["visits"].used:
            records = self.by_arm(at_visit(self.results.part("completion"), visit)).values()
            if any(record["expected"] for record in records):
                cells = [self.style.fraction(own["completed"], own["expected"]) for own in records]
                rows.append(Row([capitalised(self._named(visit)), *cells]))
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
        self,
        names: Sequence[str],
        cells: Callable[[str, str], Cells],
        baseline: bool,
        overall: bool = False,
    ) -> list[Row]:
        rows = []
        for name in names:
            rows.append(Row([self.trial.naming(name).with_unit], role="group"))
            for visit in self._visits(name):
                if baseline or visit != self._baseline(name):
                    rows.append(Row([self._row_name(name, visit), *cells(name, visit)], 1))
            rows += [Row(["All visits", *cells(name, "")], 1)] if overall else []
        return rows

    def _row_name(self, name: str, visit: str) -> str | Cell:
        label = capitalised(self._named(visit))
        if visit != self._baseline(name):
            return label
        label += " (baseline)" if self._named(visit) != visit else ""
        is_value = ["The value itself. Later rows give the change from it."]
        return Cell(label, is_value) if self.settings.is_change else label

    def _columns(self, first: str, names: Sequence[str]) -> list[Column]:
        """For one outcome, an arm's heading has the number of people in the model."""
        settings, headings = self.settings, ["n", "Mean (SD)"]
        if settings.is_yes_no:
            headings = ["Events/n (%)"]
        elif settings.exposure:
            headings = ["n", f"Events\n{self._per}"]
        arms = []
        for arm, record in self.by_arm(self._part("analysed", names[0], "")).items():
            size = "" if names[1:] else f"\n({self.style.count(record['participants'])} analysed)"
            arms += [Column(own, spanner=arm + size) for own in headings]
        return [Column(first, "text"), *arms, *self._comparing()]

    def _comparing(self) -> list[Column]:
        columns, one_sided = [], self.settings.alternative != "two-sided"
        for arm in self.treated:
            spanner = f"{arm} against {self.control}" if len(self.treated) > 1 else ""
            columns += self._headings(
                capitalised(self.effect_name(self.scale())), spanner, one_sided
            )
        return columns

    def _headings(self, heading: str, spanner: str, one_sided: bool) -> list[Column]:
        headings = [f"{heading}\n({self.style.ci(self.settings.level)})"]
        if self.shows_p:
            headings.append(("One-sided\n" if one_sided else "") + self.style.p_heading)
        if self.settings.relevant_d:
            headings.append("d")
        return [Column(own, spanner=spanner) for own in headings]

    def _cells(self, name: str, visit: str) -> Cells:
        """For `_columns`: the values that the model used in each arm, and their comparison."""
        settings, style, describer, cells = (
            self.settings,
            self.style,
            self._describer(name),
            Cells(),
        )
        for own in self.by_arm(self._part("analysed", name, visit)).values():
            if settings.is_yes_no:
                cells.append(style.fraction(own["events"], own["n"]))
            elif settings.exposure:
                cells += [style.count(own["n"]), self._rate(own) if "rate" in own else style.empty]
            else:
                cells += [style.count(own["n"]), *describer.cells("mean_sd", [own])]
        return cells + self._compared(name, visit)

    def _compared(self, name: str, visit: str) -> Cells:
        arms = () if visit and visit == self._baseline(name) else self.treated
        side = self._directed(name).alternative
        return [
            c for arm in arms for c in self._tested(name, self._between(name, visit, arm), side)
        ]

    def _one_test(self, name: str, visit: str) -> bool:
        """Over two visits, the test of arm by visit is that of the difference in change."""
        if len(self.treated) != 1 or self.settings.alternative != "two-sided":
            return False
        both = self.results.at(outcome=name, term=INTERACTION)["p"]
        return len(self._visits(name)) == 2 and math.isclose(
            both, self._between(name, visit, self.treated[0])["p"], rel_tol=1e-6
        )

    def _tested(self, name: str, record: Record, side: str) -> Cells:
        """For `_headings`."""
        style, bar = self.style, self.settings.relevant_d
        if "estimate" not in record:
            blanks = ["" for shown in (self.shows_p, bar) if shown]
            return [self.page.not_estimable(record), *blanks]
        cells: Cells = [self._scale_of(name).cell(record, self.settings.level)]
        if self.shows_p:
            p = record[NoDifference(alternative=side).statistic]
            cells.append(style.p(p, against=[self.settings.alpha]))
        if bar:
            relevant = f"Clinically relevant: beyond {style.exact(bar)} either way."
            d = style.number(record["d"], 2, against=[-bar, bar])
            cells.append(Cell(d, [relevant] if abs(record["d"]) > bar else []))
        return cells

    def _source(self, names: Sequence[str], by_visit: bool = True) -> str:
        """The model, and how many people and measurements it used."""
        models = [self.results.at(outcome=name, term=MODEL) for name in names]
        sizes = sorted({own["participants"] for own in models})
        people = listing(
            [*map(self.style.count, sizes[:-1][:1]), self.page.people(sizes[-1])], "to"
        )
        fitted = f"from the {self._fitted_as(self.main_model, by_visit)}, fitted to {people}."
        said = f"Each {self.effect_name(self.scale())} is against {self.control}, {fitted}"
        said = said if self.treated else f"Means are {fitted}"
        if (left_out := max(own["n_incomplete"] for own in models)) > 0:
            count = f"{'up to ' if names[1:] else ''}{self.style.count(left_out)}"
            said += f" Measurements left out for missing covariates: {count}."
        return said

    def _note(self, names: Sequence[str], by_visit: bool = True, overall: bool = False) -> str:
        settings = self.settings
        said = ["Each arm's values are as observed, and n counts those that the model used."]
        if overall and settings.contrast == "change":
            said.append("Who was measured varies by visit, so these means do not give the change.")
        if settings.effect.ratio and (overall or settings.is_overall):
            said.append(f"Over all visits, n counts measurements and not {self.page.plan.people}.")
        if not self.treated:
            return sentences(*said, self._directions(names))
        said.append(self._source(names, by_visit))
        if settings.effect.ratio and overall:
            said.append("The ratio for all visits is from that model without the interaction.")
        said.append(self._directions(names))
        if self.planned.alternative == "better" and self.shows_p:
            said.append(f"One-sided tests are for being better than {self.control}.")
        elif self.shows_p:
            said.append(self.direction_note())
        if settings.relevant_d:
            said.append("Cohen's d is the observed difference over the pooled SD.")
        if self._multiplicity_controlled:
            return sentences(*said, "These tests are not adjusted for multiplicity.")
        unadjusted = "No adjustment is made for multiplicity."
        return sentences(*said, unadjusted if self.shows_p else UNADJUSTED_WIDTHS)
