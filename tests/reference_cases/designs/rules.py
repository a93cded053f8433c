"""Equivalence, and the methods for families of tests."""

import itertools

import numpy as np

from sapstats.methods.multiplicity import hochberg
from sapstats.methods.multiplicity.dunnett import Dunnett
from sapstats.methods.multiplicity.graph import Graph
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.survival.cox import fit_cox
from sapstats.results.rules import TwoMargins
from sapstats.spec.measures import MEAN_DIFFERENCE, RISK_RATIO
from tests.reference import dataset

NOT_APPLICABLE = {
    "btheb.tost.welch": "a margin applies to a model's effect, and Welch's test is no model here"
}
TOLERANCES = {"*.dunnett": 1e-6}


def _tost(case):
    frame = dataset(case.split(".")[0], "designs")
    if case.endswith("ratio"):
        frame = frame.assign(y=np.log(frame.auc), id=frame.id.astype("category"))
        outcome, others, rule = "y", ["period", "id"], TwoMargins(RISK_RATIO, (0.8, 1.25), 0.05)
    else:
        outcome, others = "bdi_2m", ["bdi_baseline"]
        rule = TwoMargins(MEAN_DIFFERENCE, (-6, 6), 0.05)
    fit = fit_linear(frame.dropna(subset=outcome), outcome=outcome, terms=["arm", *others])
    effect = fit.coefficient("arm", frame.arm.cat.categories[1])
    values = map(rule.measure.natural, (effect.value, *effect.interval(rule.level)))
    names = ("estimate", "lower90", "upper90", "p_lower", "p_upper", "p")
    found = (*values, *rule.each_p(effect), rule.p(effect))
    return {("arm", name): x for name, x in zip(names, found, strict=True)}


def _family(adjust):
    def values(case):
        tests = dataset("hypotheses_made_up", "designs")
        tests = tests[tests.family == case.split(".")[2]]
        return {(name, "p"): p for name, p in zip(tests.hypothesis, adjust(tests), strict=True)}

    return values


def _graph(tests):
    passes = tests[[f"to_{name}" for name in tests.hypothesis]]
    return Graph(tests.weight.to_numpy(), passes.to_numpy()).adjusted(tests.p)


def _dunnett(case):
    frame = dataset(name := case.split(".")[0], "designs")
    if name == "colon":
        fit = fit_cox(frame, time="death_time", event="death", terms=["arm", "age"])
    elif name == "litter":
        fit = fit_linear(frame, outcome="weight", terms=["arm", "gestation", "size"])
    else:
        fit = fit_linear(frame, outcome="minutes", terms=["arm"])
    arms, own = frame.arm.cat.categories[1:], fit.design.positions("arm")
    effects = [fit.coefficient("arm", arm) for arm in arms]
    b, se = np.array([(effect.value, effect.se) for effect in effects]).T
    correlation = fit.covariance[np.ix_(own, own)] / np.outer(se, se)
    test = Dunnett(correlation, effects[0].df)
    critical = test.critical(0.05)
    found = {
        "p": test.single_step(b / se),
        "p_less": Dunnett(correlation, test.df, sides=1).single_step(-b / se),
        "p_step_down": test.step_down(b / se),
        "lower": b - critical * se,
        "upper": b + critical * se,
    }
    pairs = itertools.product(enumerate(arms), found)
    values = {(f"arm{arm}", statistic): found[statistic][i] for (i, arm), statistic in pairs}
    return values | {("family", "critical"): critical}


CASES = {
    "tost": _tost,
    "hochberg": _family(lambda tests: hochberg(tests.p)),
    "fixed_sequence": _family(lambda tests: Graph.sequence(len(tests)).adjusted(tests.p)),
    "graph": _family(_graph),
    "dunnett": _dunnett,
}
