"""The keys of `kind: harms`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import AnalysisSettings, Randomisation
from sapstats.spec.fields import Names


class Settings(AnalysisSettings):
    kind: Literal["harms"]
    table: str
    term: str = "term"
    """The column that names the event. A category keeps its order, and its unused levels."""
    group: str = ""
    """A column that groups the terms, such as the system organ class."""
    grade: str = ""
    """A number from 0 to 5, or a category from mildest to worst. Grade 0 is no event."""
    severe: Annotated[int, Field(ge=1)] = 3
    """The grade, or the level's position, from which events are also counted together."""
    period: str = ""
    """A column that says in which part of the trial the event began."""
    at_risk: dict[str, str] = {}
    """For a period, the participants' yes/no column of those followed in it; by default,
    everyone."""
    tests: bool = False
    """Add Fisher's exact test to each risk difference."""
    listing: Literal[False] | Names = ()
    """Further columns for the confidential listing, or false for no listing."""

    @model_validator(mode="after")
    def _columns_exist(self) -> Self:
        if self.at_risk and not self.period:
            raise ValueError("`at_risk` is given for each period, so add `period`.")
        if "severe" in self.model_fields_set and not self.grade:
            raise ValueError("`severe` is one of the grades, so add `grade`.")
        return self

    def design_fault(self, design: Randomisation) -> str:
        if design.cluster and self.tests:
            return "Fisher's test does not allow for randomised clusters. Remove `tests`."
        return ""
