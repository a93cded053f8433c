"""The keys of `kind: flow`."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import AnalysisSettings, Blinding
from sapstats.spec.fields import Names
from sapstats.spec.yaml_file import Model


class Stage(Model):
    population: str
    """The population of the stage before, or one within it."""
    text: str = ""
    """The box's words, in which `{arm}` stands for the arm. By default, the population's label."""
    phase: str = ""
    """The band at the left; by default, that of the stage before."""
    by_arm: bool = False
    """A box for each arm."""
    by_part: bool = False
    """A box for each of the `parts`, for which `{part}` stands. `by_arm` implies it."""
    counts: Names = ()
    """Yes/no or category columns to count in the box. They are listed, not subtracted."""
    total: bool = True
    """False gives a box that holds only its `counts`."""
    excluded: str = "Excluded"
    """The heading of the box for those who left since the stage before."""


class Settings(AnalysisSettings):
    unused = ("table", "where")
    always_safe_blind = True

    kind: Literal["flow"]
    stages: tuple[Stage, ...] = Field(min_length=1)
    parts: str = ""
    """A category column at which the diagram forks before it forks by arm."""
    cluster: str = ""
    """A column of clusters, such as centres, to count beside the participants."""
    clusters: str = "clusters"
    """What the report calls them, in the plural."""

    @model_validator(mode="after")
    def _parts_exist(self) -> Self:
        if not self.parts and any(stage.by_part for stage in self.stages):
            raise ValueError("a stage is `by_part`, so add `parts`.")
        if self.population and all(stage.population != self.population for stage in self.stages):
            raise ValueError("the stages name a flow's populations. Remove `population`.")
        return self

    def references(self) -> dict[str, tuple[str, ...]]:
        return {"populations": tuple(stage.population for stage in self.stages)}

    def shown_blind(self, blinding: Blinding) -> dict[str, Any]:
        shown = [stage for stage in self.stages if stage.population not in blinding.populations]
        telling = any(stage.by_arm and stage.population in blinding.uneven for stage in shown)
        kept = []
        for stage in shown:
            by_arm = stage.by_arm and blinding.coded and not telling
            # Counts by arm, such as of treatment received, can tell the arms apart.
            counts = () if by_arm else tuple(n for n in stage.counts if n not in blinding.columns)
            pooled = "Allocated" if stage.text == "{arm}" else stage.text.replace("{arm}", "an arm")
            text = stage.text if by_arm else pooled
            if stage.total or counts:
                fork = {"by_arm": by_arm, "by_part": stage.by_part or stage.by_arm}
                kept.append(stage.model_copy(update=fork | {"counts": counts, "text": text}))
        return {"stages": tuple(kept)}
