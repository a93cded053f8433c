"""Our values for R's reference cases, for every method that is not time to event.

`CASES[method](case)` gives values by (term, statistic), as `tests.reference.expected` does.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from sapstats.methods.clusters.poisson import fit_poisson_cluster
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.rubin import pool
from sapstats.methods.mixed.mmrm import fit_mmrm
from sapstats.methods.mixed.random_intercept import fit_random_intercept
from sapstats.methods.models.adjusted_means import adjusted_mean
from sapstats.methods.multiplicity import holm
from sapstats.methods.regression.glm import fit_logistic, fit_poisson
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.samples import proportions
from sapstats.methods.samples.describe import summarise
from tests.contrasts import adjusted_difference
from tests.reference import dataset, expected

NOT_APPLICABLE = {
    "*.chisq.*": "No analysis gives Pearson's test.",
    "*.wilcoxon_signed_rank.*": "No analysis gives the signed-rank test.",
    "*.fisher.*/or_*": "No analysis gives the conditional odds ratio.",
    "colon.fisher.*": "Fisher's test is given only for two groups.",
    "cgd.fisher.region": "Fisher's test is given only for a yes/no outcome.",
    "*.mmrm.*/covariance": "No analysis gives the covariance between visits.",
    "*.gee.*.exchangeable": "GEE for measurements is given only with an independence correlation.",
    "*.gee.*/se_naive": "GEE is given only with robust errors.",
    "*.gee.*/scale": "Robust errors need no scale.",
    "*/deviance": "No analysis gives the deviance.",
    "*.rubin.*/fmi": "No analysis gives the fraction of missing information.",
    "epil.poisson_normal.id.glmer/p": (
        "One is 1.6e-23, which magnifies glmer's own error in z a hundredfold. The estimates and "
        "standard errors are compared, and so are the p values of the `.ml` case."
    ),
}

REPEATED = {"outcome": "bdi", "terms": ["arm", "visit", "bdi_baseline", ("arm", "visit")]}
MODELS = {
    "btheb": {"outcome": "bdi_2m", "terms": ["arm", "bdi_baseline", "antidepressant", "episode"]},
    "btheb_observed": {"outcome": "bdi", "terms": ["arm", "visit", "bdi_baseline"]},
    "respiratory": {"outcome": "good", "terms": ["arm", "centre", "baseline", "age", "visit"]},
    "respiratory_final": {"outcome": "good", "terms": ["arm", "centre", "baseline", "age"]},
    "colon": {"outcome": "recurred", "terms": ["arm", "sex", "nodes"]},
    "cgd": {"outcome": "infections", "terms": ["arm", "age"], "exposure": "years"},
    "epil": {
        "outcome": "seizures",
        "terms": ["arm", "log(baseline_seizures)", "period"],
        "exposure": "weeks",
    },
}


def tolerance(case, statistic):
    """The relative difference allowed, which is the accuracy of R's own value."""
    method = case.split(".")[1]
    if case.endswith(".gls"):
        return 1e-3
    if case.endswith(".glmer") or (method in ("lmm", "mmrm") and statistic == "df"):
        return 1e-4
    if method == "lmm" or case.endswith(".ml"):
        return 1e-6
    return 1e-8


def _open(case):
    name, _, *variant = case.split(".")
    frame = dataset(name)
    if name == "cgd":
        frame["years"] = frame.followup_days / 365.25
    if name == "epil":
        frame["log(baseline_seizures)"] = np.log(frame.baseline_seizures)
    return frame, MODELS.get(name), variant


def _put(term, **statistics):
    return {(term, statistic): value for statistic, value in statistics.items()}


def _estimate(term, estimate, ratio="ratio"):
    lower, upper = estimate.interval()
    values = _put(term, estimate=estimate.value, se=estimate.se, df=estimate.df, p=estimate.p)
    if ratio in ("or", "rr"):
        names = (ratio, f"{ratio}_lower", f"{ratio}_upper")
        return values | _put(
            term, **dict(zip(names, np.exp([estimate.value, lower, upper]), strict=True))
        )
    return values | _put(term, lower=lower, upper=upper)


def _names(fit):
    """The coefficients as R names them."""
    return [
        ":".join(name + (level or "") for name, level in zip(c.variables, c.levels, strict=True))
        or "(Intercept)"
        for c in fit.design.coefficients
    ]


def _coefficients(fit, ratio=None):
    values = _put("model", n=fit.n)
    for name, weights in zip(_names(fit), np.eye(len(fit.beta)), strict=True):
        values |= _estimate(name, fit.contrast(weights), ratio)
    return values


def _table1(case):
    frame, _, (variable,) = _open(case)
    values = {}
    for arm, column in [
        *frame.groupby("arm", observed=True)[variable],
        ("Overall", frame[variable]),
    ]:
        if column.dtype == "category":
            for level, n in column.value_counts().items():
                share = proportions.clopper_pearson(n, column.count()).value
                values |= _put(f"{arm}|{level}", n=n, percent=100 * share)
            continue
        for kind in (2, 7):
            summary = vars(summarise(column, kind))
            quartiles = {f"{name}_type{kind}": summary[name] for name in ("q1", "median", "q3")}
            values |= _put(arm, **summary, **quartiles)
    return values


