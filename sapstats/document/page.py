"""What everything that writes tables, figures and sentences has in hand."""

from dataclasses import dataclass

from sapstats.analyses.study import Study
from sapstats.document.abbreviations import with_abbreviations
from sapstats.document.blocks import Display, Withheld
from sapstats.document.wording import counted, listing, uncapitalised
from sapstats.figures.model import Figure
from sapstats.spec.plan import Plan
from sapstats.style.style import Style
from sapstats.tables.model import Column, Table
from sapstats.trial.redaction import redacted
from sapstats.trial.trial import Trial


@dataclass(frozen=True)
class Page:
    study: Study
    style: Style

    @property
    def trial(self) -> Trial:
        return self.study.trial

    @property
    def plan(self) -> Plan:
        return self.trial.plan

    def people(self, n: float) -> str:
        return counted(self.style, n, self.plan.people)

    def duration(self, time: float) -> str:
        return counted(self.style, time, self.plan.time_unit)

    def labels(self, columns: tuple[str, ...] | list[str]) -> str:
        """Columns by their labels, as a list inside a sentence."""
        return listing(uncapitalised(self.trial.naming(name).label) for name in columns)

    def arm_column(self, arm: str, n: float) -> Column:
        return Column(f"{arm}\n(N = {self.style.count(n)})")

    def display(
        self,
        content: Table | Figure | Withheld,
        key: str,
        clauses: tuple[str, ...] = (),
        population: str = "",
        prespecified: bool = True,
    ) -> Display:
        if self.trial.blinding:
            content, population = redacted((content, population), self.trial.redact)
        if not isinstance(content, Withheld):
            content = with_abbreviations(content, self.trial)
        unique = tuple(dict.fromkeys(clauses))
        return Display(content, key.replace("_", "-"), unique, population, prespecified)
