"""The keys of `kind: multiplicity`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import AnalysisSettings, Tests
from sapstats.spec.fields import Name, Names, Probability
from sapstats.spec.yaml_file import Model


class Family(Model):
    label: str = ""
    """By default, the family's name."""
    analyses: Names = ()
    """Comparisons, each with the test of every arm in its main model."""
    interactions: Names = ()
    """Comparisons, each with the tests of interaction of its subgroups."""

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.analyses or self.interactions):
            raise ValueError("a family needs `analyses` or `interactions`.")
        return self


class Settings(AnalysisSettings):
    unused = ("population", "table", "where")
    always_safe_blind = True

    kind: Literal["multiplicity"]
    families: dict[Name, Family] = Field(min_length=1)
    grades: dict[str, Probability] = {}
    """Grades of evidence, each with the value that the adjusted p must lie below."""

    def members(self, tests: Tests) -> tuple[str, ...]:
        return tuple(name for family in self.families.values() for name in getattr(family, tests))

    def references(self) -> dict[str, tuple[str, ...]]:
        members = (*self.members("analyses"), *self.members("interactions"))
        return super().references() | {"analyses": members}

    def grade(self, p: float) -> str:
        """The strongest grade that an adjusted p value reaches, if any."""
        reached = [name for name, limit in self.grades.items() if p < limit]
        return min(reached, key=self.grades.__getitem__, default="")

    @model_validator(mode="after")
    def _grades_differ(self) -> Self:
        if len(set(self.grades.values())) < len(self.grades):
            raise ValueError("each of the `grades` needs a limit of its own.")
        return self
