"""The trial's design: who was randomised, and to what."""

from typing import Self

from pydantic import model_validator

from sapstats.spec.fields import Names
from sapstats.spec.yaml_file import Model


class Arms(Model):
    column: str
    """A category column. Its levels, control first, give the order of the arms."""
    control: str
    pool: dict[str, Names] = {}
    """For a new arm's name, the levels that it joins."""
    other_names: Names = ()
    """Further words for the treatments, which a blinded report takes out of its text."""

    @model_validator(mode="after")
    def _each_level_joins_once(self) -> Self:
        joined = [level for levels in self.pool.values() for level in levels]
        if len(set(joined)) < len(joined) or any(len(own) < 2 for own in self.pool.values()):
            raise ValueError("each name under `pool` takes two levels or more, which no other has.")
        return self


class Randomisation(Model):
    """Every analysis inherits it."""

    cluster: str = ""
    """The participants' column of clusters, where these were randomised and not people."""
    clusters: str = "clusters"
    """What the report calls them, in the plural."""
    factors: tuple[Arms, ...] = ()
    """In a factorial trial: what was randomised besides the `arms`, each declared like them."""
    period: str = ""
    """In a crossover: the category column of periods, whose levels are in the order of time."""
    table: str = ""
    """In a crossover: the table with a row for each participant and period, and its treatment."""

    @model_validator(mode="after")
    def _one_design(self) -> Self:
        if bool(self.period) != bool(self.table):
            raise ValueError("a crossover needs both its `period` and its `table`.")
        if self.period and (self.cluster or self.factors):
            raise ValueError(
                "a crossover of clusters or of several factors needs a model that sapstats lacks."
            )
        return self

    def with_arms(self, arms: Arms) -> Self:
        """Once the plan is read, `factors` starts with its arms."""
        if not self.factors or self.factors[0] == arms:
            return self
        columns = [factor.column for factor in (arms, *self.factors)]
        if len(set(columns)) < len(columns):
            raise ValueError("each factor needs a column of its own, other than that of `arms`.")
        return self.model_copy(update={"factors": (arms, *self.factors)})

    def other_factors(self, factor: str) -> tuple[str, ...]:
        """The columns of all factors but this one, which by default is the first."""
        columns = [own.column for own in self.factors]
        return tuple(name for name in columns if name != (factor or columns[0]))

    def terms(self, factor: str) -> tuple[str, ...]:
        """What every model of a factor's effect adjusts for."""
        return (self.period,) if self.period else self.other_factors(factor)
