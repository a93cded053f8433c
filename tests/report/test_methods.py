"""The table of analyses and the summary say each thing once, and only what is so."""

import re

from tests.projects import loaded, people, rows, words

FRAME = people(
    arm=list("AAAABBBB"),
    t=[1, 3, 5, 7, 2, 4, 6, 8],
    e=[True, True, False, True, True, True, False, False],
    only_a=[True, True, False, False, False, False, False, False],
    north=[True, True, False, True, True, True, False, False],
)
PLAN = """
endpoints:
  os: {label: Survival, time: t, event: e, unit: days}
  pfs: {label: Progression, time: t, event: e, unit: days}
  rare: {label: Relapse, time: t, event: only_a, unit: days}
analyses:
  os: {kind: survival, role: primary, endpoint: os, models: &m {plain: {}, split: {strata: north}}}
  pfs: {kind: survival, role: secondary, endpoint: pfs, models: *m}
  again: {kind: survival, role: secondary, title: Failure, endpoint: pfs}
  rare: {kind: survival, role: sensitivity, endpoint: rare, models: {main: {adjust: north}}}
  sparse: {kind: survival, role: sensitivity, endpoint: os, models: {main: {adjust: north}}}
"""


def test_analyses_are_grouped_and_a_specification_is_given_once(tmp_path):
    *_, table = loaded(tmp_path, FRAME, PLAN).methods("os", "pfs", "again")
    assert rows(table) == [
        ["Primary: all randomised"],
        [
            "Survival",
            "Plain (main): Cox model, without covariates.\nSplit: Cox model, stratified by north.",
        ],
        ["Secondary: all randomised"],
        ["Progression", "As for the primary analysis of survival."],
        ["Failure", "Cox model, without covariates."],
    ]


def test_the_summary_gives_a_shared_conclusion_once(tmp_path):
    said = words(loaded(tmp_path, FRAME, PLAN).summary("pfs", "again"))
    assert re.search(r"No difference was shown in progression \(.*\) or failure \(", said)
    assert said.count("No difference") == 1


def test_only_an_estimate_that_exists_is_said_to_stand(tmp_path):
    trial = loaded(tmp_path, FRAME, PLAN)
    absent, present = (words(trial.analysis(name).effects()) for name in ("rare", "sparse"))
    assert "not estimable" in absent
    assert "stands" not in absent
    assert "The estimate for the arm stands." in present


def test_the_rule_for_superiority_beside_a_margin_is_said_plainly(tmp_path):
    plan = PLAN + "  ni: {kind: survival, endpoint: os, non_inferiority: {margin: 1.3}}"
    said = words(loaded(tmp_path, FRAME, plan).methods("ni"))
    assert "and superiority when that whole interval also favours the treatment." in said
