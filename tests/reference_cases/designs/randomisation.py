"""Factorial and crossover trials."""

from functools import partial

import numpy as np

from sapstats.kinds.binary import risks
from sapstats.methods.mixed.random_intercept import fit_random_intercept
from sapstats.methods.regression.glm import fit_logistic
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.regression.within import fit_conditional_logistic, fit_linear_within
from sapstats.methods.samples.proportions import Fisher
from sapstats.methods.survival.cox import fit_cox
from sapstats.trial.cohort import ARM, ID
from tests.contrasts import effect_values
from tests.reference import dataset

NOT_APPLICABLE = {
    "*.crossover.carry_over": "A test of carry-over has too little power to act on.",
    "*.crossover.random_kenward_roger": "A random participant has Satterthwaite's df.",
    "*.crossover_binary.prescott": "The exact test of a crossover is Mainland and Gart's.",
    "*.crossover_binary.mcnemar_exact": "McNemar's test does not allow for the period.",
    "*.crossover_binary.marginal": "The marginal model has an independence working correlation.",
}
TOLERANCES = {"*.crossover.random_*": 1e-5}

FITS = {
    "continuous": partial(fit_linear, outcome="score"),
    "binary": partial(fit_logistic, outcome="response"),
    "survival": partial(fit_cox, time="time", event="event"),
}


def factorial(case):
    _, _, kind, what = case.split(".")
    terms = ["arm", "arm2", "baseline", *([("arm", "arm2")] if what == "interaction" else [])]
    fit = FITS[kind](dataset("factorial_made_up", "designs"), terms=terms)
    levels = ("No advice", "Advice")
    without, beside = (
        fit.design.difference("arm", "Active", "Control", {"arm2": x}) for x in levels
    )
    contrasts = {
        "armActive": without,
        "arm2Advice": fit.design.difference("arm2", *levels[::-1]),
    }
    if what == "interaction":
        contrasts = {"armActive|No advice": without, "armActive|Advice": beside}
        contrasts["armActive:arm2Advice"] = beside - without
        contrasts["armActive|average"] = np.mean([without, beside], axis=0)
    return {
        key: value
        for term, weights in contrasts.items()
        for key, value in effect_values(term, fit.contrast(weights)).items()
    }


def crossover(case):
    rows, model = dataset("crossover_made_up", "designs"), {"terms": ["arm", "period"]}
    if case.endswith("fixed"):
        fit = fit_linear_within(rows, outcome="flow", **model, participant="id")
    else:
        fit = fit_random_intercept(rows, outcome="flow", **model, cluster="id")
    values = effect_values("armActive", fit.coefficient("arm", "Active"))
    return values | effect_values("periodPeriod 2", fit.coefficient("period", "Period 2"))


def crossover_binary(case):
    rows = dataset("crossover_made_up", "designs")
    if case.endswith("mainland_gart"):
        rows = rows.rename(columns={"id": ID, "arm": ARM, "relief": risks.EVENT})
        return {("test", "p"): Fisher.of(risks.by_order(rows, "Active", "Control", "period")).p}
    rows = rows[rows.id.duplicated(keep=False)]
    model = {"outcome": "relief", "terms": ["arm", "period"], "participant": "id"}
    fit = fit_conditional_logistic(rows, **model)
    return effect_values("armActive", fit.coefficient("arm", "Active"), "or")


CASES = {"factorial": factorial, "crossover": crossover, "crossover_binary": crossover_binary}
