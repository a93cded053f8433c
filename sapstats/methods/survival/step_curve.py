"""What survival and cumulative incidence curves share: counts, landmarks, bands and quantiles."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy import special

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.methods.estimate import Interval
from sapstats.methods.models.design import Floats
from sapstats.methods.survival.follow_up import Integers

Transform = Literal["log-log", "log"]

# A product of fractions that is one half on paper is only nearly so in floating point.
ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class StepCurve(ABC):
    """A probability over time, with an entry for each distinct time of event or censoring."""

    start: ClassVar[float]

    times: Floats
    se: Floats
    at_risk: Integers
    events: Integers
    censored: Integers

    @property
    @abstractmethod
    def probability(self) -> Floats:
        """The height of the curve from each time on."""

    @property
    def n(self) -> int:
        return int(self.at_risk[0])

    @property
    def n_events(self) -> int:
        return int(self.events.sum())

    @property
    def last_time(self) -> float:
        return float(self.times[-1])

    @property
    def median(self) -> Interval:
        return self.quantile(0.5)

    def n_at_risk(self, t: float) -> int:
        """The number whose time is `t` or later."""
        position = np.searchsorted(self.times, t)
        return int(self.at_risk[position]) if position < len(self.times) else 0

    def band(self, level: float = 0.95, transform: Transform = "log-log") -> tuple[Floats, Floats]:
        """Pointwise limits. On the log-log scale there are none (NaN) at 0 or 1."""
        return _limits(self.probability, self.se, level, transform)

    def at(self, t: float, level: float = 0.95, transform: Transform = "log-log") -> Interval:
        position = self._step_at(t)
        value = self.start if position < 0 else float(self.probability[position])
        lower, upper = _limits(np.array([value]), np.array([self.se_at(t)]), level, transform)
        return Interval(value, float(lower[0]), float(upper[0]))

    def se_at(self, t: float) -> float:
        position = self._step_at(t)
        return 0.0 if position < 0 else float(self.se[position])

    def quantile(self, p: float, level: float = 0.95, transform: Transform = "log-log") -> Interval:
        """The time by which a share `p` have had the event, with Brookmeyer-Crowley limits."""
        if not 0 < p < 1:
            raise InputError(f"A quantile of {p:g} was asked for. Give a share between 0 and 1.")
        lower, upper = self.band(level, transform)
        early, late = (lower, upper) if self.start else (upper, lower)
        shares = (np.abs(curve - self.start) for curve in (self.probability, early, late))
        return Interval(*(self._time_reaching(share, p) for share in shares))

    def require_follow_up(self, t: float) -> None:
        """Beyond the last time, a curve is known only if nobody was left event-free."""
        if t > self.last_time and self.censored[-1]:
            raise NotEstimable("no participant was followed up for this long")

    def _step_at(self, t: float) -> int:
        self.require_follow_up(t)
        return int(np.searchsorted(self.times, t, side="right")) - 1

    def _time_reaching(self, share: Floats, p: float) -> float:
        reached, passed = self.times[share >= p - ROUNDING], self.times[share > p + ROUNDING]
        if not len(reached):
            return math.nan
        return float(reached[0] + (passed[0] if len(passed) else self.last_time)) / 2


def _limits(p: Floats, se: Floats, level: float, transform: Transform) -> tuple[Floats, Floats]:
    if transform not in (known := ("log-log", "log")):
        raise InputError(f"There is no `{transform}` interval. {suggest(transform, known)}")
    p = np.where(p > 0, p, np.nan)
    half_width = special.ndtri((1 + level) / 2) * se / p
    if transform == "log":
        return p * np.exp(-half_width), np.minimum(p * np.exp(half_width), 1.0)
    log_p = np.log(np.where(p < 1 - ROUNDING, p, np.nan))
    return np.exp(log_p * np.exp(-half_width / log_p)), np.exp(log_p * np.exp(half_width / log_p))