def _ancova(case):
    frame, model, (variant,) = _open(case)
    fit = fit_linear(frame, **model, hc3=variant == "hc3")
    test = fit.f_test("arm")
    overall = _put("arm", f=test.f, df=test.df, p=test.p)
    return _coefficients(fit) | overall | _put("model", sigma=fit.sigma)


def _ancova_means(case):
    frame, model, (variant,) = _open(case)
    weights, _, errors = variant.partition("_")
    fit = fit_linear(frame, **model, hc3=errors == "hc3")
    control, active = frame.arm.cat.categories
    difference = adjusted_difference(fit, {"arm": active}, {"arm": control}, weights)
    values = _estimate(f"{active} - {control}", difference)
    for arm in (control, active):
        values |= _estimate(arm, adjusted_mean(fit, {"arm": arm}, weights))
    return values


def _lmm(case):
    fit = fit_random_intercept(_open(case)[0], **REPEATED, cluster="id")
    variances = {"var_intercept": fit.cluster_variance, "var_residual": fit.residual_variance}
    return _coefficients(fit) | _put("model", **variances, loglik_reml=fit.loglik)


def _mmrm(case):
    frame = _open(case)[0]
    fit = fit_mmrm(frame, **REPEATED, subject="id", visit="visit")
    control, active = frame.arm.cat.categories
    values = _coefficients(fit) | _put("model", loglik_reml=fit.loglik)
    for visit in fit.design.levels["visit"]:
        difference = adjusted_difference(fit, {"arm": active, "visit": visit}, {"arm": control})
        values |= _estimate(f"difference|{visit}", difference)
    # R's df are numerical, and are compared on their own. Limits and p values are taken at R's df,
    # so that its error there does not hide one of ours.
    for (term, statistic), df in expected(case).items():
        if statistic == "df":
            at_theirs = Estimate(values[term, "estimate"], values[term, "se"], df)
            values |= _estimate(term, at_theirs) | _put(term, df=values[term, "df"])
    return values


def _gee(case):
    """With an independence correlation, it is the plain model with cluster-robust errors."""
    frame, model, (family, _) = _open(case)
    method = {"gaussian": fit_linear, "binomial": fit_logistic, "poisson": fit_poisson}[family]
    return _coefficients(replace(method(frame, **model, cluster="id"), df=math.inf))


def _glm(case):
    frame, model, _ = _open(case)
    method, ratio = (fit_logistic, "or") if case.endswith("logistic") else (fit_poisson, "rr")
    fit = method(frame, **model)
    summary = {name: getattr(fit, name) for name in ("loglik", "pearson_chisq")}
    return _coefficients(fit, ratio) | _put("model", **summary)


def _poisson_cluster(case):
    frame, model, (cluster, _) = _open(case)
    distribution = case.split(".")[1].removeprefix("poisson_")
    fit = fit_poisson_cluster(frame, **model, cluster=cluster, distribution=distribution)
    return _coefficients(fit, "rr") | _put("model", variance=fit.variance, loglik=fit.loglik)


def _events(frame, outcome, arm):
    column = frame[outcome][frame.arm == arm]
    return int(column.sum()), int(column.count())


def _interval(term, interval):
    return _put(term, estimate=interval.value, lower=interval.lower, upper=interval.upper)


def _clopper_pearson(case):
    frame, _, (outcome, arm) = _open(case)
    x, n = _events(frame, outcome, arm)
    return _interval(arm, proportions.clopper_pearson(x, n)) | _put(arm, x=x, n=n)


def _newcombe(case):
    frame, _, (outcome, arm) = _open(case)
    control = frame.arm.cat.categories[0]
    counts = *_events(frame, outcome, arm), *_events(frame, outcome, control)
    difference = proportions.TwoRisks(*counts).difference()
    lower, upper = difference.interval()
    return _put(f"{arm} - {control}", estimate=difference.value, lower=lower, upper=upper)


def _fisher(case):
    frame, _, (outcome,) = _open(case)
    return _put("test", p=proportions.fisher(pd.crosstab(frame.arm, frame[outcome])))


def _holm(case):
    # The raw p values are the input of this case; there is no data set that holds them.
    raw = {term: p for (term, statistic), p in expected(case).items() if statistic == "p_raw"}
    values = {}
    for term, adjusted in zip(raw, holm(list(raw.values())), strict=True):
        values |= _put(term, p_raw=raw[term], p=adjusted)
    return values


def _rubin(case):
    frame, _, (variant,) = _open(case)
    df = frame.n[0] - frame.k[0] if variant == "barnard_rubin" else np.inf
    pooled = pool([Estimate(row.estimate, row.variance**0.5, df) for row in frame.itertuples()])
    parts = {name: getattr(pooled, name) for name in ("within", "between", "riv")}
    return _estimate("pooled", pooled.estimate) | _put(
        "pooled", **parts, total=pooled.estimate.se**2
    )


CASES = {
    "table1": _table1,
    "ancova": _ancova,
    "ancova_means": _ancova_means,
    "lmm": _lmm,
    "mmrm": _mmrm,
    "gee": _gee,
    "logistic": _glm,
    "poisson": _glm,
    "poisson_gamma": _poisson_cluster,
    "poisson_normal": _poisson_cluster,
    "clopper_pearson": _clopper_pearson,
    "newcombe": _newcombe,
    "fisher": _fisher,
    "holm": _holm,
    "rubin": _rubin,
}
