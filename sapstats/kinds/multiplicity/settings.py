"""The keys of `kind: multiplicity`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.errors import suggest
from sapstats.spec.analysis import AnalysisSettings, Tests
from sapstats.spec.fields import Name, Names, Probability, Several
from sapstats.spec.yaml_file import Model

Method = Literal["holm", "hochberg", "fixed_sequence", "graph", "dunnett", "dunnett_step_down"]
Share = Annotated[float, Field(ge=0, le=1)]


class Hypothesis(Model):
    """The test of an analysis's main model. Its name alone stands for that of every arm."""

    analysis: str
    arm: str = ""
    """One arm against control; by default, each."""
    name: str = ""
    """In a graph, what `passes` calls it; by default, the analysis's name."""
    weight: Share = 0
    """In a graph, its share of the significance level at the start."""
    passes: dict[str, Share] = {}
    """In a graph, the shares of its weight that go to other hypotheses once it is rejected."""

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return {"analysis": given} if isinstance(given, str | int | float) else given

    @property
    def key(self) -> str:
        return self.name or self.analysis


class Family(Model):
    label: str = ""
    """By default, the family's name."""
    method: Method = "holm"
    analyses: Several[Hypothesis] = ()
    """Comparisons, or single arms of them. A fixed sequence takes them in this order."""
    interactions: Names = ()
    """Comparisons, each with the tests of interaction of its subgroups."""

    @property
    def is_ordered(self) -> bool:
        """Whether a test has to wait for others."""
        return self.method in ("fixed_sequence", "graph")

    @property
    def is_dunnett(self) -> bool:
        return self.method in ("dunnett", "dunnett_step_down")

    def members(self, tests: Tests) -> tuple[str, ...]:
        if tests == "interactions":
            return self.interactions
        return tuple(dict.fromkeys(own.analysis for own in self.analyses))

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        if not (self.analyses or self.interactions):
            raise ValueError("a family needs `analyses` or `interactions`.")
        if self.interactions and (self.is_ordered or self.is_dunnett):
            raise ValueError("`interactions` need `method: holm` or `method: hochberg`.")
        if self.is_dunnett and len(self.members("analyses")) > 1:
            raise ValueError(
                "Dunnett's method compares the arms of one analysis. For several, use "
                "`method: holm` or `method: graph`."
            )
        if self.method == "graph":
            self._check_graph()
        elif any(own.name or own.weight or own.passes for own in self.analyses):
            raise ValueError("`name`, `weight` and `passes` need `method: graph`.")
        return self

    def _check_graph(self) -> None:
        known = {own.key: own for own in self.analyses}
        if len(known) < len(self.analyses):
            raise ValueError("each hypothesis of a graph needs a `name` of its own.")
        if not 0 < round(total := sum(own.weight for own in self.analyses), 10) <= 1:
            raise ValueError(f"the weights add up to {total:g}. Make that above 0 and at most 1.")
        for key, own in known.items():
            others = [other for other in known if other != key]
            for target in own.passes:
                if target not in others:
                    raise ValueError(
                        f"`{key}` passes to `{target}`, which is no other hypothesis of this "
                        f"graph. {suggest(target, others)}"
                    )
            if round(total := sum(own.passes.values()), 10) > 1:
                raise ValueError(f"`{key}` passes on {total:g} of its weight. Make that at most 1.")
        reached = {key for key, own in known.items() if own.weight}
        for _ in known:
            reached |= {to for key in reached for to, share in known[key].passes.items() if share}
        if never := [key for key in known if key not in reached]:
            raise ValueError(
                f"no weight can reach `{never[0]}`. Give it a `weight`, or name it under `passes`."
            )


class Settings(AnalysisSettings):
    unused = ("population", "table", "where")
    always_safe_blind = True

    kind: Literal["multiplicity"]
    families: dict[Name, Family] = Field(min_length=1)
    grades: dict[str, Probability] = {}
    """Grades of evidence, each with the value that the adjusted p must lie below."""

    def members(self, tests: Tests) -> tuple[str, ...]:
        return tuple(name for family in self.families.values() for name in family.members(tests))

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
