"""Families of tests in the report, before and after Holm's adjustment."""

from sapstats.analyses.multiplicity import Member
from sapstats.document.blocks import Blocks, Display, Text
from sapstats.document.view import BaseView, view_of
from sapstats.document.wording import counted, listing, sentences, uncapitalised
from sapstats.spec.kinds.multiplicity import Family, Settings
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.findings(), self.table()])

    def findings(self) -> Text:
        """For each family, the tests that are significant after adjustment."""
        return self._text("findings", self._findings, compares=True)

    def table(self) -> Display:
        """Every test, with its adjusted p value and its grade of evidence."""
        return self._display("table", "", self._title, self._table, compares=True)

    def _table(self) -> Table:
        style, graded = self._style, bool(self._settings.grades)
        columns = [Column("Test", "text"), Column(f"Unadjusted\n{style.p_heading}")]
        columns += [Column(f"Holm-adjusted\n{style.p_heading}")]
        columns += [Column("Evidence", "text")] * graded
        rows = []
        for name in self._settings.families:
            rows.append(Row([capitalised(self._family(name))], role="group"))
            rows += [Row(self._cells(member)[: len(columns)], 1) for member in self._members(name)]
        return Table("", columns, rows, [sentences(self._rule, self._grades)])

    def _cells(self, member: Member) -> list[str | Cell]:
        style, record, label = self._style, member.record, capitalised(self._label(member))
        if "p_adjusted" not in record:
            reason = f"{capitalised(record.reason)}. It still counts in its family."
            return [label, Cell(style.NOT_ESTIMABLE, [reason])]
        limits = [self._alpha(member), *self._settings.grades.values()]
        return [
            label,
            style.p(member.p, against=limits[:1]),
            style.p(record["p_adjusted"], against=limits),
            capitalised(record.part("evidence").conclusion or "none shown"),
        ]

    def _findings(self) -> str:
        found = []
        for name in self._settings.families:
            members = self._members(name)
            passed = [
                f"{self._label(member)} ({view_of(self._page, member.analysis)._adjusted(own)})"
                for member in members
                if (own := member.record)["p_adjusted"] < self._alpha(member)
            ]
            result = f"{len(passed)} {'were' if passed[1:] else 'was'}" if passed else "none was"
            found.append(
                f"In the family of {self._family(name)} "
                f"({counted(self._style, len(members), 'tests')}), {result} significant after "
                f"adjustment{': ' * bool(passed)}{listing(passed)}."
            )
        return sentences(*found)

    def _members(self, family: str) -> list[Member]:
        return self._run.drawn[family]

    def _alpha(self, member: Member) -> float:
        return self._page.study.run(member.analysis).settings.alpha

    def _family(self, name: str) -> str:
        return uncapitalised(self._settings.families[name].label or name.replace("_", " "))

    def _label(self, member: Member) -> str:
        title = uncapitalised(view_of(self._page, member.analysis)._title)
        if member.subgroup:
            return f"{title} by {self._page.labels([member.subgroup])}"
        return title + f" with {member.arm}" * (len(self._trial.arms) > 2)

    @property
    def _rule(self) -> str:
        return (
            "Holm's method controls the chance of any false finding within each family. "
            "Conclusions rest on the adjusted p values; intervals are not adjusted."
        )

    @property
    def _grades(self) -> str:
        grades = sorted(self._settings.grades.items(), key=lambda grade: -grade[1])
        limits = listing(f"{name} below {self._style.exact(limit)}" for name, limit in grades)
        return f"By its adjusted p value, evidence is graded {limits}." * bool(grades)

    @property
    def _population(self) -> str:
        names = self._settings.references()["analyses"]
        return "; ".join(dict.fromkeys(view_of(self._page, name)._population for name in names))

    def _default_title(self) -> str:
        return "Adjustment for multiplicity"

    def _headline(self) -> str:
        return "" if self._withheld(compares=True) else self._findings()

    def _methods(self) -> dict[str, list[str]]:
        def titles(names: tuple[str, ...]) -> str:
            return listing(uncapitalised(view_of(self._page, name)._title) for name in names)

        def holds(family: Family) -> str:
            tests = {"main comparison of": family.analyses}
            tests["tests of interaction for"] = family.interactions
            return listing(f"the {what} {titles(names)}" for what, names in tests.items() if names)

        families = [
            f"The family of {self._family(name)} holds {holds(family)}."
            for name, family in self._settings.families.items()
        ]
        return {"Multiplicity": [self._rule, *families, self._grades, "No other test is adjusted."]}
