"""The keys of `kind: recurrent`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, ModelSettings
from sapstats.spec.fields import Names, Positive, Several
from sapstats.spec.rates import RateSettings


class RecurrenceModel(ModelSettings):
    strata: Names = ()

    @property
    def stratifiers(self) -> tuple[str, ...]:
        return self.strata


class Settings(ComparisonSettings[RecurrenceModel], RateSettings):
    effect = measures.RECURRENCE_RATIO
    defining = ("start", "stop", "event")
    own_parts = ("mean_cumulative",)

    kind: Literal["recurrent"]
    table: str = Field(min_length=1)
    """The table with a row for each interval at risk."""
    start: str
    """Its column of durations after which a row is at risk."""
    stop: str
    """Its column of durations up to which a row is at risk."""
    event: str
    """Its yes/no column: the interval ended in an event."""
    event_label: str = "events"
    """What the report calls the events, in the plural."""
    origin_label: str = ""
    """What the times run from. Without it, the report does not say."""
    landmarks: Several[Positive] = ()
    """The times at which mean numbers of events are given; by default, round ones."""
    ties: Literal["efron", "breslow"] = "efron"

    def outcome_names(self) -> tuple[str, ...]:
        return (self.event,)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"cluster_effect": ("robust",), "fallback": ("pool",)})
        if any(test.scale == "difference" or test.time for test in self.non_inferiority):
            raise ValueError("the margin of recurrent events is a rate ratio, with no `time`.")
        return self
