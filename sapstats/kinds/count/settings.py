"""The keys of `kind: count`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec.analysis import ComparisonSettings, ModelSettings
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.fields import Positive


class Settings(ComparisonSettings[ModelSettings]):
    kind: Literal["count"]
    outcome: str
    exposure: str
    """The column of time at risk, in the plan's unit."""
    per: Positive = 1
    """Rates are given per this much person-time."""
    per_unit: TimeUnit | None = None
    """The unit of that person-time, if not the plan's."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"fallback": ("pool",), "imputed": ()})
        if any(test.scale == "difference" or test.time for test in self.non_inferiority):
            raise ValueError("the margin of a count is a rate ratio, with no `time`.")
        return self
