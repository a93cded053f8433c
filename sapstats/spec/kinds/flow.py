"""The flow of participants through the populations, for a CONSORT diagram."""

from typing import Literal

from pydantic import Field

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Names
from sapstats.spec.yaml_file import Model


class Stage(Model):
    population: str
    """The population of the stage before, or one within it."""
    text: str = ""
    """The box's words, in which `{arm}` stands for the arm. By default, the population's label."""
    phase: str = ""
    by_arm: bool = False
    counts: Names = ()
    """Yes/no or category columns to count in the box. They are listed, not subtracted."""
    total: bool = True
    """False gives a box that holds only its `counts`."""
    excluded: str = "Excluded"
    """The heading of the box for those who left since the stage before."""


class Settings(AnalysisSettings):
    kind: Literal["flow"]
    stages: tuple[Stage, ...] = Field(min_length=1)

    def references(self) -> dict[str, tuple[str, ...]]:
        return {"populations": tuple(stage.population for stage in self.stages)}
