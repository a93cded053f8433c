import numpy as np
import pytest
from pytest import approx

from sapstats.errors import InputError
from sapstats.methods.survival import win_ratio
from tests import verification
from tests.projects import loaded, people, rows, words

ENDPOINTS = """endpoints:
  os: {label: Death, time: days, event: died}
  stay: {label: Admission, time: day, event: admitted}
"""


def trial(root, keys="", options=None, **changed):
    # On death, 4 beats 1 and 2 (censored on the day of 2's death), 5 beats 1 and loses to 3, and 6
    # beats 1 and 2. On admission, 5 loses to 2, with whom it died, and 4 beats 3. 6 ties with 3.
    columns = {
        "arm": ["Old"] * 3 + ["New"] * 3,
        "days": [2, 5, 9, 5, 5, 8],
        "died": [True, True, False, False, True, False],
        "day": [2, 4, 3, 5, 1, 3],
        "admitted": [False, True, True, False, True, True],
    }
    plan = f"analyses: {{a: {{kind: win_ratio, endpoints: [os, stay], role: primary, {keys}}}}}"
    return loaded(root, people(**columns | changed), ENDPOINTS + plan, **options or {})


@pytest.mark.parametrize("block", [2, 2**20])
def test_pairs_on_paper(tmp_path, monkeypatch, block):
    monkeypatch.setattr(win_ratio, "_PAIRS_IN_A_BLOCK", block)
    view = trial(tmp_path).analysis("a")
    assert rows(view.pairs()) == [
        ["New (n = 3) against Old (n = 3): 9 pairs"],
        ["1. Death", "5 (55.6%)", "1 (11.1%)", "3 (33.3%)"],
        ["2. Admission", "1 (11.1%)", "1 (11.1%)", "1 (11.1%)"],
        ["All endpoints", "6 (66.7%)", "2 (22.2%)", "1 (11.1%)"],
    ]
    # Each participant's influence is their wins over 6, less their losses over 2.
    influence = np.array([3, 1, 2, 3, 2, 1]) / 6 - np.array([0, 2, 0, 0, 1, 1]) / 2
    own = view.results.part("unadjusted").at(term="New")
    assert (own["wr"], own["se"]) == approx((3, np.linalg.norm(influence)))
    assert "New won 66.7% of 9 pairs and lost 22.2% (win ratio 3.00" in words(view.report())


def test_strata_on_paper():
    # Two strata of two against two. New wins three pairs in each, and loses one. Every influence
    # is then ±(1/2 / 6 + 1/2 / 2), and the divisor n - 1 doubles the variance.
    frame = people(arm=list("AABB") * 2, t=[1, 3, 2, 4] * 2, e=1, site=[1] * 4 + [2] * 4)
    fit = win_ratio.fit_win_ratio(frame, ranked=[("t", "e")], terms=["arm"], strata=["site"])
    effect = fit.coefficient("arm", "B")
    assert (np.exp(effect.value), effect.se**2) == approx((3, 2 * 8 / 9))


def test_events_after_the_horizon_decide_nothing(tmp_path):
    view = trial(tmp_path, "censor_at: 4").analysis("a")
    assert rows(view.pairs())[1][1:3] == ["3 (33.3%)", "0 (0.0%)"]
    assert "within 4 days" in str(view.findings())


def test_an_arm_that_never_loses_has_no_ratio(tmp_path):
    view = trial(tmp_path, died=[True] * 3 + [False] * 3, days=[1, 2, 3, 9, 9, 9]).analysis("a")
    assert "not estimable (the arm lost no pair)" in words(view.report())


def test_matched_pairs_are_not_given_a_variance_of_zero(tmp_path):
    view = trial(tmp_path, "models: {m: {strata: pair}}", pair=list("abcabc")).analysis("a")
    assert "alone in their arm or stratum" in str(view.findings())


@pytest.mark.parametrize(
    ("model", "sites", "warning"),
    [
        ("cluster: site", 99, "With fewer than 100 clusters"),
        ("cluster: site", 100, ""),
        ("cluster: site, small_sample: true", 49, "too narrow, even with Student's t."),
        ("cluster: site, small_sample: true", 50, ""),
        ("", 20, ""),
    ],
)
def test_a_win_ratio_from_few_clusters_has_a_warning(tmp_path, model, sites, warning):
    n = np.arange(200)
    site, times = n % sites, {"days": 5 + n % 13, "day": 1 + n % 5}
    columns = {"arm": np.where(site % 2, "New", "Old"), "died": n % 3 == 0, "admitted": n % 7 < 3}
    view = trial(tmp_path, f"models: {{m: {{{model}}}}}", site=site, **times, **columns)
    said = words(view.analysis("a").conclusion())
    assert "win ratio" in said and warning in said and ("too narrow" in said) == bool(warning)


def test_a_pooled_report_names_no_arm(tmp_path):
    blinded = trial(tmp_path, options={"blind": "pooled"})
    text = words(blinded.analysis("a").report()) + words(blinded.summary())
    assert "Of 6 participants, 5 had an event" in text and "Old" not in text


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ("models: {m: {adjust: day}}", "under `strata`"),
        ("imputation: {}, models: {m: {imputed: true}}", "censored, not imputed"),
        ("subgroups: {variables: died, one_model: true}", "Remove `one_model`"),
        ("benefit: lower", "higher"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, keys, problem):
    with pytest.raises(InputError, match=problem):
        trial(tmp_path, keys)


@verification.needs_r
def test_r_agrees(tmp_path):
    plan = """analyses:
      a:
        kind: win_ratio
        endpoints: [os, stay]
        subgroups: [sex, stage]
        models: {m: {}, within: {strata: [sex]}, sites: {cluster: site, small_sample: true}}
      b: {kind: win_ratio, endpoints: stay, censor_at: 9, non_inferiority: {margin: 0.8}}"""
    frame = verification.participants(arms=("Placebo", "Low", "High"))
    frame["day"] = np.ceil(frame.days * frame.before / 100).mask(frame.id % 20 == 0)
    study = verification.study_of(
        tmp_path, frame.assign(admitted=frame.responded), ENDPOINTS + plan
    )
    assert verification.faults(verification.against_r(study, tmp_path / "r")) == []
