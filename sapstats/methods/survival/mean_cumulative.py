"""The mean number of recurrent events by each time, with Lawless and Nadeau's robust error.

lifelines gives the mean, but its interval takes a participant's events to be independent.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Interval
from sapstats.methods.models.design import Floats
from sapstats.methods.survival.follow_up import Integers, checked_follow_up, ratio


@dataclass(frozen=True, kw_only=True)
class MeanCumulative:
    """`mean` holds from each of the `times` on: zero, each event's, and the end of follow-up."""

    times: Floats
    mean: Floats
    se: Floats
    starts: Floats = field(repr=False)
    stops: Floats = field(repr=False)

    def n_at_risk(self, t: float) -> int:
        """Those in an interval that holds `t`; at zero, those who start then."""
        begun = self.starts < t if t else self.starts == 0
        return int(np.sum(begun & (self.stops >= t)))

    def band(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise limits on the log scale. There are none (NaN) where the error is zero."""
        relative = np.where(self.se > 1e-9 * self.mean, ratio(self.se, self.mean), np.nan)
        factor = np.exp(special.ndtri((1 + level) / 2) * relative)
        return self.mean / factor, self.mean * factor

    def at(self, t: float, level: float = 0.95) -> Interval:
        return Interval(*(float(x[self._step_at(t)]) for x in (self.mean, *self.band(level))))

    def se_at(self, t: float) -> float:
        return float(self.se[self._step_at(t)])

    def _step_at(self, t: float) -> int:
        if t > self.times[-1]:
            raise NotEstimable("no participant was followed up for this long")
        return int(np.searchsorted(self.times, t, side="right")) - 1


def mean_cumulative(
    start: ArrayLike, stop: ArrayLike, event: ArrayLike, person: ArrayLike
) -> MeanCumulative:
    """For intervals (start, stop] that are not empty, and of which no one person's overlap."""
    stops, events = checked_follow_up(stop, event)
    starts, who = np.asarray(start, float), np.unique(np.asarray(person), return_inverse=True)[1]
    times = np.unique(np.r_[0, stops[events == 1], stops.max()])

    def by_step(rows: Integers, steps: Integers) -> list[Integers]:
        order = np.argsort(steps, kind="stable")
        return np.split(rows[order], np.searchsorted(steps[order], np.arange(1, len(times) + 1)))

    entering = by_step(who, np.searchsorted(times, starts, side="right"))
    leaving = by_step(who, np.searchsorted(times, stops, side="right"))
    failing = by_step(who[events == 1], np.searchsorted(times, stops[events == 1]))
    at_risk, influence = np.zeros((2, who.max() + 1))
    increments, variance = np.zeros((2, len(times)))
    for step in range(1, len(times)):
        np.add.at(at_risk, entering[step], 1)
        np.add.at(at_risk, leaving[step], -1)
        size = at_risk.sum()
        increments[step] = len(failing[step]) / size
        influence -= at_risk * (increments[step] / size)
        influence[failing[step]] += 1 / size
        variance[step] = influence @ influence
    mean, se = np.cumsum(increments), np.sqrt(variance)
    return MeanCumulative(times=times, mean=mean, se=se, starts=starts, stops=stops)
