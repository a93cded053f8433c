"""The keys of `kind: stepped_wedge`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec.analysis import AnalysisSettings


class Settings(AnalysisSettings):
    """Its `population` is those who were allocated."""

    blinding_warning = (
        "In a stepped-wedge trial, control is followed for longer, which may reveal it."
    )

    unused = ("table", "where")

    kind: Literal["stepped_wedge"]
    reveals_arm: bool = True
    cluster_table: str
    """The table with a row for each cluster that was assessed."""
    cluster: str
    """The column, in that table and in the participants', that names the cluster."""
    opened: str
    """The clusters' column with the date on which recruitment began."""
    crossover: str
    """The clusters' column with the first date under the intervention."""
    excluded: str = ""
    """The clusters' category column with the reason that one was not randomised."""
    date: str
    """The participants' column with the date that places them in a period."""
    screened: str = ""
    """A population that the allocated are within."""
    recruited: str = ""
    """A population between the screened and the allocated; by default, the allocated."""
    analysed: str = ""
    """The population of the primary analysis; by default, the allocated."""
    not_received: str = ""
    """The participants' category column with the reason that the allocation was not received."""
    lead_in: str = ""
    """The name of a control period before the first cluster opened, if there was one."""
    clusters: str = "clusters"
    """What the report calls the clusters, in the plural."""

    @model_validator(mode="after")
    def _recruited_from_the_screened(self) -> Self:
        if self.recruited and not self.screened:
            raise ValueError("the `recruited` are counted among the screened, so add `screened`.")
        return self

    def references(self) -> dict[str, tuple[str, ...]]:
        names = (self.population, self.screened, self.recruited, self.analysed)
        return {"populations": tuple(filter(None, names))}
