"""The methods for a family, and margins within one, on data whose t statistics are known."""

import numpy as np
import pytest
from scipy import stats

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words

# Sixteen to an arm, with variance 16/15: every difference has this error, on 30 or 45 df.
SE, NOISE = np.sqrt(2 / 15), np.tile([-1.0, 1], 8)


def patients(arms=("Placebo", "Drug"), **statistics):
    """Each outcome with the t statistics of its arms against control."""
    outcomes = {
        name: np.concatenate([NOISE + t * SE for t in (0, *np.atleast_1d(own))])
        for name, own in statistics.items()
    }
    return people(arm=np.repeat(arms, 16), **outcomes)


def plan(family, **more):
    entry = "  {0}: {{kind: continuous, outcome: {0}, title: Score {0}, {1}}}"
    lines = [entry.format(name, more.get(name, "")) for name in "abc"]
    labels = "variables: {a: {label: Pain}, b: {label: Sleep}, c: {label: Mood}}"
    families = f"  z: {{kind: multiplicity, families: {{outcomes: {{{family}}}}}}}"
    return "\n".join([labels, "analyses:", *lines, families])


def found(trial, statistic):
    results = trial.results()
    own = results[(results.statistic == statistic) & results.analysis.str.contains("unadjusted")]
    return list(own.level if statistic == "conclusion" else own.value)


def everything(trial):
    shown = [trial.analysis(name).report() for name in "abcz"]
    return "\n".join(map(words, [*shown, trial.summary(), trial.methods()]))


def two_sided(t, df=30):
    return 2 * stats.t.sf(t, df)


SEQUENCE = "method: fixed_sequence, analyses: [a, b, c]"
# On the side of harm, three standard errors from no difference.
MARGIN = f"benefit: lower, non_inferiority: {{margin: {3 * SE}}}"
DOSES = ("Placebo", "Low", "High")


def test_a_test_that_the_sequence_never_reaches_claims_nothing(tmp_path):
    trial = loaded(tmp_path, patients(a=2.1, b=1, c=9), plan(SEQUENCE))
    said = everything(trial)
    assert found(trial, "conclusion") == ["higher", "no difference shown", "not tested"]
    assert found(trial, "p_adjusted") == pytest.approx(two_sided(np.array([2.1, 1, 1])))
    assert "The sequence stopped at score b, so no test was made of score c." in said
    said = words(trial.analysis("c").conclusion())
    assert "It was not tested, and nothing is claimed" in said and "higher" not in said
    assert rows(trial.outcomes("c"))[0][-1] == "Not tested"
    assert "Holm" not in said


def test_a_test_that_is_not_estimable_stops_the_sequence(tmp_path):
    trial = loaded(tmp_path, patients(a=9, b=9, c=9).assign(b=1.0), plan(SEQUENCE))
    everything(trial)
    assert found(trial, "conclusion") == ["higher", "not estimable", "not tested"]


def test_hochberg_passes_all_when_the_largest_p_does(tmp_path):
    text = plan("method: hochberg, analyses: [a, b, c], interactions: a", a="subgroups: half")
    data = patients(a=2.1, b=2.2, c=2.3).assign(half=np.tile([True, True, False, False], 8))
    data["a"] += 3 * (data.half - 0.5) * (data.arm == "Drug")
    data["a"] += 2 * (data.arm == "Drug")
    trial = loaded(tmp_path, data, text)
    assert "Holm" not in everything(trial)
    assert found(trial, "p_adjusted")[1:] == pytest.approx([two_sided(2.2)] * 2)


def test_non_inferiority_and_then_superiority(tmp_path):
    # The one-sided p of 0.019 is a two-sided 0.038, which the later tests inherit.
    trial = loaded(tmp_path, patients(a=0.83, b=-5, c=-2.1), plan(SEQUENCE, a=MARGIN))
    assert "For pain, Drug was non-inferior to Placebo" in everything(trial)
    assert found(trial, "conclusion") == ["non-inferior", "lower", "lower"]
    expected = [two_sided(2.17) / 2, two_sided(2.17), two_sided(2.1)]
    assert found(trial, "p_adjusted") == pytest.approx(expected)


def test_a_margin_in_a_family_claims_no_superiority(tmp_path):
    trial = loaded(tmp_path, patients(a=-9, b=0, c=0), plan(SEQUENCE, a=MARGIN))
    assert rows(trial.analysis("a").non_inferiority())[0][-1] == "Non-inferior"


def test_an_interval_can_clear_the_margin_where_the_adjusted_test_does_not(tmp_path):
    trial = loaded(tmp_path, patients(a=0.83, b=0, c=0), plan("analyses: [a, b]", a=MARGIN))
    said = words(trial.analysis("a").conclusion())
    assert said.startswith("For pain, Drug was not shown to be non-inferior to Placebo")
    assert "That interval would do, but not once multiplicity is allowed for" in said
    assert found(trial, "p_adjusted")[0] == pytest.approx(two_sided(2.17))
    assert rows(trial.outcomes("a"))[1][-1] == f"{two_sided(2.17):.3f}"
    assert f"{two_sided(2.17):.3f}" not in rows(trial.analysis("a").non_inferiority())[0]


