"""The keys of `kind: cluster_rate`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, Imputation, ModelSettings, with_cluster
from sapstats.spec.fields import Names, Positive, Probability, Several
from sapstats.spec.rates import RateSettings
from sapstats.spec.yaml_file import Model


class OwnImputation(Imputation):
    function: str
    """In the trial's analyses.py: given the rows and a generator, it returns one proper draw."""
    method: str
    """The method in words, for the report."""


class ClusterLevel(Model):
    """A second analysis, of one rate for each cluster."""

    clause: Names = ()
    correction: Positive = 0.5
    """Events added once to each cluster's rate, so that it has a logarithm."""
    icc: Several[Annotated[float, Field(ge=0, lt=1)]] = ()
    """Correlations to assume in sensitivity analyses."""
    icc_level: Probability = 0.95
    """The level of the correlation's interval, whose limits are assumed too."""
    permutations: Annotated[int, Field(ge=0, le=100_000)] = 0
    """The number of draws for a permutation test; by default, none."""


class Settings(ComparisonSettings[ModelSettings], RateSettings):
    effect = measures.RATE_RATIO
    usual_cluster_effect = "gamma"
    defining = ("outcome", "exposure", "horizon")
    own_parts = ("cluster_level", "icc", "permutation")

    kind: Literal["cluster_rate"]
    exposure: str
    """The column of time at risk: in the plan's unit, unless the column declares another."""
    outcome: str
    """A yes/no column: the time at risk ended in the event."""
    event_label: str = "events"
    """What the report calls the events, in the plural."""
    cluster: str
    clusters: str = "clusters"
    """What the report calls them, in the plural."""
    stratum: str = ""
    """The column within whose levels clusters were randomised."""
    individual: str = ""
    """A yes/no column that marks those who were randomised individually."""
    combine: Literal["always", "if_both_favour"] = "always"
    """When the two parts are analysed together. Crude proportions say what a part favours."""
    cuts: Several[Positive] = ()
    """Times at which the treated arm's rate may change."""
    horizon: Positive | None = None
    """With `cuts`: the time over which the periods' rates are averaged."""
    cluster_level: ClusterLevel | None = None
    imputation: OwnImputation | None = None

    @property
    def runs_ahead(self) -> bool:
        # The trial's own function may print, or read the document's folder.
        return False

    @property
    def starts(self) -> tuple[float, ...]:
        return (0.0, *self.cuts)

    @property
    def weights(self) -> tuple[float, ...]:
        """Each period's share of the horizon."""
        horizon = self.horizon or 1.0
        ends = (*self.cuts, horizon)
        return tuple((end - start) / horizon for start, end in zip(self.starts, ends, strict=True))

    def judged_blind(self) -> dict[str, Any]:
        # These rules treat the arms differently.
        return super().judged_blind() | {"cuts": (), "horizon": None, "combine": "always"}

    @model_validator(mode="before")
    @classmethod
    def _models_share_the_cluster(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("cluster"), str):
            return given
        return with_cluster(given, given["cluster"], "gamma")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"adjust": (), "fallback": (), "small_sample": (), "cluster": (self.cluster,)})
        self.refuse({"cluster_effect": ("gamma", "normal")})
        if self.subgroups or self.non_inferiority:
            raise ValueError("a cluster_rate analysis has no `subgroups` or `non_inferiority`.")
        if bool(self.cuts) != bool(self.horizon) or min(self.weights) <= 0:
            raise ValueError("`cuts` and `horizon` go together, and the cuts must rise towards it.")
        if self.combine != "always" and not (self.individual and self.benefit):
            raise ValueError("`combine: if_both_favour` needs `individual` and `benefit`.")
        if self.imputation and self.imputation.model_fields_set - {"count", "function", "method"}:
            raise ValueError("`imputation` takes only `count`, `function` and `method` here.")
        return self
