"""Families of tests in the report, before and after Holm's adjustment."""

from sapstats.kinds.multiplicity.analysis import Member
from sapstats.kinds.multiplicity.settings import Family, Settings
from sapstats.report.view import FindingsView, shows, view_of
from sapstats.report.wording import counted, listing, sentences, uncapitalised
from sapstats.results.ledger import INTERACTION
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

RULE = (
    "Holm's method controls the chance of any false finding within each family. Conclusions rest "
    "on the adjusted p values; intervals are not adjusted."
)


class View(FindingsView[Settings]):
    consort_item = ""
    usual_title = "Adjustment for multiplicity"
    only_compares = True

    @shows("table", compares=True)
    def table(self) -> Table:
        """Every test, with its adjusted p value and its grade of evidence."""
        style, graded = self.style, bool(self.settings.grades)
        columns = [Column("Test", "text"), Column(f"Unadjusted\n{style.p_heading}")]
        columns += [Column(f"Holm-adjusted\n{style.p_heading}")]
        if graded:
            columns.append(Column("Evidence", "text"))
        rows = []
        for name in self.settings.families:
            rows.append(Row([capitalised(self._family(name))], role="group"))
            rows += [Row(self._cells(member)[: len(columns)], 1) for member in self.run.drawn[name]]
        return Table("", columns, rows, [sentences(RULE, self._grades)])

    def _cells(self, member: Member) -> list[str | Cell]:
        style, record, label = self.style, member.record, capitalised(self._label(member))
        if "p_adjusted" not in record:
            reason = f"{capitalised(record.reason)}. It still counts in its family."
            return [label, Cell(style.NOT_ESTIMABLE, [reason])]
        limits = [member.alpha, *self.settings.grades.values()]
        return [
            label,
            style.p(member.p, against=limits[:1]),
            style.p(record["p_adjusted"], against=limits),
            capitalised(record.part("evidence").conclusion or "none shown"),
        ]

    def _findings(self) -> str:
        """For each family, the tests that are significant after adjustment."""
        found = []
        for name in self.settings.families:
            members = self.run.drawn[name]
            passed = [
                f"{self._label(member)} ({view_of(self.page, member.analysis).adjusted(own)})"
                for member in members
                if (own := member.record)["p_adjusted"] < member.alpha
            ]
            result = f"{len(passed)} {'were' if passed[1:] else 'was'}" if passed else "none was"
            found.append(
                f"In the family of {self._family(name)} "
                f"({counted(self.style, len(members), 'tests')}), {result} significant after "
                f"adjustment{': ' if passed else ''}{listing(passed)}."
            )
        return sentences(*found)

    def _family(self, name: str) -> str:
        return uncapitalised(self.settings.families[name].label or name.replace("_", " "))

    def _label(self, member: Member) -> str:
        title = uncapitalised(view_of(self.page, member.analysis).title)
        key = member.record.key
        if key.term == INTERACTION:
            return f"{title} by {self.page.labels([key.subgroup])}"
        return title + (f" with {key.term}" if len(self.trial.arms) > 2 else "")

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
        def titles(names: tuple[str, ...]) -> str:
            return listing(uncapitalised(view_of(self.page, name).title) for name in names)

        def holds(family: Family) -> str:
            tests = {"main comparison of": family.analyses}
            tests["tests of interaction for"] = family.interactions
            return listing(f"the {what} {titles(names)}" for what, names in tests.items() if names)

        families = [
            f"The family of {self._family(name)} holds {holds(family)}."
            for name, family in self.settings.families.items()
        ]
        rule = RULE.replace("method", "method [@holm1979]", 1)
        return {"Multiplicity": [rule, *families, self._grades, "No other test is adjusted."]}
