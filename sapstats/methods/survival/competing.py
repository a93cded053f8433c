"""Competing risks: Aalen-Johansen cumulative incidence and Gray's test.

A cause is 0 for censored, 1 for the event of interest and 2 for any competing event. lifelines
breaks tied times at random, statsmodels has no intervals or counts, and neither has Gray's test.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared
from sapstats.methods.models.data import complete_rows, stratum_codes
from sapstats.methods.models.design import Floats
from sapstats.methods.survival.follow_up import (
    checked_follow_up,
    counts_by_stratum,
    just_before,
    level_codes,
    ratio,
    sum_from,
)
from sapstats.methods.survival.kaplan_meier import kaplan_meier
from sapstats.methods.survival.logrank import compare_groups
from sapstats.methods.survival.step_curve import StepCurve

CAUSES = (0, 1, 2)


def cumulative_incidence(time: ArrayLike, cause: ArrayLike) -> StepCurve:
    """The Aalen-Johansen estimate for cause 1, with the delta-method (Greenwood-type) error.

    Competing events count as neither `events` nor `censored`.
    """
    observed, causes = checked_follow_up(time, cause, codes=CAUSES)
    any_cause = kaplan_meier(observed, causes > 0)
    times, at_risk = any_cause.times, any_cause.at_risk
    events = np.bincount(np.searchsorted(times, observed[causes == 1]), minlength=len(times))
    event_free = any_cause.before(times)
    steps = event_free * events / at_risk
    incidence = np.minimum(np.cumsum(steps), 1.0)

    # The sum over s <= t of a(s)·(F(t) - F(s))² - 2·b(s)·(F(t) - F(s)) + c(s), multiplied out.
    a = ratio(any_cause.events / at_risk, at_risk - any_cause.events)
    b = steps / at_risk
    c = b * event_free * (1 - events / at_risk)
    variance = (
        incidence**2 * np.cumsum(a)
        - 2 * incidence * np.cumsum(a * incidence + b)
        + np.cumsum(a * incidence**2 + 2 * b * incidence + c)
    )
    return StepCurve(
        start=0.0,
        times=times,
        probability=incidence,
        se=np.sqrt(np.maximum(variance, 0.0)),
        at_risk=at_risk,
        events=events,
        censored=any_cause.censored,
    )


def gray_test(
    frame: pd.DataFrame, *, time: str, cause: str, group: str, strata: Sequence[str] = ()
) -> ChiSquared:
    """Gray's (1988) test, with ρ = 0, that the groups have the same incidence of cause 1."""
    rows = complete_rows(frame, [time, cause, group, *strata])
    times, causes = checked_follow_up(rows[time], rows[cause], codes=CAUSES)
    groups, levels = level_codes(rows[group])
    stratum = stratum_codes(rows, strata)
    if not (causes == 1).any():
        raise NotEstimable("there are no events")
    score, variance = np.zeros(len(levels)), np.zeros((len(levels), len(levels)))
    for at_risk, leaving in counts_by_stratum(times, causes, groups, stratum, statuses=len(CAUSES)):
        score += _gray_score(at_risk, leaving[1], leaving[2])
        variance += _gray_variance(at_risk, leaving[1], leaving[2])
    return compare_groups(score, variance)


def _event_free(at_risk: Floats, failing: Floats) -> tuple[Floats, Floats]:
    """Survival from both causes by (time, group), just before each time and just after."""
    after: Floats = np.cumprod(1 - ratio(failing, at_risk), axis=0, dtype=float)
    return just_before(after, 1.0), after


def _gray_score(at_risk: Floats, events: Floats, competing: Floats) -> Floats:
    before, _ = _event_free(at_risk, events + competing)
    incidence = np.cumsum(before * ratio(events, at_risk), axis=0)
    risk_set = ratio(at_risk, before) * (1 - just_before(incidence, 0.0))
    expected = ratio(events.sum(axis=1), risk_set.sum(axis=1)) @ risk_set
    return events.sum(axis=0) - expected


def _gray_variance(at_risk: Floats, events: Floats, competing: Floats) -> Floats:
    """Each group's events of each cause move the score at once, and through all later weights."""
    before, after = _event_free(at_risk, events + competing)
    uncensored = ratio(at_risk, before)
    total, all_events = uncensored.sum(axis=1), events.sum(axis=1)
    pooled_step = all_events / total
    pooled_free = 1 - np.cumsum(pooled_step)
    pooled_hazard = ratio(pooled_step, just_before(pooled_free, 1.0))

    variance = np.zeros((at_risk.shape[1],) * 2)
    for group, indicator in enumerate(np.eye(at_risk.shape[1])):
        size = uncensored[:, group]
        at_once = size[:, None] * (indicator - uncensored / total[:, None])
        drift = at_once * pooled_hazard[:, None]
        later = sum_from(drift) - drift
        relative = ratio(pooled_free, after[:, group])[:, None]

        effect = at_once + (1 - relative) * later
        untied = 1 - ratio(all_events - 1, total * before[:, group] - 1)
        variance += (effect.T * (untied * ratio(pooled_step, size))) @ effect

        effect = relative * later
        untied = 1 - ratio(competing[:, group] - 1, at_risk[:, group] - 1)
        variance += (effect.T * (untied * ratio(competing[:, group], size**2))) @ effect
    return variance
