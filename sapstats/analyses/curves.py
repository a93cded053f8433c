"""Record what survival and incidence curves show: quantiles, landmarks and numbers at risk."""

import math
from collections.abc import Sequence

from sapstats.errors import NotEstimable
from sapstats.methods.survival.step_curve import StepCurve
from sapstats.results.ledger import Record

QUANTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
NOT_YET = "follow-up has not yet reached this time"

# Steps that people count in, by unit; beyond them, round numbers.
_STEPS = {
    "days": (1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825),
    "months": (1, 2, 3, 6, 12, 24, 60),
}


def ticks_to(last: float, unit: str, through: float | None = None) -> list[float]:
    """About ten times from zero, at which an axis is marked and the number at risk given.

    They include `through` where a round step allows it.
    """
    if not last > 0:
        return [0.0]
    power = 10.0 ** math.floor(math.log10(last / 10))
    natural = _STEPS.get(unit, ()) if last >= 3 else ()
    steps = (*natural, *(power * factor for factor in (1, 2, 5, 10, 20)))
    step = next(step for step in steps if last / step < 10)
    if through and through < last:
        roomy = (size for size in (step, *steps) if last / size < 13)
        step = next((size for size in roomy if round(through / size, 9).is_integer()), step)
    return [round(step * i, 10) for i in range(math.floor(last / step + 1e-9) + 1)]


def put_quantiles(record: Record, curve: StepCurve, level: float) -> None:
    for name, share in QUANTILES.items():
        time = curve.quantile(share, level)
        record.put_interval(name, time.value, (time.lower, time.upper), level)


def put_landmarks(
    record: Record, curve: StepCurve, name: str, times: Sequence[float], level: float
) -> None:
    for time in times:
        own = record.at(time=time)
        own.put(n_risk=curve.n_at_risk(time))
        try:
            rate = curve.at(time, level)
        except NotEstimable:
            own.give_up(NOT_YET, name)
        else:
            own.put_interval(name, rate.value, (rate.lower, rate.upper), level)
            own.put(se=curve.se_at(time))
