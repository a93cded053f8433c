"""Counts, recurrent events, covariates that vary with time, and the win ratio."""

import math

import numpy as np

from sapstats.methods.regression.negative_binomial import fit_negative_binomial
from sapstats.methods.survival.cox import fit_cox
from sapstats.methods.survival.mean_cumulative import mean_cumulative
from sapstats.methods.survival.win_ratio import fit_win_ratio
from tests.reference import dataset

COUNTS = {
    "cgd": {"outcome": "infections", "terms": ["arm", "age"], "exposure": "followup_days"},
    "epil_total": {"outcome": "seizures", "terms": ["arm", "log_baseline", "age"]},
    "small_made_up": {"outcome": "doses", "terms": ["arm"]},
}
INTERVALS = {"entry": "start", "time": "stop", "event": "event"}
VARYING = {
    "heart": ["transplant", "age", "surgery"],
    "colon_intervals": ["arm", "after_recurrence"],
}


def data(case):
    return dataset(case.split(".")[0], "designs")


def ratio(term, effect, name):
    lower, upper = np.exp(effect.interval())
    values = {name: math.exp(effect.value), f"{name}_lower": lower, f"{name}_upper": upper}
    values |= {"estimate": effect.value, "se": effect.se, "p": effect.p}
    return {(term, statistic): value for statistic, value in values.items()}


def coefficients(fit, name):
    found = {("model", "loglik"): fit.loglik}
    for own in fit.design.coefficients:
        for variable, level in zip(own.variables, own.levels, strict=True):
            found |= ratio(variable + (level or ""), fit.coefficient(variable, level), name)
    return found


def negative_binomial(case):
    fit = fit_negative_binomial(data(case), **COUNTS[case.split(".")[0]])
    return coefficients(fit, "rr") | {("model", "alpha"): fit.alpha}


def andersen_gill(case):
    given = {"terms": ["arm", "age", "inheritance"], "ties": case.split(".")[-1], **INTERVALS}
    if case.endswith("stratified"):
        given |= {"terms": ["arm", "age"], "strata": ["region"], "ties": "efron"}
    naive = fit_cox(data(case), **given).coefficient("arm", "Interferon")
    robust = fit_cox(data(case), **given, cluster="id")
    return coefficients(robust, "hr") | {("armInterferon", "se_naive"): naive.se}


def mean_cumulative_function(case):
    arm = case.split(".")[-1]
    rows = data(case).query("arm == @arm")
    curve, found = mean_cumulative(rows.start, rows.stop, rows.event, rows.id), {}
    for time in (100, 200, 300):
        found[f"{arm}|{time}", "mean"] = curve.at(time).value
        found[f"{arm}|{time}", "se"] = curve.se_at(time)
    return found


def cox_time_varying(case):
    name, _, ties = case.split(".")
    return coefficients(fit_cox(data(case), terms=VARYING[name], ties=ties, **INTERVALS), "hr")


def win_ratio(case):
    ranked, arm = [("death_time", "death"), ("recurrence_time", "recurred")], "Levamisole+5FU"
    fit = fit_win_ratio(data(case), ranked=ranked, terms=["arm"])
    pairs, net = fit.pairs[arm, None], fit.net_benefit(arm)
    found = ratio("win_ratio", fit.coefficient("arm", arm), "wr")
    for (_, event), wins, losses in zip(ranked, pairs.wins, pairs.losses, strict=True):
        found |= {(event, "wins"): wins, (event, "losses"): losses}
    found["all", "ties"] = pairs.n - pairs.wins.sum() - pairs.losses.sum()
    return found | {("net_benefit", "estimate"): net.value, ("net_benefit", "se"): net.se}


CASES = {
    "negative_binomial": negative_binomial,
    "andersen_gill": andersen_gill,
    "mean_cumulative": mean_cumulative_function,
    "cox_time_varying": cox_time_varying,
    "win_ratio": win_ratio,
}
NOT_APPLICABLE = {
    f"*.negative_binomial.observed/{statistic}": "our errors are from the expected information"
    for statistic in ("se", "p")
}
TOLERANCES = {"*.negative_binomial.*": 1e-6}