def test_holm_without_a_margin_ranks_p_values_as_they_stand(tmp_path):
    text = plan("analyses: [a, b]", a="alternative: higher, alpha: 0.025")
    trial = loaded(tmp_path, patients(a=2.5, b=2.6, c=0), text)
    trial.analysis("z").table()
    assert found(trial, "p_adjusted") == pytest.approx([two_sided(2.5)] * 2)


GRAPH = """method: graph, analyses: [
    {name: H1, analysis: a, arm: High, weight: 0.5, passes: {H3: 1}},
    {name: H2, analysis: a, arm: Low, weight: 0.5, passes: {H4: 1}},
    {name: H3, analysis: b, arm: High, passes: {H2: 1}}, {name: H4, analysis: b, arm: Low}]"""


def test_two_doses_by_two_outcomes(tmp_path):
    trial = loaded(tmp_path, patients(DOSES, a=(1, 3), b=(9, 2.5), c=(0, 0)), plan(GRAPH))
    assert "Holm" not in everything(trial)
    assert found(trial, "conclusion")[:4] == [
        "no difference shown",
        "higher",
        "not tested",
        "higher",
    ]
    expected = two_sided(np.array([3, 1, 2.5, 1]), 45) * [2, 1, 2, 1]
    assert found(trial, "p_adjusted") == pytest.approx(expected)
    assert rows(trial.analysis("z").graph())[0] == ["H1: score a with High", "50%", "100% to H3"]


def test_an_arm_that_no_family_names_is_judged_alone(tmp_path):
    text = plan("analyses: [{analysis: a, arm: High}, {analysis: b, arm: High}]")
    trial = loaded(tmp_path, patients(DOSES, a=(2.1, 2.1), b=(0, 0), c=(0, 0)), text)
    everything(trial)
    assert found(trial, "conclusion")[:2] == ["higher", "no difference shown"]


@pytest.mark.parametrize(
    ("method", "verdicts"),
    [("dunnett", ["no difference shown", "higher"]), ("dunnett_step_down", ["higher", "higher"])],
)
def test_dunnett(tmp_path, method, verdicts):
    text = plan(f"method: {method}, analyses: a")
    trial = loaded(tmp_path, patients(DOSES, a=(2.2, 2.3), b=(0, 0), c=(0, 0)), text)
    said = everything(trial)
    assert found(trial, "conclusion")[:2] == verdicts
    assert "Holm" not in said and ("simultaneous 95% CI" in said) == (method == "dunnett")
    if method == "dunnett":
        # Dunnett's table for two arms has 2.29 at 40 df and 2.27 at 60.
        limits = trial.analysis("a").results.part("unadjusted.simultaneous").at(term="Low")
        value, lower, _ = limits.interval("estimate")
        assert 2.27 < (value - lower) / SE < 2.29


@pytest.mark.parametrize(
    ("arms", "text"), [(DOSES, plan(GRAPH)), (DOSES[:2], plan(SEQUENCE, a=MARGIN))]
)
def test_a_blinded_report_tests_no_family_that_needs_the_arms(tmp_path, arms, text):
    # A larger effect would all but copy the arm, and be withheld.
    t = [3] * (len(arms) - 1)
    trial = loaded(tmp_path, patients(arms, a=t, b=t, c=t), text, blind="coded")
    said = everything(trial)
    assert found(trial, "conclusion")[:2] == ["not tested"] * 2
    assert "while the report is blinded" in said and not any(arm in said for arm in arms)


@pytest.mark.parametrize(
    ("family", "more", "message"),
    [
        (SEQUENCE, "", "has a test for each arm"),
        ("analyses: [a, {analysis: a, arm: Low}]", "", "twice"),
        ("analyses: {analysis: a, arm: Placebo}", "", "not an arm other than control"),
        ("analyses: {analysis: a, weight: 1}", "", "need `method: graph`"),
        ("method: dunnett, analyses: [a, b]", "", "arms of one analysis"),
        ("method: dunnett, analyses: a", "equivalence: {margins: [-1, 1]}", "two tests for each"),
        ("method: fixed_sequence, interactions: a", "", "`interactions` need"),
        ("analyses: a", f"{MARGIN}, alpha: 0.05", "two hypotheses"),
        (GRAPH.replace("weight: 0.5", "weight: 0.6"), "", "add up to 1.2"),
        (GRAPH.replace("{H4: 1}", "{H5: 1}"), "", "no other hypothesis"),
        (GRAPH.replace("{H4: 1}", "{H4: 1, H1: 0.5}"), "", "passes on 1.5"),
        (GRAPH.replace("{H4: 1}", "{H1: 1}"), "", "no weight can reach `H4`"),
        (GRAPH.replace("name: H2", "name: H1"), "", "a `name` of its own"),
    ],
)
def test_a_family_with_no_defined_meaning_is_refused(tmp_path, family, more, message):
    data = patients(DOSES, a=(0, 0), b=(0, 0), c=(0, 0))
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, data, plan(family, a=more)).analysis("a").findings()
