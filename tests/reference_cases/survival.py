"""Our value for each of R's time-to-event cases, by (term, statistic)."""

import math
import re

import numpy as np

from sapstats.methods.survival.competing import cumulative_incidence, gray_test
from sapstats.methods.survival.cox import fit_cox, likelihood_ratio
from sapstats.methods.survival.fine_gray import fit_fine_gray
from sapstats.methods.survival.frailty import fit_frailty
from sapstats.methods.survival.kaplan_meier import (
    difference,
    kaplan_meier,
    restricted_mean,
    reverse_kaplan_meier,
)
from sapstats.methods.survival.logrank import logrank
from sapstats.methods.survival.proportional_hazards import proportional_hazards
from tests.reference import dataset, expected

_ONE_TIME_SCALE = "Proportional hazards are tested only on the Kaplan-Meier time scale."
NOT_APPLICABLE = {
    "*.frailty_*.sparse.*": "R's sparse fit drops part of the information; ours is the dense one.",
    "*.fine_gray.*.finegray": "R has two Fine-Gray fits, which differ at ties; ours is crr's.",
    "*.cuminc/se": "R has two errors for a cumulative incidence; ours is survfit's.",
    "*.km_quantile.log": "Limits are given only on the log-log scale.",
    "*.cox_zph.*.rank": _ONE_TIME_SCALE,
    "*.cox_zph.*.identity": _ONE_TIME_SCALE,
    "*.cox_zph.*.log": _ONE_TIME_SCALE,
    "*.cox*/score_chisq": "No analysis gives the score test of a whole model.",
}

LOGRANK_STRATA = {"colon": ["over4nodes", "sex"], "cgd": ["region"]}
COX_STRATA = {"colon": ["obstruction", "surgery_gap"], "cgd": ["region"]}
GRAY_STRATA = {"colon_first": ["sex"], "mgus2": ["age_group"]}
COVARIATES = {
    "colon": ["age", "sex", "nodes", "differentiation"],
    "cgd": ["age", "inheritance"],
    "colon_first": ["age", "over4nodes"],
    "mgus2": ["age"],
}


def tolerance(case, statistic):
    """The relative tolerance: what R's own convergence allows."""
    if ".estimated." in case:
        return 1e-4
    return 1e-6 if case.endswith(".crr") else 1e-8


def _open(case):
    """The case's data set by name and as a frame, its grouping column, and its variant."""
    name, _, *variant = case.split(".")
    frame = dataset(name)
    return name, frame, "arm" if "arm" in frame else "sex", variant


def _follow_up(frame):
    if "start" in frame:
        return {"time": "stop", "event": "event", "entry": "start"}
    return {"time": "time", "event": "event"}


def _put(term, **statistics):
    return {(term, statistic): value for statistic, value in statistics.items()}


def _chi(term, test):
    return _put(term, chisq=test.chisq, df=test.df, p=test.p)


def _limits(term, name, interval):
    return _put(term, **{name: interval.value}, lower=interval.lower, upper=interval.upper)


def _estimate(term, estimate):
    lower, upper = estimate.interval()
    return _put(
        term, estimate=estimate.value, se=estimate.se, p=estimate.p, lower=lower, upper=upper
    )


def _names(fit):
    return [
        ":".join(name + (level or "") for name, level in zip(c.variables, c.levels, strict=True))
        for c in fit.design.coefficients
    ]


def _ratios(fit):
    values = {}
    for name, weights in zip(_names(fit), np.eye(len(fit.beta)), strict=True):
        estimate = fit.contrast(weights)
        lower, upper = np.exp(estimate.interval())
        values |= _estimate(name, estimate)
        values |= _put(name, hr=math.exp(estimate.value), hr_lower=lower, hr_upper=upper)
    return values


def _cox_values(fit):
    values = _ratios(fit)
    naive = fit.solution.basis @ fit.solution.covariance @ fit.solution.basis.T
    for name, variance in zip(_names(fit), np.diag(naive), strict=True):
        values |= _put(name, se_naive=math.sqrt(variance))
    fields = {name: getattr(fit, name) for name in ("n", "loglik_null", "loglik", "lr_chisq")}
    events = len(fit.solution.likelihood.sets.event_rows)
    wald = fit.beta @ np.linalg.solve(fit.covariance, fit.beta)
    return values | _put("model", **fields, events=events, wald_chisq=wald)


def _curves(frame, estimator=kaplan_meier):
    groups = frame.groupby("arm", observed=True)
    return {arm: estimator(rows.time, rows.event) for arm, rows in groups}


def _terms(case):
    return dict.fromkeys(term for term, _ in expected(case))


def _quartiles(curves):
    values = {}
    for group, curve in curves.items():
        for percent in (25, 50, 75):
            quantile = curve.quantile(percent / 100)
            values |= _limits(f"{group}|{percent}", "time", quantile)
    return values


def _with_cause(frame, cause):
    """The frame with `code` (1 for this cause, 2 for the other) and `event` (this cause)."""
    code = np.select([frame.cause == cause, frame.cause == "Censored"], [1, 0], 2)
    return frame.assign(code=code, event=code == 1)


