"""Interim looks against rpact, for every kind that compares arms."""

from dataclasses import replace

import pytest
import yaml

from sapstats.analyses.study import Study
from sapstats.report import looks
from sapstats.report.page import Page
from sapstats.spec.interim import LookRecord
from sapstats.style.style import load_style
from sapstats.verify import pipeline, rscript
from tests.kinds import test_pairs
from tests.projects import words
from tests.sweep import sweep
from tests.verification import ENDPOINT, against_r, faults, needs_r, participants, study_of

pytestmark = needs_r
OBF, POCOCK, PETO = (f"spending: {name}" for name in ("obrien_fleming", "pocock", "haybittle_peto"))
RULES = f"""{ENDPOINT}
analyses:
  two_sided: {{kind: survival, endpoint: os,
    interim: {{events: [60, 120, 200, 300], {OBF}, effect: 0.7, futility: {{power: 0.8}}}}}}
  margin: {{kind: survival, endpoint: os, benefit: lower, non_inferiority: {{margin: 1.5}},
    interim: {{events: [60, 120, 300], {POCOCK}, effect: 1}}}}
  at_a_time: {{kind: survival, endpoint: os, benefit: lower,
    non_inferiority: {{margin: -0.05, time: 20}}, interim: {{events: [60, 120, 300], {POCOCK}}}}}
  student: {{kind: continuous, outcome: after, alternative: higher, alpha: 0.025, levels: 0.9,
    interim: {{participants: [60, 120, 300], {PETO}, futility: {{power: 0.9}}}}}}
  exact: {{kind: binary, outcome: responded, measure: risk_difference,
    models: {{m: {{test: fisher}}}}, interim: {{participants: [60, 120, 300], {POCOCK}}}}}
  stratified: {{kind: binary, outcome: responded, measure: risk_difference, benefit: lower,
    non_inferiority: {{margin: 0.2}}, models: {{m: {{method: mantel_haenszel, strata: [sex]}}}},
    interim: {{events: [60, 120, 300], {POCOCK}}}}}
  plain: {{kind: continuous, outcome: before}}
  member: {{kind: count, outcome: falls}}
  family: {{kind: multiplicity, families: {{f: {{analyses: [member]}}}}}}
"""


def record(study, *earlier):
    names = [name for name, own in study.analyses.items() if getattr(own, "interim", None)]
    return LookRecord(
        looks=[
            {"look": n, "analysis": name, "arm": arm} | own
            for name in names
            for arm in study.trial.arms[1:]
            for n, own in enumerate(earlier, 1)
        ]
    )


@pytest.mark.parametrize(
    ("look", "earlier"),
    [
        (2, [{"reached": 55, "z": -0.5, "planned": 280}]),
        (None, [{"reached": 55}, {"reached": 70, "z": -1}]),
        (None, [{"reached": 55}, {"reached": 70, "z": -6}]),
    ],
    ids=["interim", "final", "stopped"],
)
def test_each_rule(tmp_path, look, earlier):
    study = study_of(tmp_path, participants(220), RULES)
    study = replace(study, look=look, earlier=record(study, *earlier))
    assert faults(against_r(study, tmp_path / "r")) == []
    assert all(own.look for name in list(study.analyses)[:6] for own in study.run(name).decisions)


@sweep
def test_each_kind_with_three_arms_or_clusters(tmp_path):
    kinds = ["survival", "continuous", "binary", "ordinal", "count", "recurrent", "win_ratio"]
    plan = yaml.safe_load(test_pairs.PLAN) | {"randomisation": {"cluster": "site"}}
    interim = {"interim": {"information": [0.5, 200, 400], "spending": "pocock"}}
    for column, own in {"arm": ["cluster_rate", "repeated"], "three_arms": kinds}.items():
        plan["arms"]["column"] = column
        plan["analyses"] = {k: {"kind": k} | test_pairs.EXAMPLES[k] | interim for k in own}
        study = study_of(tmp_path / column, test_pairs.tables(), yaml.safe_dump(plan))
        study = Study(study.trial, look=2, earlier=record(study, {"reached": 0.5}))
        assert faults(against_r(study, tmp_path / column / "r")) == []
        text = words(looks.looks(Page(study, load_style())))
        assert text.count("interim look 2, with") == len(own) * len(study.trial.arms[1:])


def test_a_wrong_or_absent_value_differs(tmp_path):
    plan = yaml.safe_load(RULES)
    plan["analyses"] = {"a": plan["analyses"]["two_sided"]}
    study = replace(study_of(tmp_path, participants(220), yaml.safe_dump(plan)), look=1)
    script = pipeline.build_script(study, ["a"])
    script.write(tmp_path / "r")
    rscript.run_script(tmp_path / "r")
    ours = study.ledger.values
    own = [key for key in ours if ".interim." in key.analysis]
    assert {"boundary", "futility", "hr_lower", "trend"} <= {key.statistic for key in own}
    for key in own:
        for values in (ours | {key: ours[key] + 0.01}, {k: x for k, x in ours.items() if k != key}):
            (found,) = pipeline.agreements(study, script, values, tmp_path / "r")
            assert [pair.key for pair in found.differences] == [key]
