"""Yes/no, ordered and skewed outcomes."""

import math

import numpy as np
import pandas as pd

from sapstats.methods.models.data import stratum_codes
from sapstats.methods.regression.glm import fit_logistic, fit_poisson
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.regression.proportional_odds import (
    fit_proportional_odds,
    proportionality_test,
)
from sapstats.methods.regression.standardised import standardised_risks
from sapstats.methods.samples.mantel_haenszel import Strata
from sapstats.methods.samples.proportions import TwoRisks
from sapstats.methods.samples.ranks import hodges_lehmann
from sapstats.methods.samples.score import Score
from tests.contrasts import effect_values
from tests.reference import dataset

NOT_APPLICABLE = {
    "*.standardised.unconditional": "Covariates are taken as given.",
    "*.standardised.hc0": "A logistic model has robust errors only with clusters.",
    "*.cmh.corrected": "The test has no correction for continuity.",
    "*.mantel_haenszel.or/chisq": "Whether strata differ is tested by a subgroup's interaction.",
    "*.mantel_haenszel.or/p": "Those are the p values of the same tests.",
    "*.proportional_odds/threshold": "No analysis gives the thresholds.",
    "*.proportional_odds/loglik": "No analysis gives the likelihood.",
    "*.proportional_odds_test.all": "Proportional odds are tested for the arms alone.",
    "*.mann_whitney.normal": "The normal approximation is corrected for continuity.",
    "btheb.mann_whitney.exact": "With ties, the test is the normal approximation.",
    "neuropathy.mann_whitney.exact": "With ties, the test is the normal approximation.",
    "small_made_up.mann_whitney.normal_corrected/p": "A small sample without ties is exact.",
    "small_made_up.hodges_lehmann.normal": "A small sample without ties is exact.",
}
TOLERANCES = {"*.firth": 1e-6, "*.proportional_odds*": 1e-6}

RISKS = {
    "respiratory_final": ("good", ["arm", "centre", "baseline", "age"]),
    "colon": ("recurred", ["arm", "sex", "nodes"]),
    "clinics_made_up": ("event", ["arm", "setting", "age"]),
    "small_made_up": ("event", ["arm", "age"]),
}
ORDERED = {
    "arthritis": ("improved", ["arm", "sex", "age"]),
    "factorial_made_up": ("grade", ["arm"]),
    "respdis": ("status", ["arm", "visit"]),
}


def rows_of(case):
    return dataset(case.partition(".")[0], "designs")


def risk_model(case):
    outcome, terms = RISKS[case.partition(".")[0]]
    options = {"cluster": "clinic", "small_sample": "mancl" in case} if "cluster" in case else {}
    return rows_of(case).dropna(subset=[outcome, *terms]), {
        "outcome": outcome,
        "terms": terms,
    } | options


def coefficients(fit, ratio=""):
    values = {}
    for own in fit.design.coefficients:
        if own.variables:
            (name,), (level,) = own.variables, own.levels
            values |= effect_values(name + (level or ""), fit.coefficient(name, level), ratio)
    return values


def risk_ratio(case):
    rows, model = risk_model(case)
    return coefficients(fit_poisson(rows, **model, robust=True), "rr")


def firth(case):
    rows, model = risk_model(case)
    values = coefficients(fit_logistic(rows, **model, firth=True))
    limits = {key: value for key, value in values.items() if key[1] in ("lower", "upper")}
    return values | {(term, f"profile_{side}"): value for (term, side), value in limits.items()}


def standardised(case):
    rows, model = risk_model(case)
    fit, (control, *treated), values = fit_logistic(rows, **model), rows.arm.cat.categories, {}
    for arm in treated:
        given = {"outcome": model["outcome"], "variable": "arm", "levels": (arm, control)}
        found = standardised_risks(fit, rows, **given)
        values |= effect_values(f"{arm} - {control}", found.difference())
        for name, risk, slope in zip((arm, control), found.risks, found.slopes, strict=True):
            values |= {(name, "risk"): risk, (name, "se"): fit.contrast(slope).se}
    return values


def strata_of(case):
    rows = rows_of(case)
    outcome, names = ("event", ["centre"]) if "event" in rows else ("good", ["centre", "baseline"])
    return Strata.of(rows[outcome], rows.arm.cat.codes == 1, stratum_codes(rows, names))


def cmh(case):
    test = strata_of(case).test()
    return {("test", "chisq"): (test.value / test.se) ** 2, ("test", "p"): test.p}


def mantel_haenszel(case):
    strata, measure = strata_of(case), case.rpartition(".")[2]
    if measure == "rd":
        return effect_values("pooled", strata.difference())
    found = strata.log_odds_ratio() if measure == "or" else strata.log_ratio()
    return effect_values("pooled", found, measure)


def miettinen_nurminen(case):
    _, _, table, what = case.split(".")
    counts = rows_of(case).set_index("table").loc[table]
    score = Score(TwoRisks(*map(int, counts[["x1", "n1", "x0", "n0"]])), what == "ratio")
    if what == "margin":
        margin = {"common": -0.1, "none_control": -0.05, "none": -0.2}[table]
        return {("test", "z"): score.z(margin), ("test", "p_greater"): score.p_above(margin)}
    limits = np.exp(score.interval()) if score.ratio else score.interval()
    return dict(zip([(what, "lower"), (what, "upper")], limits, strict=True))


def ordered_fit(case):
    rows, (outcome, terms) = rows_of(case), ORDERED[case.partition(".")[0]]
    rows["y"] = pd.Categorical(rows[outcome]).codes.astype(float)
    cluster = "id" if "cluster" in case else None
    return fit_proportional_odds(rows, outcome="y", terms=terms, cluster=cluster)


def proportional_odds_test(case):
    test = proportionality_test(ordered_fit(case), "arm")
    return {("lr", "chisq"): test.chisq, ("lr", "df"): test.df, ("lr", "p"): test.p}


def ranks(case):
    rows = rows_of(case)
    outcome = next(name for name in ("bdi_2m", "pain", "marker") if name in rows)
    control, arm = rows.arm.cat.categories
    shift = hodges_lehmann(
        *(rows[outcome][rows.arm == a].dropna().to_numpy() for a in (arm, control))
    )
    test = {"u": shift.probability_higher * shift.pairs, "p": shift.p}
    test["probability_higher"] = shift.probability_higher
    found = zip(("estimate", "lower", "upper"), (shift.value, *shift.interval()), strict=True)
    values = {(f"{arm} - {control}", name): value for name, value in found}
    return values | {("test", name): value for name, value in test.items()}


def geometric_ratio(case):
    rows = rows_of(case).assign(y=lambda rows: rows.marker.map(math.log))
    return coefficients(fit_linear(rows, outcome="y", terms=["arm", "age"]), "ratio")


CASES = {
    "risk_ratio": risk_ratio,
    "standardised": standardised,
    "cmh": cmh,
    "mantel_haenszel": mantel_haenszel,
    "miettinen_nurminen": miettinen_nurminen,
    "firth": firth,
    "proportional_odds": lambda case: coefficients(ordered_fit(case), "or"),
    "proportional_odds_test": proportional_odds_test,
    "mann_whitney": ranks,
    "hodges_lehmann": ranks,
    "geometric_ratio": geometric_ratio,
}
