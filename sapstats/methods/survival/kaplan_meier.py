"""The Kaplan-Meier estimator and the restricted mean.

lifelines and statsmodels give the same curve, but neither takes the midpoint for a quantile on a
flat step or has the standard error of a restricted mean, and both run on past the last follow-up.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from sapstats.methods.estimate import Estimate
from sapstats.methods.survival.follow_up import checked_follow_up, ratio, sum_from
from sapstats.methods.survival.step_curve import StepCurve


def kaplan_meier(time: ArrayLike, event: ArrayLike) -> StepCurve:
    """Survival with Greenwood's standard error, which is NaN once the curve has reached 0."""
    observed, status = checked_follow_up(time, event)
    times, position, leaving = np.unique(observed, return_inverse=True, return_counts=True)
    events = np.bincount(position[status == 1], minlength=len(times))
    at_risk = sum_from(leaving)
    survival = np.cumprod(1 - events / at_risk)
    greenwood = np.cumsum(ratio(events / at_risk, at_risk - events))
    return StepCurve(
        start=1.0,
        times=times,
        probability=survival,
        se=np.where(survival > 0, survival * np.sqrt(greenwood), np.nan),
        at_risk=at_risk,
        events=events,
        censored=leaving - events,
    )


def reverse_kaplan_meier(time: ArrayLike, event: ArrayLike) -> StepCurve:
    """The distribution of follow-up: censoring is the event, and an event censors."""
    return kaplan_meier(time, 1 - np.asarray(event))


def restricted_mean(curve: StepCurve, horizon: float) -> Estimate:
    """The area under the curve from zero to the horizon."""
    curve.require_follow_up(horizon)
    within = curve.times <= horizon
    widths = np.diff(curve.times[within], prepend=0.0, append=horizon)
    area_from = sum_from(widths * np.append(1.0, curve.probability[within]))
    events, at_risk = curve.events[within], curve.at_risk[within]
    variance = area_from[1:] ** 2 @ ratio(events / at_risk, at_risk - events)
    return Estimate(float(area_from[0]), math.sqrt(variance))


def difference(a: Estimate, b: Estimate) -> Estimate:
    """`a` minus `b`, for large-sample estimates from independent groups."""
    return Estimate(a.value - b.value, math.hypot(a.se, b.se))
