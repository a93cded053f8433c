"""The keys of `kind: waiting_time`."""

from typing import Literal

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.fields import Positive


class Settings(AnalysisSettings):
    kind: Literal["waiting_time"]
    time: str
    """A column of durations."""
    event: str
    """The yes/no column that goes with it; no is censored."""
    unit: TimeUnit | None = None
    """The unit of the durations, the landmarks and the results, if not the plan's."""
    landmarks: tuple[Positive, ...] = ()
    waiting: str = "Still waiting"
    """What the curve's height is called."""
