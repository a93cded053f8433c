"""Families of tests in the report, before and after their adjustment."""

from collections.abc import Iterable

from sapstats.kinds.multiplicity.members import Member, as_they_stand, needs_unblinding
from sapstats.kinds.multiplicity.settings import Family, Hypothesis, Settings
from sapstats.kinds.multiplicity.words import WORDS
from sapstats.report.blocks import Blocks
from sapstats.report.view import FindingsView, NotApplicable, shows, view_of
from sapstats.report.wording import counted, listing, sentences, uncapitalised
from sapstats.results.decision import Adjustment
from sapstats.results.ledger import INTERACTION
from sapstats.results.rules import TwoMargins
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

FOOTING = (
    "Where the tests of a family have different levels, each p value counts in proportion to its "
    "own level, and is held against that level once adjusted."
)


class View(FindingsView[Settings]):
    consort_item = ""
    usual_title = "Adjustment for multiplicity"
    only_compares = True

    def report(self) -> Blocks:
        graph = [self.graph()] if self._using("graph") else []
        return Blocks([self.findings(), *graph, self.table()])

    @shows("table", compares=True)
    def table(self) -> Table:
        """Every test, with its adjusted p value and what follows from that."""
        heading, families = self.style.p_heading, self.settings.families
        adjectives = {WORDS[family.method].adjective for family in families.values()}
        adjusted = capitalised(adjectives.pop()) if len(adjectives) == 1 else "Adjusted"
        columns = [Column("Test", "text"), Column(f"Unadjusted\n{heading}")]
        columns.append(Column(f"{adjusted}\n{heading}"))
        if self._using("dunnett"):
            columns.append(Column(f"Effect\n(simultaneous {self._limits_name})"))
        columns.append(Column("Evidence" if self.settings.grades else "Result", "text"))
        rows, mixed = [], len({family.method for family in families.values()}) > 1
        for name, family in families.items():
            method = f", by {WORDS[family.method].name}" if mixed else ""
            rows.append(Row([capitalised(self._family(name)) + method], role="group"))
            rows += [Row(self._cells(member), 1) for member in self.run.drawn[name]]
        return Table("", columns, rows, [sentences(*self._rules, self._grades)])

    @shows("table", "graph of weights", compares=True)
    def graph(self) -> Table:
        """Each hypothesis's share of the level at the start, and where it passes that share."""
        if not (graphs := self._using("graph")):
            raise self.trial.fault(f"analyses.{self.name}: no family has `method: graph`.")
        if self.trial.blinding and any(own.arm for one in graphs.values() for own in one.analyses):
            raise NotApplicable("Withheld from this blinded report, because it names the arms.")
        columns = [Column("Hypothesis", "text"), Column("Share of the level\nat the start")]
        columns.append(Column("If significant, passes on", "text"))
        rows, several = [], len(graphs) > 1
        for name, family in graphs.items():
            rows += [Row([capitalised(self._family(name))], role="group")] if several else []
            marks = {own.key: own.name or self._hypothesis(own) for own in family.analyses}
            for own in family.analyses:
                label = f"{own.name}: {self._hypothesis(own)}" if own.name else ""
                passes = (f"{self._share(x)} to {marks[to]}" for to, x in own.passes.items() if x)
                cells = [label or capitalised(self._hypothesis(own)), self._share(own.weight)]
                rows.append(Row([*cells, listing(passes) or "Nothing"], int(several)))
        return Table("", columns, rows, [WORDS["graph"].rule])

    def _share(self, share: float) -> str:
        return f"{self.style.exact(float(f'{100 * share:.6g}'))}%"

    def _using(self, method: str) -> dict[str, Family]:
        return {name: own for name, own in self.settings.families.items() if own.method == method}

    def _adjustment(self, member: Member) -> Adjustment:
        return self.page.study.adjustments[member.record.key]

    @property
    def _limits_name(self) -> str:
        members = (member for name in self._using("dunnett") for member in self.run.drawn[name])
        levels = {level for member in members if (level := self._adjustment(member).level)}
        return listing(map(self.style.ci, sorted(levels)), "or") or "CI"

    def _cells(self, member: Member) -> list[str | Cell]:
        style, record, own = self.style, member.record, self._adjustment(member)
        label = capitalised(self._label(member))
        if not member.p >= 0:
            reason = f"{capitalised(record.reason)}. It still counts in its family."
            return [label, Cell(style.NOT_ESTIMABLE, [reason])]
        p = style.p(member.p, against=[member.alpha])
        cells: list[str | Cell] = [label, Cell(p, [note]) if (note := self._sides(member)) else p]
        cells.append(
            style.empty if own.untested else style.p(own.p, against=[member.alpha, *own.grades])
        )
        if self._using("dunnett"):
            cells.append(self._limits(member))
        if own.untested:
            return [*cells, Cell("Not tested", [f"{capitalised(own.untested)}."])]
        if self.settings.grades:
            return [*cells, capitalised(record.part("evidence").conclusion or "none shown")]
        if member.finding:
            verdict = record.conclusion
            shown = verdict in ("lower", "higher")
            return [*cells, f"Significant, {verdict}" if shown else capitalised(verdict)]
        return [*cells, "Significant" if own.p < member.alpha else "Not significant"]

    def _sides(self, member: Member) -> str:
        """A test's sides and level, unless they are the usual ones."""
        level = f"at the {self.style.exact(100 * member.alpha)}% level."
        if isinstance(member.margin, TwoMargins):
            return f"The larger of two one-sided p values, each {level}"
        if member.finding and member.finding.rule.sides == 1:
            return f"One-sided, {level}"
        return "" if member.alpha == 0.05 else f"Tested {level}"

    def _limits(self, member: Member) -> str | Cell:
        if not ((level := self._adjustment(member).level) and member.finding):
            return ""
        view = view_of(self.page, member.analysis)
        scale = view.decided_scale(view.decision(member.finding.arm))
        bounds = member.margin.bounds if member.margin else ()
        text = scale.cell(member.record.part("simultaneous"), level, bounds)
        return Cell(text, [f"{scale.heading}, against {view.control}."])

    def _findings(self) -> str:
        return sentences(*map(self._found, self.settings.families))

    def _found(self, name: str) -> str:
        """The family's tests that are significant after adjustment, and those never reached."""
        family, members = self.settings.families[name], self.run.drawn[name]
        if needs_unblinding(self.run, family):
            return f"The family of {self._family(name)} is not tested while the report is blinded."
        if self.page.study.look:
            return f"The family of {self._family(name)} is not tested at an interim look."
        passed = [
            f"{self._label(member)} ({view_of(self.page, member.analysis).adjusted(own)})"
            for member in members
            if (own := member.record)["p_adjusted"] < member.alpha
        ]
        result = f"{len(passed)} {'were' if passed[1:] else 'was'}" if passed else "none was"
        found = (
            f"In the family of {self._family(name)} "
            f"({counted(self.style, len(members), 'tests')}), {result} significant after "
            f"adjustment{': ' if passed else ''}{listing(passed)}."
        )
        if not (untested := [own for own in members if self._adjustment(own).untested]):
            return found
        left = listing(map(self._label, untested), "or")
        if family.method == "graph":
            return f"{found} For want of a share of the level, no test was made of {left}."
        last = self._label(members[len(passed)])
        return f"{found} The sequence stopped at {last}, so no test was made of {left}."

    def _family(self, name: str) -> str:
        return uncapitalised(self.settings.families[name].label or name.replace("_", " "))

    def _label(self, member: Member) -> str:
        key = member.record.key
        if key.term == INTERACTION:
            title = uncapitalised(view_of(self.page, member.analysis).title)
            return f"{title} by {self.page.labels([key.subgroup])}"
        return self._test(member.analysis, key.term)

    def _hypothesis(self, own: Hypothesis) -> str:
        arm = "" if self.trial.blinding else self.trial.arm_named(own.arm)
        return self._test(own.analysis, arm)

    def _test(self, analysis: str, arm: str) -> str:
        view = view_of(self.page, analysis)
        label = uncapitalised(view.title)
        if view.settings.non_inferiority and view.claim not in label:
            label = f"{view.claim} in {label}"
        return f"{label} with {arm}" if arm and view.treated[1:] else label

    def _has_footing(self, family: Family) -> bool:
        levels = {view_of(self.page, own.analysis).settings.test_alpha for own in family.analyses}
        levels |= {view_of(self.page, name).settings.alpha for name in family.interactions}
        return len(levels) > 1 and not as_they_stand(self.run, family)

    @property
    def _rules(self) -> list[str]:
        families = self.settings.families
        rules = list(dict.fromkeys(WORDS[family.method].rule for family in families.values()))
        if any(map(self._has_footing, families.values())):
            rules.append(FOOTING)
        but = " unless called simultaneous" if self._using("dunnett") else ""
        return [
            *rules,
            f"Conclusions rest on the adjusted p values; intervals are not adjusted{but}.",
        ]

    @property
    def _grades(self) -> str:
        grades = sorted(self.settings.grades.items(), key=lambda grade: -grade[1])
        limits = listing(f"{name} below {self.style.exact(limit)}" for name, limit in grades)
        return f"By its adjusted p value, evidence is graded {limits}." if grades else ""

    @property
    def population(self) -> str:
        names = self.settings.references()["analyses"]
        return "; ".join(dict.fromkeys(view_of(self.page, name).population for name in names))

    def methods(self) -> dict[str, list[str]]:
        def titles(names: Iterable[str]) -> str:
            return listing(uncapitalised(view_of(self.page, name).title) for name in names)

        def holds(family: Family) -> str:
            tests = list(dict.fromkeys(map(self._hypothesis, family.analyses)))
            if family.method == "fixed_sequence":
                return f"in this order, {listing(tests)}"
            parts = [f"the main comparison of {listing(tests)}"] if tests else []
            if family.interactions:
                parts.append(f"the tests of interaction for {titles(family.interactions)}")
            return listing(parts)

        families = [
            f"The family of {self._family(name)}, adjusted by {WORDS[family.method].name}, "
            f"holds{',' if family.method == 'fixed_sequence' else ''} {holds(family)}."
            for name, family in self.settings.families.items()
        ]
        sources = {own.rule: own.source for own in WORDS.values() if own.source}
        rules = [f"{own[:-1]} {sources[own]}." if own in sources else own for own in self._rules]
        return {"Multiplicity": [*families, *rules, self._grades, "No other test is adjusted."]}
