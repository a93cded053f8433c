"""Each non-inferiority wording, from data that produce it."""

import pytest

from tests.projects import loaded, people, rows, words

WORDING = {
    "superior": "New was non-inferior, and also superior, to Old",
    "non-inferior": "New was non-inferior to Old",
    "inconclusive": "New was not shown to be non-inferior to Old",
    "inferior": "New was inferior to Old",
}
# For each verdict, how many of 400 fare badly in the new arm, against 200 in the old. On paper:
#   bad   risk difference (95% CI)    odds ratio (95% CI)   rate ratio (95% CI)
#   140   -0.15 (-0.22 to -0.08)      0.54 (0.41 to 0.72)   0.70 (0.56 to 0.87)
#   200    0    (-0.07 to 0.07)       1    (0.76 to 1.32)   1    (0.82 to 1.22)
#   240    0.10 (0.03 to 0.17)        1.5  (1.13 to 1.99)   1.2  (0.99 to 1.45)
#   340    0.35 (0.29 to 0.41)        5.7  (4.0 to 8.0)     1.7  (1.43 to 2.02)
# The hazard ratio lies between the last two columns.
BAD = {"superior": 140, "non-inferior": 200, "inconclusive": 240, "inferior": 340}
# An analysis with its margin where lower is better, and where higher is.
ANALYSES = {
    "odds ratio": ("kind: binary, outcome: event", "scale: ratio", 1.5, 0.667),
    "risk difference": ("kind: binary, outcome: event", "scale: difference", 0.1, -0.1),
    "mean difference": ("kind: continuous, outcome: value", "", 0.1, -0.1),
    "hazard ratio": ("kind: survival, endpoint: e", "", 1.3, 0.75),
    "difference in survival": ("kind: survival, endpoint: e", "time: 10", -0.1, 0.1),
}


def analysis(root, measure, benefit, bad, margin=None, more=""):
    kind, scale, *margins = ANALYSES[measure]
    counts = (200, bad if benefit == "lower" else 400 - bad)
    event = [i < count for count in counts for i in range(400)]
    frame = people(
        arm=["Old"] * 400 + ["New"] * 400,
        event=event,
        value=[float(happened) for happened in event],
        time=[1 + i % 10 if happened else 11 for i, happened in enumerate(event)],
    )
    test = ", ".join(
        filter(None, [f"margin: {margin or margins[benefit == 'higher']}", scale, more])
    )
    plan = f"""
    endpoints: {{e: {{label: Survival, time: time, event: event}}}}
    analyses:
      a: {{{kind}, role: primary, benefit: {benefit}, non_inferiority: {{{test}}}}}
    """
    return loaded(root, frame, plan).analysis("a")


@pytest.mark.parametrize("verdict", WORDING)
@pytest.mark.parametrize("benefit", ["lower", "higher"])
@pytest.mark.parametrize("measure", ANALYSES)
def test_the_data_choose_the_wording(tmp_path, measure, benefit, verdict):
    view = analysis(tmp_path, measure, benefit, BAD[verdict])
    text = words(view.conclusion())
    assert [name for name, wording in WORDING.items() if wording in text] == [verdict]
    assert f"({measure}" in text and "against a margin of" in text
    assert ("includes the margin" in text) == (verdict == "inconclusive")
    *_, p, printed = rows(view.non_inferiority())[0]
    assert printed == verdict.capitalize()
    assert (float(p.strip("<>")) < 0.025) == (verdict in ("superior", "non-inferior"))


def test_non_inferior_but_worse_says_so(tmp_path):
    text = words(analysis(tmp_path, "risk difference", "lower", 240, margin=0.2).conclusion())
    assert WORDING["non-inferior"] in text
    assert "The whole 95% CI favours Old." in text


def test_further_levels_are_reported_and_do_not_decide(tmp_path):
    # The log odds ratio is 0 with a standard error of sqrt(4 / 200), so the upper limits are
    # 1.199, 1.262 and 1.319.
    view = analysis(
        tmp_path, "odds ratio", "lower", 200, 1.3, "alpha: 0.1, further_alphas: [0.05, 0.025]"
    )
    text = words(view.conclusion())
    assert WORDING["non-inferior"] in text
    assert "At the 5% level, non-inferiority was shown (90% CI 0.79 to 1.26)." in text
    assert "At the 2.5% level, non-inferiority was not shown (95% CI 0.76 to 1.32)." in text
    verdicts = ["Non-inferior", "Shown at the 5% level", "Not shown at the 2.5% level"]
    assert rows(view.non_inferiority())[0][-1].splitlines() == verdicts


def test_an_arm_without_events_gets_no_verdict(tmp_path):
    text = words(analysis(tmp_path, "hazard ratio", "lower", 0).conclusion())
    assert text.startswith("No conclusion can be drawn on survival with New against Old")


def test_a_table_of_outcomes_sets_the_p_value_beside_the_deciding_difference(tmp_path):
    event = [i < count for count in (200, 240) for i in range(400)]
    plan = """
    analyses:
      a: {kind: binary, outcome: event, benefit: lower,
        non_inferiority: {margin: 0.1, scale: difference}}
    """
    report = loaded(tmp_path, people(arm=["Old"] * 400 + ["New"] * 400, event=event), plan)
    ratio, difference = rows(report.outcomes("a"))
    # The odds ratio is 1.5, and the difference lies exactly on the margin.
    assert (ratio[-2][:4], ratio[-1]) == ("1.50", "")
    assert (difference[-2][:4], difference[-1]) == ("10.0", "0.500")