def km(case):
    curves, values = _curves(_open(case)[1]), {}
    for term in _terms(case):
        arm, time = term.split("|")
        curve, t = curves[arm], float(time)
        values |= _limits(term, "surv", curve.at(t))
        values |= _put(term, n_risk=curve.n_at_risk(t), se=curve.se_at(t))
    return values


def km_quantile(case):
    return _quartiles(_curves(_open(case)[1]))


def reverse_km(case):
    frame = _open(case)[1]
    overall = {"Overall": reverse_kaplan_meier(frame.time, frame.event)}
    return _quartiles(_curves(frame, reverse_kaplan_meier) | overall)


def log_rank(case):
    name, frame, group, (variant,) = _open(case)
    strata = LOGRANK_STRATA[name] if variant == "stratified" else []
    result = logrank(frame, time="time", event="event", group=group, strata=strata)
    values = _chi("test", result.test)
    for arm, observed in result.observed.items():
        values |= _put(arm, observed=observed, expected=result.expected[arm])
    return values


def rmst(case):
    _, frame, _, (horizon,) = _open(case)
    means = {arm: restricted_mean(curve, float(horizon)) for arm, curve in _curves(frame).items()}
    control, values = next(iter(means)), {}
    for arm, mean in means.items():
        values |= _estimate(arm, mean)
        values |= _estimate(f"{arm} - {control}", difference(mean, means[control]))
    return values


def _main_model(case, ties):
    name, frame, _, (model, _) = _open(case)
    return fit_cox(
        frame,
        **_follow_up(frame),
        terms=["arm"] + ([] if model == "unadjusted" else COVARIATES[name]),
        strata=COX_STRATA[name] if model == "stratified" else [],
        ties=ties,
    )


def cox(case):
    return _cox_values(_main_model(case, case.split(".")[-1]))


def cox_zph(case):
    result = proportional_hazards(_main_model(case, "efron"))
    values = _chi("GLOBAL", result.overall)
    for term, test in result.terms.items():
        values |= _chi(term, test)
    return values


def cox_robust(case):
    _, frame, group, (cluster, ties) = _open(case)
    model = {"terms": [group, "age"], "ties": ties, "cluster": cluster}
    return _cox_values(fit_cox(frame, **_follow_up(frame), **model))


def cox_subgroup(case):
    _, frame, _, (variable, level) = _open(case)
    return _cox_values(fit_cox(frame[frame[variable] == level], **_follow_up(frame), terms=["arm"]))


def cox_interaction(case):
    _, frame, _, (variable,) = _open(case)
    reduced = fit_cox(frame, **_follow_up(frame), terms=["arm", variable])
    full = fit_cox(frame, **_follow_up(frame), terms=["arm", variable, ("arm", variable)])
    tests = _chi("lr", likelihood_ratio(full, reduced)) | _chi("wald", full.wald(("arm", variable)))
    return _ratios(full) | tests


def cox_cause_specific(case):
    name, frame, group, (cause,) = _open(case)
    terms = [group, *COVARIATES[name]]
    return _cox_values(fit_cox(_with_cause(frame, cause), **_follow_up(frame), terms=terms))


def frailty(case):
    _, frame, _, (cluster, variance, _, ties) = _open(case)
    fit = fit_frailty(
        frame,
        **_follow_up(frame),
        terms=["arm", "age"],
        cluster=cluster,
        distribution=re.search(r"frailty_(\w+)", case)[1],
        ties=ties,
        theta=0.5 if variance == "fixed" else None,
    )
    model = _put("model", loglik_partial=fit.loglik, loglik_integrated=fit.loglik_integrated)
    return _ratios(fit) | _put("frailty", theta=fit.theta) | model


def aalen_johansen(case):
    _, frame, group, _ = _open(case)
    values = {}
    for term in _terms(case):
        level, cause, time = term.split("|")
        rows = _with_cause(frame[frame[group] == level], cause)
        curve = cumulative_incidence(rows.time, rows.code)
        values |= _limits(term, "cif", curve.at(float(time)))
        values |= _put(term, se=curve.se_at(float(time)))
    return values


def gray(case):
    name, frame, group, (variant,) = _open(case)
    strata, values = GRAY_STRATA[name] if variant == "stratified" else [], {}
    for cause in _terms(case):
        rows = _with_cause(frame, cause)
        values |= _chi(
            cause, gray_test(rows, time="time", cause="code", group=group, strata=strata)
        )
    return values


def fine_gray(case):
    name, frame, group, (cause, _) = _open(case)
    terms = [group, *COVARIATES[name]]
    return _ratios(fit_fine_gray(_with_cause(frame, cause), time="time", cause="code", terms=terms))


CASES = {
    "km": km,
    "km_quantile": km_quantile,
    "reverse_km": reverse_km,
    "logrank": log_rank,
    "rmst": rmst,
    "cox": cox,
    "cox_zph": cox_zph,
    "cox_robust": cox_robust,
    "cox_subgroup": cox_subgroup,
    "cox_interaction": cox_interaction,
    "cox_cause_specific": cox_cause_specific,
    "frailty_gamma": frailty,
    "frailty_gaussian": frailty,
    "aalen_johansen": aalen_johansen,
    "cuminc": aalen_johansen,
    "gray": gray,
    "fine_gray": fine_gray,
}
