"""Every setting of every model, on data that are sparse enough to need the fallbacks."""

import pandas as pd
import pytest

from tests.sweep import sweep
from tests.verification import ENDPOINT, against_r, faults, needs_r, participants, study_of, visits

pytestmark = needs_r

PLANS = {
    "survival": """
      kind: survival
      endpoint: os
      landmarks: [0.5, 20, 500]
      restricted_mean: [0.5, 30, 500]
      levels: [0.9, 0.95]
      alternative: lower
      non_inferiority: [{margin: 1.5}, {margin: -0.1, time: 20}]
      imputation: {count: 2, candidates: [before]}
      subgroups: {variables: [sex, stage], model: pooled}
      models:
        infinite: {adjust: [age, stage]}
        stratified: {adjust: age, strata: [sex, stage], censor_at: 30}
        pooled: {adjust: [age, stage], fallback: pool}
        firth: {adjust: [age, stage], fallback: firth}
        imputed: {adjust: [age, stage], fallback: pool, imputed: true}
        robust: {cluster: site, cluster_effect: robust, small_sample: true}
    """,
    "frailty": """
      kind: survival
      endpoint: os
      ties: breslow
      subgroups: {variables: [sex, stage], model: fixed, one_model: true}
      non_inferiority: {margin: -0.1, time: 20}
      models:
        gamma: {adjust: age, cluster: site}
        fixed: {adjust: stage, fallback: pool}
        normal: {adjust: stage, strata: sex, cluster: site, cluster_effect: normal}
    """,
    "continuous": """
      kind: continuous
      outcome: after
      baseline: before
      mean_weights: equal
      subgroups: [sex, stage]
      imputation:
        count: 3
        candidates: [age, sex]
        scenarios: {carried: {carry: before}, copied: {as_control: true, shift_control: 1}}
        tipping_point: [-20, 20]
      models:
        mixed: {adjust: [age, stage], cluster: site}
        resampled: {adjust: stage, bootstrap: 200, errors: hc3}
        imputed: {adjust: age, imputed: true}
        robust: {cluster: site, cluster_effect: robust, small_sample: true}
    """,
    "binary": """
      kind: binary
      outcome: responded
      benefit: lower
      non_inferiority: [{margin: 0.1, scale: difference}, {margin: 2, scale: ratio}]
      subgroups: {variables: [sex, stage], model: firth}
      imputation: {count: 2}
      models:
        separated: {adjust: [age, stage]}
        firth: {adjust: [age, stage], fallback: firth}
        pooled: {adjust: [age, stage], fallback: pool, imputed: true}
    """,
    "binary_clusters": """
      kind: binary
      outcome: responded
      subgroups: [sex, stage]
      models:
        corrected: {adjust: stage, cluster: site, small_sample: true}
        plain: {cluster: site}
    """,
    "count": """
      kind: count
      outcome: falls
      exposure: days
      per: 100
      subgroups: {variables: [sex, stage], one_model: true}
      models:
        gamma: {adjust: [age, stage], cluster: site, small_sample: true}
        normal: {cluster: site, cluster_effect: normal}
        robust: {cluster: site, cluster_effect: robust}
        plain: {adjust: stage}
    """,
    "mmrm": "{kind: repeated, table: visits, outcomes: score, method: mmrm, adjust: sex}",
    "gee": "{kind: repeated, table: visits, outcomes: score, method: gee, relevant_d: 0.5}",
    "random_intercept": "{kind: repeated, table: visits, outcomes: score, effect: adjusted}",
}


def plan_of(*names):
    return ENDPOINT + "analyses:" + "".join(f"\n  {name}: {PLANS[name]}" for name in names)


@sweep
def test_r_agrees_with_every_model(tmp_path):
    people = participants(arms=("Placebo", "Low", "High"))
    study = study_of(tmp_path, {"people": people, "visits": visits(people)}, plan_of(*PLANS))
    agreements = against_r(study, tmp_path / "r")
    assert faults(agreements) == []
    assert [own.name for own in agreements if own.checked > 3] == list(PLANS)
    notes = " ".join(note for own in study.ledger.notes.values() for note in own)
    assert "Firth's correction was applied" in notes and "was pooled with" in notes


@pytest.mark.parametrize("fault", ["no events in an arm", "arm confounded with a covariate"])
def test_r_also_finds_no_estimate_where_there_is_none(tmp_path, fault):
    people = participants(60)
    if fault == "no events in an arm":
        for name in ("died", "responded", "falls"):
            people[name] *= people.arm == "Placebo"
    else:
        people["sex"] = pd.Categorical.from_codes(people.arm.cat.codes, ["Female", "Male"])
    plan = """
    analyses:
      os: {kind: survival, endpoint: os, models: &m {adjusted: {adjust: sex}}}
      binary: {kind: binary, outcome: responded, models: *m}
      count: {kind: count, outcome: falls, exposure: days, models: *m}
    """
    study = study_of(tmp_path, people, ENDPOINT + plan.replace("\n    ", "\n"))
    assert faults(against_r(study, tmp_path / "r")) == []
    for name in ("os", "binary", "count"):
        assert study.run(name).record.part("adjusted").at(term="Drug").reason
