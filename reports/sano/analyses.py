"""The analyses that are SANO's own."""

import math

import pandas as pd
from scipy.special import ndtr, ndtri

from sapstats import Context, NotEstimable


def timing(context: Context) -> None:
    """SAP 4.6: the follow-up that the last complete responder could have had by the data cut."""
    last = context.data().ccr_date.max()
    if pd.isna(last):
        raise NotEstimable("nobody had a complete response")
    cut = pd.Timestamp(context.settings["data_cut"])
    context.results.put(months=(cut - last).days / 365.25 * 12)
    due = last + pd.DateOffset(months=context.settings["least_months"])
    context.results.conclude("meets" if cut >= due else "falls short of")


def scans(context: Context) -> None:
    """SAP 7.1.5, 7.2: three estimates of the share with metastases by each scan."""
    curve = context.results_of("by_scan").part("incidence")
    for name, time in context.settings["times"].items():
        for arm in context.arms:
            record = context.results.at(outcome=name, term=arm)
            value, *limits = curve.at(term=arm, time=time).interval("cif")
            record.put_interval("cif", value, (limits[0], limits[1]))
            status = context.results_of(name).at(term=arm)
            record.put(**{key: status[key] for key in ("events", "n", "missing")})
            record.put(imputed=status.part("imputation")["risk"])


def fixed_threshold(context: Context) -> None:
    """SAP 4.4: the last arm's Kaplan-Meier survival against a fixed rate, on the log-log scale."""
    settings, arm = context.settings, context.arms[-1]
    observed = context.results_of(settings["analysis"]).at(term=arm, time=settings["time"])
    survival = observed["surv"]
    if not 0 < survival < 1:
        raise NotEstimable(observed.reason or "the estimate is 0% or 100%, and has no interval")
    centre = math.log(-math.log(survival))
    se = observed["se"] / (survival * -math.log(survival))
    margin = ndtri(1 - settings["alpha"]) * se
    lower, upper = (math.exp(-math.exp(centre + step)) for step in (margin, -margin))
    record = context.results.at(term=arm, time=settings["time"])
    record.put_interval("surv", survival, (lower, upper), 1 - 2 * settings["alpha"])
    record.put(p=ndtr((centre - math.log(-math.log(settings["threshold"]))) / se))
    record.conclude("above" if lower > settings["threshold"] else "not shown to be above")
