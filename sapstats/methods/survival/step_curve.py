"""What survival and cumulative incidence curves share: counts, landmarks, bands and quantiles."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Interval
from sapstats.methods.models.design import Floats
from sapstats.methods.survival.follow_up import Integers

# A product of fractions that is one half on paper is only nearly so in floating point.
ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class StepCurve:
    """A probability over time, with an entry for each distinct time of event or censoring.

    It is `start` at first, and then `probability` from each of the `times` on.
    """

    start: float
    times: Floats
    probability: Floats
    se: Floats
    at_risk: Integers
    events: Integers
    censored: Integers

    @property
    def last_time(self) -> float:
        return float(self.times[-1])

    def before(self, times: Floats) -> Floats:
        """The probability just before each time, as weights and time scales need it."""
        return np.append(self.start, self.probability)[np.searchsorted(self.times, times)]

    def n_at_risk(self, t: float) -> int:
        """The number whose time is `t` or later."""
        position = np.searchsorted(self.times, t)
        return int(self.at_risk[position]) if position < len(self.times) else 0

    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise log-log limits. There are none (NaN) at 0 or 1."""
        return _limits(self.probability, self.se, level)

    def at(self, t: float, level: float = 0.95) -> Interval:
        position = self._step_at(t)
        value = self.start if position < 0 else float(self.probability[position])
        lower, upper = _limits(np.array([value]), np.array([self.se_at(t)]), level)
        return Interval(value, float(lower[0]), float(upper[0]))

    def se_at(self, t: float) -> float:
        position = self._step_at(t)
        return 0.0 if position < 0 else float(self.se[position])

    def quantile(self, p: float, level: float = 0.95) -> Interval:
        """The time by which a share `p` have had the event, with Brookmeyer-Crowley limits."""
        lower, upper = self.band(level)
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


def _limits(p: Floats, se: Floats, level: float) -> tuple[Floats, Floats]:
    p = np.where(p > 0, p, np.nan)
    half_width = special.ndtri((1 + level) / 2) * se / p
    log_p = np.log(np.where(p < 1 - ROUNDING, p, np.nan))
    return np.exp(log_p * np.exp(-half_width / log_p)), np.exp(log_p * np.exp(half_width / log_p))
