"""The keys of `kind: count`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, ModelSettings
from sapstats.spec.plan import RateSettings


class Settings(ComparisonSettings[ModelSettings], RateSettings):
    effect = measures.RATE_RATIO
    usual_cluster_effect = "gamma"

    kind: Literal["count"]
    outcome: str

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"fallback": ("pool",), "imputed": ()})
        if any(test.scale == "difference" or test.time for test in self.non_inferiority):
            raise ValueError("the margin of a count is a rate ratio, with no `time`.")
        return self
