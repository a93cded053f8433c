"""Event rates and person-time."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import Interval
from sapstats.methods.libraries import used
from sapstats.methods.models.data import numbers


def poisson_rate(events: int, person_time: float, level: float = 0.95) -> Interval:
    """Events per unit of person-time, with Garwood's exact limits from statsmodels."""
    from statsmodels.stats.rates import confint_poisson

    if person_time == math.inf:
        raise InputError("A time at risk is infinite. Correct it, or make it missing.")
    if person_time == 0:
        raise NotEstimable("there is no time at risk")
    used("statsmodels", "intervals for rates")
    lower, upper = confint_poisson(events, person_time, "exact-c", 1 - level)
    return Interval(events / person_time, float(lower), float(upper))


def split_person_time(
    frame: pd.DataFrame, *, time: str, event: str, cuts: Sequence[float], period: str = "period"
) -> pd.DataFrame:
    """A row for each period that a participant entered, with `time` and `event` for that period.

    Periods are numbered from zero in a new column. An event at a cut belongs to the period that
    ends there. The index repeats that of the participant's row.
    """
    edges = np.array([0, *cuts, math.inf])
    times, events = numbers(frame[time]), numbers(frame[event])
    last = np.searchsorted(edges[1:], times)
    rows, periods = np.nonzero(np.arange(len(edges) - 1) <= last[:, None])
    split = frame.take(rows)
    split[period] = periods
    split[time] = np.minimum(times[rows], edges[periods + 1]) - edges[periods]
    split[event] = (events[rows] * (periods == last[rows])).astype(int)
    return split
