"""The keys of `kind: ordinal`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, ModelSettings


class Settings(ComparisonSettings[ModelSettings]):
    effect = measures.ODDS_RATIO

    look_counts = ("participants",)

    kind: Literal["ordinal"]
    outcome: str
    """A number, or a category whose `levels` run from the lowest to the highest."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"cluster_effect": ("robust",), "fallback": ()})
        if any(test.scale == "difference" or test.time for test in self.non_inferiority):
            raise ValueError(
                "the margin is an odds ratio, so it has no other `scale` and no `time`."
            )
        return self
