"""Effects by subgroup, as a forest plot, a table and a sentence."""

from collections.abc import Iterator, Sequence
from typing import Any

from sapstats.analyses.subgroups import pair_term
from sapstats.figures.forest import ForestRow
from sapstats.figures.model import Figure
from sapstats.report.comparison.tables import ComparisonTables
from sapstats.report.wording import counted, listing, named, sentences, uncapitalised
from sapstats.results.ledger import INTERACTION, MODEL, OVERALL, Record
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

FEW = 10


class Subgroups:
    def __init__(self, view: ComparisonTables[Any]) -> None:
        self.view, self.style, self.trial = view, view.style, view.trial
        self.settings, self.plan = view.settings, view.settings.subgroups
        self.record = view.run.record.part("subgroups")
        self.scale = view.scale_for(self.settings.measure(self.settings.subgroup_model))
        self.adjusted = bool(view.page.study.adjusting(view.name, "interactions"))
        self.shows_p = self.style.interaction_p_values or self.adjusted
        adjusted = "Adjusted\n" if self.adjusted else ""
        self.p_heading = f"{adjusted}{self.style.p_heading} for\ninteraction"
        # A family adjusts the tests over all arms. Otherwise each arm's own stands beside it.
        self.pairwise = len(view.treated) > 1 and not self.adjusted
        analysed = self.record.at(subgroup=OVERALL, term=MODEL)["n"]
        self.left_out = len(view.run.cohort.people) - analysed
        self.everyone = "All analysed" if self.left_out > 0 else f"All {self.trial.plan.people}"
        if view.main_model.imputed and self.left_out > 0:
            self.everyone = "Complete cases"

    def forest(self, arm: str) -> Figure:
        view, level, control = self.view, self.settings.level, self.view.control

        def row(label: str, record: Record, **look: Any) -> ForestRow:
            counts = [view.arm_cell(record.at(term=name)) for name in (control, arm)]
            own = record.at(term=arm)
            limits = own.interval(self.scale.measure.statistic, level)
            return ForestRow(label, counts, *limits, after=[self.scale.cell(own, level)], **look)

        rows = [row(self.everyone, self.record.at(subgroup=OVERALL), role="total")]
        for name, levels in self._variables():
            after = ["", self._p(name, arm)] if self.shows_p else []
            rows.append(ForestRow(self.trial.naming(name).with_unit, after=after, role="group"))
            rows += [row(label, record, indent=1) for label, record in levels]
        after_headings = [f"{self.scale.heading}\n({self.style.ci(level)})"]
        if self.shows_p:
            after_headings.append(self.p_heading)
        plot = view.forest_plot(rows, "Subgroup", arm, after_headings, self.scale.heading)
        alt = (
            f"Forest plot of the {self.scale.measure.name} for {arm} against {control} in each "
            f"subgroup. {self.findings([arm])}"
        )
        notes = [self._note(), *self._reasons(arm)]
        return Figure("", alt, plot.draw, notes, min_width=plot.min_width)

    def table(self) -> Table:
        view, level, arms = self.view, self.settings.level, self.trial.arms
        heading = f"{self.scale.heading} ({self.style.ci(level)})"
        columns = [Column("Subgroup", "text")]
        columns += [Column(arm, spanner=capitalised(view.arm_cell_heading)) for arm in arms]
        columns += [
            Column(arm, spanner=heading) if len(arms) > 2 else Column(heading) for arm in arms[1:]
        ]
        tested = view.treated if self.pairwise else view.treated[:1]
        for arm in tested if self.shows_p else ():
            columns.append(
                Column(arm, spanner=self.p_heading) if self.pairwise else Column(self.p_heading)
            )

        def cells(record: Record) -> list[str | Cell]:
            counts = map(view.arm_cell, view.by_arm(record).values())
            return [*counts, *view.treated_cells(record, self.scale)]

        rows = [Row([self.everyone, *cells(self.record.at(subgroup=OVERALL))], role="total")]
        for name, levels in self._variables():
            blanks, p = [""] * (len(columns) - 1 - len(tested)), (self._p(name, a) for a in tested)
            label = self.trial.naming(name).with_unit
            rows.append(Row([label, *blanks, *p] if self.shows_p else [label], role="group"))
            rows += [Row([label, *cells(record)], indent=1) for label, record in levels]
        return Table("", columns, rows, [view.reading(), self._note()])

    def findings(self, arms: Sequence[str] = ()) -> str:
        view = self.view
        if not self.shows_p:
            by = view.page.labels(self.plan.variables)
            found = [f"Effects were estimated by {by}. Tests of interaction are not reported."]
        elif self.pairwise:
            found = [
                f"For {named(arm)} against {named(view.control)}, {said[0].lower()}{said[1:]}"
                for arm in arms or view.treated
                if (said := self._tests(arm))
            ]
        else:
            found = [self._tests("")]
        return sentences(*found, self._small())

    def _small(self) -> str:
        """A warning, where an estimate rests on a handful of people."""
        sizes = [
            [record.at(term=arm)["n"] for arm in self.trial.arms]
            for _, levels in self._variables()
            for _, record in levels
            if any("estimate" in record.at(term=arm) for arm in self.view.treated)
        ]
        small = [own for own in sizes if 0 < min(own) < FEW]
        if not small:
            return ""
        least = self.style.count(min(map(min, small)))
        return (
            f"In {counted(self.style, len(small), 'subgroups')} an arm has fewer than "
            f"{FEW} {self.trial.plan.people} (as few as {least}), which is too few to rely on."
        )

    def _tests(self, arm: str) -> str:
        names, page = self.plan.variables, self.view.page
        tests = {name: self._interaction(name, arm) for name in names}
        untested = [name for name, test in tests.items() if "p" not in test]
        statistic, alpha = ("p_adjusted", self.settings.alpha) if self.adjusted else ("p", 0.05)
        small = [
            f"{uncapitalised(self.trial.naming(name).label)} "
            f"({self.view.adjusted(test) if self.adjusted else self.style.p_text(test['p'])})"
            for name, test in tests.items()
            if test[statistic] < alpha
        ]
        tested = len(names) - len(untested)
        found = ""
        if small:
            over = " over all arms" if self.view.treated[1:] and not self.pairwise else ""
            found = f"Tests of interaction{over} suggest that the effect varies with "
            found += f"{listing(small)}."
            tested *= len(self.view.treated) if self.pairwise else 1
            if tested > 1 and not self.adjusted:
                found += f" With {tested} tests and no adjustment, this may be chance."
        elif tested:
            after = " after adjustment" if self.adjusted else ""
            found = (
                f"No test of interaction was significant at the {self.style.exact(100 * alpha)}% "
                f"level{after}; such tests have little power."
            )
        return sentences(
            found,
            f"The interaction could not be tested for {page.labels(untested)}." if untested else "",
        )

    def _variables(self) -> Iterator[tuple[str, list[tuple[str, Record]]]]:
        for name in self.plan.variables:
            levels = self.view.run.drawn["subgroups"][name]
            yield name, [(level, self.record.at(subgroup=f"{name}={level}")) for level in levels]

    def _interaction(self, name: str, arm: str = "") -> Record:
        own = arm and self.pairwise
        return self.record.at(subgroup=name, term=pair_term(arm) if own else INTERACTION)

    def _p(self, name: str, arm: str) -> str:
        test = self._interaction(name, arm)
        return self.style.p(test["p_adjusted" if self.adjusted else "p"])

    def _note(self) -> str:
        view, page, model = self.view, self.view.page, self.settings.subgroup_model
        how, remarks = "fitted separately in each subgroup.", list[str]()
        if self.plan.one_model:
            how = "with the interaction of arm and one subgroup variable at a time."
            remarks += self.record.at(subgroup=OVERALL).notes
        analysed = self.record.at(subgroup=OVERALL, term=MODEL)["n"]
        if view.main_model.imputed and (gap := view.model().at(term=MODEL)["n"] - analysed) > 0:
            remarks.append(
                f"These are complete cases, without {page.people(gap)} whom the main model imputes."
            )
        elif self.left_out > 0:
            remarks.append(f"It leaves out {page.people(self.left_out)} with missing data.")
        fitted = sentences(f"{capitalised(view.model_words(model))}, {how}", *remarks)
        interactions = map(self._interaction, self.plan.variables)
        tests = dict.fromkeys(view.joint_test(test) for test in interactions if "p" in test)
        over = ", over all arms" if len(self.trial.arms) > 2 else ""
        if self.pairwise:
            over = f", of one arm and {view.control} at a time"
        if self.adjusted:
            over += f", adjusted by {view.adjusted_by(self._interaction(self.plan.variables[0]))}"
        tested = f"Interaction: {listing(tests, 'or')}{over}." if tests and self.shows_p else ""
        missing = [
            f"{page.labels([name])} for {page.people(n)}"
            for name in self.plan.variables
            if (n := self.record.at(subgroup=name).count("missing"))
        ]
        whole = ", over all arms" if view.treated[1:] else ""
        unknown = f"Left out where missing{whole}: {listing(missing)}." if missing else ""
        sparse = [
            label for name, levels in self._variables() for label, record in levels if record.notes
        ]
        fallback = {"pool": "levels were pooled", "firth": "Firth's correction was applied"}.get(
            model.fallback, "the estimate for the arm stands"
        )
        remedied = (
            f"In {len(sparse)} of the subgroups a covariate had an empty or sparse level; where "
            f"needed, {fallback}."
        )
        unadjusted = "Intervals are not adjusted for multiplicity."
        remedied = remedied if sparse else ""
        return sentences(fitted, tested, unadjusted, unknown, remedied, self._small())

    def _reasons(self, arm: str) -> list[str]:
        return [
            f"{self.trial.naming(name).label}, {label}: {record.at(term=arm).reason}."
            for name, levels in self._variables()
            for label, record in levels
            if record.at(term=arm).reason
        ]
