"""Families, equivalence and joint tests with few clusters, against R's own programming."""

import pytest
import yaml

from tests.verification import ENDPOINT, against_r, faults, needs_r, participants, study_of, visits

pytestmark = needs_r
MEAN = "kind: continuous, outcome: after, baseline: before"
PLAN = f"""
analyses:
  margin: {{{MEAN}, benefit: lower, non_inferiority: {{margin: 2}}}}
  later: {{kind: survival, endpoint: os, non_inferiority: {{margin: -0.3, time: 20}}}}
  yes_no: {{kind: binary, outcome: responded}}
  alike: {{{MEAN}, equivalence: {{margins: [-3, 2.5]}}}}
  risks:
    kind: binary
    outcome: responded
    equivalence:
      - {{margins: [-0.3, 0.2], scale: difference}}
      - {{margins: [0.95, 1.05], scale: ratio}}
  hazards:
    {{kind: survival, endpoint: os, equivalence: {{margins: [0.4, 2.5], further_alphas: 0.01}}}}
  rates: {{kind: count, outcome: falls, exposure: days, equivalence: {{margins: [0.97, 1.03]}}}}
  course:
    {{kind: repeated, table: visits, outcomes: score, equivalence: {{margins: [-4, 4]}}}}
  one: {{{MEAN}, alternative: lower, alpha: 0.025}}
  two: {{kind: count, outcome: falls, exposure: days}}
  imputed: {{{MEAN}, imputation: {{count: 3}}, models: {{m: {{imputed: true, adjust: age}}}}}}
  cox: {{kind: survival, endpoint: os, alternative: lower, models: {{m: {{adjust: age}}}}}}
  bounded: {{{MEAN}, benefit: lower, non_inferiority: {{margin: 1}}}}
  families:
    kind: multiplicity
    families:
      sequence:
        method: fixed_sequence
        analyses:
          - {{analysis: margin, arm: High}}
          - {{analysis: later, arm: High}}
          - {{analysis: yes_no, arm: Low}}
          - {{analysis: margin, arm: Low}}
      step_up: {{method: hochberg, analyses: [alike, risks, course]}}
      graph:
        method: graph
        analyses:
          - {{name: A, analysis: one, arm: High, weight: 0.7, passes: {{B: 0.5, C: 0.5}}}}
          - {{name: B, analysis: one, arm: Low, weight: 0.3, passes: {{A: 0.5, D: 0.5}}}}
          - {{name: C, analysis: two, arm: High, passes: {{B: 1}}}}
          - {{name: D, analysis: two, arm: Low, passes: {{A: 1}}}}
      single: {{method: dunnett, analyses: imputed}}
      down: {{method: dunnett_step_down, analyses: cox}}
      limits: {{method: dunnett, analyses: bounded}}
"""


def test_families_and_equivalence(tmp_path):
    people = participants(arms=("Placebo", "Low", "High"))
    study = study_of(tmp_path, {"people": people, "visits": visits(people)}, ENDPOINT + PLAN)
    assert faults(against_r(study, tmp_path / "r")) == []
    verdicts = {own.verdict for run in study.runs.values() for own in run.decisions}
    assert {"not tested", "non-inferior", "equivalent", "inconclusive"} <= verdicts


def test_dunnett_with_four_doses(tmp_path):
    plan = f"""analyses:
      a: {{{MEAN}, models: {{m: {{adjust: [age, sex]}}}}}}
      z: {{kind: multiplicity, families: {{f: {{method: dunnett, analyses: a}}}}}}"""
    study = study_of(tmp_path, participants(arms="01234"), plan)
    assert faults(against_r(study, tmp_path / "r")) == []


def test_joint_tests_with_few_clusters_are_f_tests(tmp_path):
    kinds = yaml.safe_load("""
    binary: {outcome: responded}
    ordinal: {outcome: grade}
    count: {outcome: falls, exposure: days}
    survival: {endpoint: os}""")
    model = {"cluster": "site", "small_sample": True, "cluster_effect": "robust"}
    analyses = {
        kind: {"kind": kind, **own, "models": {"m": model}, "subgroups": ["sex"]}
        for kind, own in kinds.items()
    }
    people = participants(arms=("Placebo", "Low", "High"))
    people["grade"] = people.falls.clip(upper=2)
    study = study_of(tmp_path, people, ENDPOINT + yaml.safe_dump({"analyses": analyses}))
    assert faults(against_r(study, tmp_path / "r")) == []
    for kind in kinds:
        results = study.run(kind).record
        df = results.part("m").at(term="Low")["df"]
        interaction = results.part("subgroups").at(subgroup="sex", term="interaction")
        for test in (results.part("m").at(term="arms"), interaction):
            # The tail of F on 2 and d degrees of freedom is (1 + 2F/d)^(-d/2).
            assert test["p"] == pytest.approx((1 + 2 * test["f"] / df) ** (-df / 2))


def test_an_adjusted_p_value_is_held_to_the_tolerance_of_the_test_that_it_may_come_from(tmp_path):
    plan = f"""{ENDPOINT}analyses:
      mean: {{{MEAN}}}
      frailty: {{kind: survival, endpoint: os, models: {{m: {{cluster: site}}}}}}
      z: {{kind: multiplicity, families: {{f: {{method: holm, analyses: [mean, frailty]}}}}}}"""
    found = against_r(study_of(tmp_path, participants(), plan), tmp_path / "r")
    pairs = (pair for own in found for pair in own.pairs)
    held = {(pair.key.analysis, pair.key.statistic): pair.tolerance for pair in pairs}
    assert held["mean.unadjusted", "p_adjusted"] == held["frailty.m", "p"]
    assert held["mean.unadjusted", "p"] == 1e-8 < held["frailty.m", "p"]
