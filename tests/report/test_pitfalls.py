"""Small inputs on which reporting tools go wrong, followed all the way to the page."""

import pandas as pd
import pytest

from sapstats.errors import InputError
from sapstats.kinds.survival import analysis as survival
from tests.projects import loaded, people, rows, words

SURVIVAL = """
endpoints: {os: {label: Overall survival, time: t, event: e}}
analyses:
  os: {kind: survival, endpoint: os, landmarks: [2, 99], %s}
"""


def survival_of(tmp_path, extra="role: primary", **columns):
    frame = people(**columns).astype({"e": bool})
    return loaded(tmp_path, frame, SURVIVAL % extra).analysis("os")


def row(display, label):
    (found,) = (cells[1:] for cells in rows(display) if cells[0].startswith(label))
    return found


def test_number_at_risk_and_arm_order(tmp_path):
    view = survival_of(tmp_path, arm=["Z"] * 3 + ["A"] * 2, t=[1, 2, 3, 3, 3], e=[1, 1, 1, 1, 0])
    plot = view.kaplan_meier().content.draw.__self__
    at_risk = {c.label: (c.position, list(c.at_risk)) for c in plot.curves}
    assert list(plot.ticks) == [0, 1, 2, 3]
    assert at_risk == {"Z": (0, ["3", "3", "2", "1"]), "A": (1, ["2", "2", "2", "2"])}


def test_medians_and_estimates_beyond_follow_up(tmp_path):
    view = survival_of(
        tmp_path, arm=["A"] * 4 + ["B"] * 3, t=[1, 2, 3, 4, 1, 2, 3], e=[1, 1, 1, 1, 1, 0, 0]
    )
    flat, unreached = row(view.estimates(), "Median")
    assert flat.startswith("2.5 (")
    assert unreached.startswith("NR (")
    assert view.estimates().content.abbreviations["NR"] == "not reached"
    assert row(view.estimates(), "At 99 days") == ["0.0", "not yet reached"]


@pytest.mark.parametrize(("ties", "ratio"), [("efron", "5.35"), ("breslow", "4.37")])
def test_the_tie_method_is_used_and_named(tmp_path, ties, ratio):
    frame = people(
        arm=list("AAABBB"), t=[6, 8, 9, 1, 1, 6], e=[True, False, True, True, False, True]
    )
    trial = loaded(tmp_path, frame, SURVIVAL % f"ties: {ties}")
    assert words(trial.analysis("os").effect()).startswith(ratio)
    assert f"{ties.capitalize()}'s method for ties" in words(trial.methods())


@pytest.mark.parametrize("events", [[1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 0], [0] * 6])
def test_an_arm_without_events_shows_counts_and_no_ratio(tmp_path, events):
    view = survival_of(
        tmp_path,
        "subgroups: sex, restricted_mean: 2",
        arm=list("AAABBB"),
        t=[1, 2, 3] * 2,
        e=events,
        sex=list("FMFMFM"),
    )
    assert row(view.effects(), "Unadjusted")[:3] == ["6", str(sum(events)), "not estimable"]
    said = words(view.report())
    assert "No conclusion can be drawn" in said
    assert "nan" not in said


def test_a_subgroup_without_control_is_not_compared_with_another_arm(tmp_path):
    arms, site = list("AABBCC") + list("BBCC"), ["X"] * 6 + ["Y"] * 4
    view = survival_of(
        tmp_path,
        "subgroups: site",
        arm=arms,
        t=[1, 6, 2, 5, 3, 4, 1, 4, 2, 3],
        e=[1] * 10,
        site=site,
    )
    assert row(view.subgroup_table(), "Y") == [
        "0/0",
        "2/2",
        "2/2",
        "not estimable",
        "not estimable",
    ]


def test_a_covariate_without_a_finite_coefficient_leaves_the_arm_standing(tmp_path):
    columns = {
        "arm": list("AAABBBAB"),
        "t": [6, 8, 9, 1, 1, 6, 9, 9],
        "e": [1, 0, 1, 1, 0, 1, 0, 0],
        "site": ["X"] * 6 + ["Y"] * 2,
    }
    standing = survival_of(tmp_path, "models: {adjusted: {adjust: site}}", **columns).effects()
    # Site Y has no event, so its two rows drop out and the tie example above remains.
    assert row(standing, "Adjusted")[2].startswith("5.35")
    assert "No finite coefficient for Site" in words(standing)
    pooled = survival_of(
        tmp_path, "models: {adjusted: {adjust: site, fallback: pool}}", **columns
    ).effects()
    assert "“X” was pooled with “Y”" in words(pooled)


def test_a_disagreeing_second_opinion_stops_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr(survival, "second_opinion", lambda *arguments, **options: lambda: 2e-4)
    with pytest.raises(InputError, match="lifelines differ"):
        survival_of(tmp_path, arm=list("ABABAB"), t=[1, 2, 3, 4, 5, 6], e=[1] * 6).effects()


def test_percentages_leave_out_the_missing_and_quartiles_are_type_2(tmp_path):
    frame = people(
        arm=list("AAAAB"),
        smokes=pd.array([True, False, None, None, True], "boolean"),
        dose=[1, 2, 3, 4, 5],
        drug=["None", "x", "x", None, "x"],
    )
    table = (
        loaded(tmp_path, frame, "analyses: {b: {kind: summary, variables: [smokes, dose, drug]}}")
        .analysis("b")
        .table()
    )
    first_arm = [cells[:2] for cells in rows(table)]
    assert first_arm[:2] == [["Smokes", "1 (50.0%)"], ["Missing", "2"]]
    assert ["Median (Q1 to Q3)", "2.5 (1.5 to 3.5)"] in first_arm
    assert ["None", "1 (33.3%)"] in first_arm


def test_an_analysis_outside_the_plan_is_marked_and_listed(tmp_path):
    trial = loaded(tmp_path, people(arm=list("AABB"), dose=[1, 2, 3, 5]))
    extra = trial.explore("dose", kind="continuous", outcome="dose")
    assert not extra.effects().prespecified
    assert "not pre-specified" in words(extra.findings())
    assert "Not pre-specified: Dose." in words(trial.deviations())
    with pytest.raises(InputError, match="Did you mean `outcome`"):
        trial.explore("other", kind="continuous", outcom="dose")


def test_identifiers_never_reach_a_table(tmp_path):
    with pytest.raises(InputError, match="identifies participants"):
        loaded(
            tmp_path, people(arm=list("AB")), "analyses: {b: {kind: summary, variables: id}}"
        ).analysis("b").table()


def test_effects_of_different_kinds_are_named_beside_their_column(tmp_path):
    frame = people(arm=list("AAABBB"), dose=[1, 2, 3, 3, 4, 5], ill=[True, False, False] * 2)
    plan = "analyses: {dose: {kind: continuous, outcome: dose}, ill: {kind: binary, outcome: ill}}"
    dose, ill = rows(loaded(tmp_path, frame, plan).outcomes())
    assert (dose[3], dose[4][:3]) == ("Mean difference", "2.0")
    assert (ill[3], ill[4][:4]) == ("Odds ratio", "1.00")
