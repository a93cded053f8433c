"""The keys of `kind: count`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, ModelSettings
from sapstats.spec.rates import RateSettings


class CountModel(ModelSettings):
    essential = (*ModelSettings.essential, "distribution")

    distribution: Literal["poisson", "negative_binomial"] = "poisson"
    """The negative binomial lets the counts vary more than Poisson's law allows."""

    @property
    def is_poisson(self) -> bool:
        return self.distribution == "poisson"


class Settings(ComparisonSettings[CountModel], RateSettings):
    usual_cluster_effect = "gamma"
    defining = ("outcome", "exposure")

    kind: Literal["count"]
    outcome: str
    """The column of counts."""
    exposure: str = ""
    """The column of time at risk: in the plan's unit, unless the column declares another.

    Without one, mean counts are compared."""

    @property
    def effect(self) -> measures.Measure:  # type: ignore[override]
        return measures.RATE_RATIO if self.exposure else measures.RATIO_OF_MEANS

    def cluster_effect(self, model: CountModel) -> str:
        usual = super().cluster_effect(model)
        return "robust" if usual and not model.is_poisson else usual

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"fallback": ("pool",), "imputed": ()})
        if any(test.scale == "difference" or test.time for test in self.non_inferiority):
            raise ValueError("the margin of a count is a rate ratio, with no `time`.")
        if not self.exposure and (self.per != 1 or self.per_unit):
            raise ValueError("`per` and `per_unit` are of person-time, so add `exposure`.")
        for name, model in self.models.items():
            if not model.is_poisson and model.cluster_effect in ("gamma", "normal"):
                raise ValueError(
                    f"model `{name}`: a negative binomial model has no random effect for "
                    "clusters. Use `cluster_effect: robust`, or the Poisson distribution."
                )
        return self
