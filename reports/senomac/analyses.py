"""The absolute differences that the objectives (SAP 2.1, 2.2) are stated in."""

import math

from scipy.special import ndtri

from sapstats import Context, NotEstimable


def differences(context: Context) -> None:
    """Kaplan-Meier survival in the last arm less the first, with Greenwood's variances."""
    time, arms = context.settings["time"], context.arms
    for name in context.settings["margins"]:
        source, record = context.results_of(name), context.results.at(outcome=name)
        control, treated = (source.at(term=arm, time=time) for arm in (arms[0], arms[-1]))
        for arm in arms:
            own = source.at(term=arm, time=time)
            record.at(term=arm).put(surv=own["surv"], events=own["events"])
        with record.attempt("difference"):
            gap, se = treated["surv"] - control["surv"], math.hypot(treated["se"], control["se"])
            if not se > 0:
                raise NotEstimable("an arm has no estimate at that time")
            half = ndtri(0.975) * se
            record.put_interval("difference", gap, (gap - half, gap + half))
