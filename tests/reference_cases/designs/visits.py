"""The MMRM and GEE."""

import numpy as np
import pytest

from sapstats.methods.mixed.mmrm import fit_mmrm
from sapstats.methods.models.adjusted_means import adjusted_mean
from sapstats.methods.regression.families import BINOMIAL, POISSON
from sapstats.methods.regression.gee import fit_gee
from tests.reference import data_folder, dataset

# For each data set: the outcome, the baseline and the other covariates.
MMRMS = {
    "btheb_long": ("bdi", "bdi_baseline", ["antidepressant", "episode"]),
    "fev_made_up": ("fev", "baseline", ["sex"]),
}
# The outcome, the covariates and the exposure.
GEES = {
    "respiratory_gaps": ("good", ["baseline", "centre"], None),
    "epil": ("seizures", ["log_baseline"], "weeks"),
}


def values(term, effect):
    lower, upper = effect.interval()
    found = {"estimate": effect.value, "se": effect.se, "df": effect.df, "p": effect.p}
    found |= {"lower": lower, "upper": upper}
    for ratio in ("or", "rr"):
        names = (ratio, f"{ratio}_lower", f"{ratio}_upper")
        found |= dict(zip(names, np.exp([effect.value, lower, upper]), strict=True))
    return {(term, statistic): value for statistic, value in found.items()}


def mmrm(case):
    name, _, variant = case.split(".")
    if not (data_folder("designs") / "data" / f"{name}.csv").exists():
        pytest.skip("R lacks the package mmrm, which holds this data set")
    frame, (outcome, baseline, others) = dataset(name, "designs"), MMRMS[name]
    terms = ["arm", "visit", ("arm", "visit"), baseline, (baseline, "visit"), *others]
    given = {"subject": "id", "visit": "visit", "kenward_roger": variant == "kenward_roger"}
    fit = fit_mmrm(frame, outcome=outcome, terms=terms, **given)
    (control, active), test = fit.design.levels["arm"], fit.f_test(("arm", "visit"))
    found = {("arm:visit", "f"): test.f, ("arm:visit", "df"): test.denominator_df}
    found |= {("arm:visit", "p"): test.p, ("model", "loglik_reml"): fit.loglik}
    weights, gaps = "proportional" if variant == "proportional" else "equal", []
    for visit in fit.design.levels["visit"]:
        gaps.append(fit.design.difference("arm", active, control, {"visit": visit}))
        found |= values(f"{active} - {control}|{visit}", fit.contrast(gaps[-1]))
        for arm in (control, active):
            mean = adjusted_mean(fit, {"arm": arm, "visit": visit}, weights)
            found |= values(f"{arm}|{visit}", mean)
    return found | values(f"{active} - {control}|average", fit.contrast(np.mean(gaps, axis=0)))


def gee(case):
    name, _, family, variant = case.split(".")
    frame, (outcome, others, exposure) = dataset(name, "designs"), GEES[name]
    fit = fit_gee(
        frame,
        outcome=outcome,
        terms=["arm", "visit", *others, *([("arm", "visit")] if variant == "by_visit" else [])],
        subject="id",
        family=BINOMIAL if family == "binomial" else POISSON,
        exposure=exposure,
        small_sample=variant.endswith("mancl_derouen"),
    )
    control, active = fit.design.levels["arm"]
    if variant != "by_visit":
        found = values(f"arm{active}", fit.coefficient("arm", active))
        return found | {("model", "alpha"): fit.correlation}
    test = fit.wald(("arm", "visit"))
    found = {("arm:visit", name): getattr(test, name) for name in ("chisq", "df", "p")}
    for visit in fit.design.levels["visit"]:
        gap = fit.design.difference("arm", active, control, {"visit": visit})
        found |= values(f"arm{active}|{visit}", fit.contrast(gap))
    return found


CASES = {"mmrm": mmrm, "gee": gee}
NOT_APPLICABLE = {
    "*.mmrm.kenward_roger_cholesky": "Only the linear form is offered: this one depends on how the "
    "covariance is written, and can give an error below the unadjusted one."
}
TOLERANCES = {"*.mmrm.*": 1e-6}
