"""The kinds that count: accuracy, proportions, aggregated, complier and waiting_time."""

import pandas as pd
import pytest

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words


def shown(tmp_path, tables, settings):
    return loaded(tmp_path, tables, f"analyses: {{own: {{{settings}}}}}").analysis("own")


def answers(text):
    return pd.array([{"y": True, "n": False}.get(letter) for letter in text], "boolean")


def test_accuracy_leaves_the_unverified_out_of_all_but_the_number_needed(tmp_path):
    frame = people(
        arm=["A"] * 10,
        test=answers("yyyyynnnn-"),
        ill=answers("yyyn-ynn-y"),
        none=answers("n" * 10),
    )
    view = shown(
        tmp_path,
        frame,
        "kind: accuracy, test: test, conditions: [ill, none], "
        "statistics: [sensitivity, specificity, ppv, npv, false_omission, number_needed]",
    )
    ill, none = rows(view.table())
    assert ill[1::2] == ["3/4", "2/3", "3/4", "2/3", "1/3", "3/10"]
    # R's binom.test(3, 4); and 1 / (1 - 0.025 ** 0.1) is 3.2.
    assert ill[6] == "75.0 (19.4 to 99.4)"
    assert (none[2], none[-1]) == ("not estimable", "none found; at least 3")
    assert "4 of 5 positives and 3 of 4 negatives" in words(view.report())


def test_each_proportion_has_its_own_denominator(tmp_path):
    frame = people(arm=list("AAAAAB"), asked=answers("yyyynn"), came=answers("ynn-yy"))
    view = shown(tmp_path, frame, "kind: proportions, by: arm, rows: {among: asked, count: came}")
    # R's binom.test(1, 3).
    assert rows(view.table()) == [
        ["Came", "1/3", "33.3 (0.8 to 90.6)", "–", ""],
        ["Missing, and left out", "1", "", "0", ""],
    ]


def counts(n):
    table = pd.DataFrame(
        {"id": range(4), "arm": pd.Categorical(["A", "A", "B", None]), "sex": list("FMFM"), "n": n}
    )
    return {"people": people(arm=["A", "B"]), "counts": table}


AGGREGATED = "kind: aggregated, table: counts, count: n, variables: sex, by_arm: true"


def test_counts_are_added_up_by_arm_where_it_is_known(tmp_path):
    assert rows(shown(tmp_path, counts([1, 3, 2, 4]), AGGREGATED).table())[1:] == [
        ["F", "1 (25.0%)", "2 (100.0%)", "0 (0.0%)", "3 (30.0%)"],
        ["M", "3 (75.0%)", "0 (0.0%)", "4 (100.0%)", "7 (70.0%)"],
    ]


def test_a_count_must_be_whole(tmp_path):
    with pytest.raises(InputError, match=r"row 3"):
        shown(tmp_path, counts([1, 2.5, 2, 4]), AGGREGATED).table()


COMPLIER = "kind: complier, outcome: ill, complied: took, cluster: site, icc: 0.1"


def compliance(took):
    return people(
        arm=list("AAAABBBB"), site=list("aaabcddd"), ill=answers("yynnyyyn"), took=answers(took)
    )


def test_the_complier_effect_is_inflated_for_clusters(tmp_path):
    view = shown(tmp_path, compliance("nnnnyynn"), COMPLIER)
    # Sizes 3, 1, 1 and 3: 1 + (20 / 8 - 1) × 0.1. The ratio is 0.5 / (0.5 - 0.25).
    assert view.results["inflation"] == pytest.approx(1.15)
    assert "risk ratio was 2.00" in words(view.report())


def test_a_control_who_complied_is_refused(tmp_path):
    with pytest.raises(InputError, match="yes for a control"):
        shown(tmp_path, compliance("ynnnyynn"), COMPLIER).table()


def test_a_waiting_time_pools_the_arms(tmp_path):
    frame = people(arm=list("ABAB"), wait=[1.0, 2, 3, 4], replied=answers("ynyn"))
    view = shown(tmp_path, frame, "kind: waiting_time, time: wait, event: replied, landmarks: [3]")
    assert view.results.at(time=3)["surv"] == pytest.approx(3 / 4 * 1 / 2)
    assert "median time was 3 days" in words(view.report())


def test_a_flow_forks_into_parts_and_counts_clusters(tmp_path):
    frame = people(
        arm=list("AAABBAB"), part=list("XXXXXYY"), site=list("aabccdd"), left=answers("ynynnny")
    )
    plan = """
        populations:
          all: {label: All}
          kept: {label: Kept, within: all, exclude: [{if: left, reason: Left}]}
        analyses:
          flow:
            kind: flow
            parts: part
            cluster: site
            stages:
              - {population: all}
              - {population: all, by_part: true, text: "{part}"}
              - {population: all, by_arm: true, text: "{part}{arm}"}
              - {population: kept, by_arm: true}
    """
    view = loaded(tmp_path, frame, plan).analysis("flow")
    text = words(view.diagram()).replace("\xa0", " ")
    for box in ("All (n = 7; 4 clusters)", "Y (n = 2; 1 cluster)", "XA (n = 3; 2 clusters)"):
        assert box in text
    # Site a keeps a member, and so only b is lost.
    lost = view.results.part("4").at(
        population="kept", subgroup="X", term="A", outcome="excluded", level="Left"
    )
    assert (lost["n"], lost["clusters"]) == (2, 1)


@pytest.mark.parametrize(
    "settings",
    ["kind: proportions, rows: {count: came}", "kind: summary, variables: came, overall: false"],
)
def test_the_missing_join_a_level_that_is_called_not_recorded(tmp_path, settings):
    site = pd.Categorical(["North", "Not recorded", "Not recorded", None])
    frame = people(arm=list("AABB"), site=site, came=answers("yyny"))
    results = shown(tmp_path, frame, f"{settings}, by: site").results
    assert results.at(outcome="came", term="Not recorded")["n"] == 3
