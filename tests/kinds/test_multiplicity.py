import re

import numpy as np
import pytest
from scipy import stats

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words

PLAN = """
analyses:
  a: {kind: continuous, outcome: a, subgroups: [half, odd]}
  b: {kind: continuous, outcome: b}
  c: {kind: continuous, outcome: c}
  holm:
    kind: multiplicity
    grades: {weak: 0.05, strong: 0.001}
    families:
      outcomes: {analyses: [a, b, c]}
      subgroups: {interactions: a}
"""
NOISE = np.tile([-1.0, 1, 1, -1, 1, -1, -1, 1], 4)
TREATED = np.repeat([0, 1], 16)
HALF = np.tile(np.repeat([False, True], 8), 2)
PATIENTS = people(
    arm=np.where(TREATED, "Drug", "Placebo"),
    a=NOISE + TREATED * (2 + 1.6 * HALF),
    b=NOISE + 0.8 * TREATED,
    c=NOISE + 0.1 * TREATED,
    half=HALF,
    odd=np.tile([False, True], 16),
)


def t_test(name):
    return stats.ttest_ind(PATIENTS[name][16:], PATIENTS[name][:16]).pvalue


@pytest.mark.parametrize("first", ["b", "holm"])
def test_a_conclusion_rests_on_the_adjusted_p_whatever_runs_first(tmp_path, first):
    trial = loaded(tmp_path, PATIENTS, PLAN)
    trial.analysis(first).report()
    record = trial.analysis("b").results.part("unadjusted").at(term="Drug")
    # The second smallest of three is doubled, which takes it past 5%.
    assert t_test("a") < t_test("b") < 0.05 < 2 * t_test("b") < t_test("c")
    assert record["p_adjusted"] == pytest.approx(2 * t_test("b"))
    results = trial.results().query("statistic == 'conclusion' and analysis == 'b.unadjusted'")
    assert list(results.level) == ["no difference shown"]
    assert re.search(
        rf"No difference .* Holm-adjusted p = {2 * t_test('b'):.3f}\)", words(trial.summary())
    )
    assert rows(trial.outcomes("b"))[0][-1] == f"{2 * t_test('b'):.3f}"


def test_evidence_takes_the_strongest_grade_reached(tmp_path):
    trial = loaded(tmp_path, PATIENTS, PLAN)
    assert "Holm-adjusted p < 0.001; strong evidence" in words(trial.analysis("a").conclusion())
    evidence = [row[-1] for row in rows(trial.analysis("holm").table())[1:4]]
    assert evidence == ["Strong", "None shown", "None shown"]


def test_subgroup_findings_rest_on_the_adjusted_p(tmp_path):
    # Four cells of eight with variance 8/7: the interaction's t is 1.6 / sqrt(4/7), on 28 df.
    p = 2 * stats.t.sf(1.6 / np.sqrt(4 / 7), 28)
    view = loaded(tmp_path, PATIENTS, PLAN).analysis("a")
    record = view.results.part("subgroups").at(subgroup="half", term="interaction")
    assert p < 0.05 < 2 * p
    assert (record["p"], record["p_adjusted"]) == pytest.approx((p, 2 * p))
    assert "No test of interaction was significant" in words(view.subgroup_findings())


def test_a_test_that_failed_still_counts_in_its_family(tmp_path):
    trial = loaded(tmp_path, PATIENTS.assign(a=1.0), PLAN)
    record = trial.analysis("b").results.part("unadjusted").at(term="Drug")
    assert record["p_adjusted"] == pytest.approx(3 * t_test("b"))
    assert "still counts" in words(trial.analysis("holm").report())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[a, b, c]", "[a, b, b]", "twice"),
        ("[a, b, c]", "[a, holm]", "no one test"),
        ("[a, b, c]", "[a, d]", "`d` is not under `analyses`"),
        ("interactions: a", "interactions: b", "no `subgroups`"),
    ],
)
def test_impossible_families_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, PATIENTS, PLAN.replace(old, new)).analysis("a").findings()
