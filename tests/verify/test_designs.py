"""The further measures, and factorial, crossover and cluster trials, against R."""

import numpy as np
import pandas as pd
import pytest

from tests.designs import CROSSOVER, crossover
from tests.sweep import sweep
from tests.verification import ENDPOINT, against_r, factor, faults, needs_r, participants, study_of

pytestmark = needs_r

THREE = ("Placebo", "Low", "High")
RISKS = """
analyses:
  a:
    kind: binary
    outcome: responded
    measure: %s
    intervals: %s
    benefit: lower
    number_needed: true
    non_inferiority: {margin: 0.2, scale: difference}
    imputation: {count: 2}
    subgroups: {variables: [sex], model: adjusted, one_model: true}
    main_model: %s
    models:
      crude: {test: fisher}
      adjusted: {adjust: [age, stage]}
      strata: {method: mantel_haenszel, strata: [sex, site]}
      imputed: {adjust: age, imputed: true}
      robust: {cluster: site, small_sample: true}
  b:
    kind: binary
    outcome: responded
    measure: %s
    intervals: %s
    alternative: lower
    subgroups: [sex, stage]
    models: {crude: {}, exact: {test: fisher}}
  c: {kind: binary, outcome: died, models: {m: {method: mantel_haenszel, strata: sex}}}
  f: {kind: multiplicity, families: {all: {analyses: [b, c]}}}
"""


@pytest.mark.parametrize(
    ("measure", "intervals", "main"),
    [
        ("odds_ratio", "newcombe", "strata"),
        ("risk_ratio", "miettinen_nurminen", "adjusted"),
        ("risk_ratio", "newcombe", "crude"),
        ("risk_difference", "miettinen_nurminen", "imputed"),
        ("risk_difference", "newcombe", "robust"),
    ],
)
@sweep
def test_each_measure_of_risk(tmp_path, measure, intervals, main):
    plan = RISKS % (measure, intervals, main, measure, intervals)
    study = study_of(tmp_path, participants(arms=THREE), plan)
    assert faults(against_r(study, tmp_path / "r")) == []


@pytest.mark.parametrize("n", [45, 240])
def test_skewed_outcomes(tmp_path, n):
    people = participants(n, arms=THREE)
    people["marker"] = (
        np.random.default_rng(1).lognormal(people.before / 30, 1).round(4 if n < 50 else 0) + 1
    )
    plan = """
    analyses:
      ranks:
        kind: continuous
        outcome: marker
        benefit: lower
        non_inferiority: {margin: 5}
        subgroups: [sex]
        models: {ranks: {method: mann_whitney}, means: {}}
      logs:
        kind: continuous
        outcome: marker
        baseline: before
        measure: geometric_mean_ratio
        equivalence: {margins: [0.8, 1.25]}
        imputation: {count: 2}
        subgroups: [sex]
        models: {m: {adjust: age}, i: {adjust: age, imputed: true}, ranks: {method: mann_whitney}}
      plain: {kind: continuous, outcome: marker, models: {ranks: {method: mann_whitney}}}
    """
    assert faults(against_r(study_of(tmp_path, people, plan), tmp_path / "r")) == []


def test_a_factorial_trial(tmp_path):
    people = participants(240)
    people["diet"] = factor(np.random.default_rng(2), 240, ["Low salt", "Usual", "Low fat"])
    people["grade"] = people.falls.clip(upper=3)
    outcomes = {
        "survival": "endpoint: os",
        "continuous": "outcome: after, baseline: before, subgroups: [sex]",
        "binary": "outcome: responded, measure: risk_difference",
        "ordinal": "outcome: grade",
        "count": "outcome: falls, exposure: days",
        "repeated": "table: visits, outcomes: value, method: gee",
    }
    visits = people.melt("id", ["before", "after"], "visit").dropna()
    visits["visit"] = pd.Categorical.from_codes(visits.visit.eq("after") * 1, ["Baseline", "End"])
    plan = ENDPOINT + "randomisation: {factors: [{column: diet, control: Usual}]}\nanalyses:\n"
    for kind, keys in outcomes.items():
        plan += f"  {kind}: {{kind: {kind}, {keys}}}\n"
        plan += f"  {kind}_diet: {{kind: {kind}, factor: diet, {keys}}}\n"
    plan += "  f: {kind: multiplicity, families: {a: {analyses: [survival_diet, survival]},"
    plan += " b: {method: dunnett, analyses: continuous_diet}}}\n"
    study = study_of(tmp_path, {"people": people, "visits": visits}, plan)
    assert faults(against_r(study, tmp_path / "r")) == []


def test_a_crossover(tmp_path):
    plan = (
        CROSSOVER
        + """
analyses:
  flow:
    kind: continuous
    outcome: flow
    baseline: start
    subgroups: [sex]
    models: {fixed: {}, random: {participant: random}, robust: {participant: robust}}
  ratio:
    kind: continuous
    outcome: flow
    measure: geometric_mean_ratio
    equivalence: {margins: [0.8, 1.25]}
  relief:
    kind: binary
    outcome: relief
    subgroups: [sex]
    models: {exact: {test: fisher}, fixed: {adjust: start}, robust: {participant: robust}}
  risk: {kind: binary, outcome: relief, measure: risk_difference}
"""
    )
    assert faults(against_r(study_of(tmp_path, crossover(), plan), tmp_path / "r")) == []


def test_the_clusters_of_each_kind(tmp_path):
    people = participants(240)
    people["arm"] = pd.Categorical.from_codes(people.site.cat.codes % 2, ["Placebo", "Drug"])
    plan = (
        ENDPOINT
        + """
randomisation: {cluster: site}
analyses:
  a: {kind: survival, endpoint: os, models: {m: {cluster_effect: robust, censor_at: 30}}}
  b: {kind: continuous, outcome: after, baseline: before}
  c: {kind: binary, outcome: responded, measure: risk_ratio}
  d: {kind: count, outcome: falls, exposure: days}
"""
    )
    agreements = against_r(study_of(tmp_path, people, plan), tmp_path / "r")
    assert faults(agreements) == []
    compared = {pair.key.analysis for own in agreements for pair in own.pairs if "icc" in pair.key}
    assert {f"{name}.randomised clusters" for name in "abcd"} <= compared
