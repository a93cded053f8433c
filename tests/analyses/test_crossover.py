import math

import pytest
from pytest import approx

from sapstats.errors import InputError
from tests.designs import CROSSOVER, crossover, periods
from tests.projects import loaded, rows, words

FLOW = "analyses: {a: {kind: continuous, outcome: flow, role: primary%s}}"


def five():
    # Second less first period: 3 and 5 after Old, and -1 and 1 after New. The fifth left.
    return periods("ON", "ON", "NO", "NO", "N-", flow=[10, 13, 50, 55, 30, 29, 70, 71, 99])


def test_the_effect_is_half_the_gap_between_the_sequences_changes(tmp_path):
    # Hills and Armitage: (4 - 0) / 2. Changes have variance 2, so the gap's is 2 / 2 + 2 / 2.
    trial = loaded(tmp_path, five(), CROSSOVER + FLOW % "")
    model = trial.analysis("a").results.part("unadjusted")
    effect = model.at(term="New")
    assert [effect[name] for name in ("estimate", "se", "df")] == approx([2, math.sqrt(2) / 2, 2])
    assert (model.at(term="model")["n"], model.at(term="model")["n_incomplete"]) == (4, 1)


def test_people_are_counted_once_and_by_sequence(tmp_path):
    trial = loaded(tmp_path, five(), CROSSOVER + FLOW % "")
    assert rows(trial.populations())[0][2:] == ["2", "3", "5"]
    said = words(trial.summary())
    assert "has 5 participants in a crossover: 2 allocated to Old then New and 3" in said
    assert "10 participants" not in said and "9 participants" not in said
    by_period = rows(trial.analysis("a").periods())
    assert by_period[-1] == ["New less Old", "4", "2.0 (2.6)"]
    assert ["Period 2: Old", "2", "50.0 (29.7)"] in by_period


def test_a_random_participant_uses_one_who_left(tmp_path):
    plan = CROSSOVER + FLOW % ", models: {m: {participant: random}}"
    assert loaded(tmp_path, five(), plan).analysis("a").results.part("m").at(term="model")["n"] == 5


def test_a_yes_no_outcome_rests_on_those_whose_periods_differ(tmp_path):
    # Relief came only second to 4 and only first to 1 after Old, and to 1 and 2 after New. The
    # conditional odds ratio is the square root of (4 / 1) / (1 / 2).
    second, first, both = [False, True], [True, False], [True, True]
    relief = second * 4 + first + both + second + first * 2
    tables = periods(*["ON"] * 6, *["NO"] * 3, relief=relief)
    plan = CROSSOVER + "analyses: {a: {kind: binary, outcome: relief, models: {m: {test: fisher}}}}"
    analysis = loaded(tmp_path, tables, plan).analysis("a")
    assert analysis.results.part("m").at(term="New")["or"] == approx(math.sqrt(8))
    # Of the 56 tables with these margins, 1 + 15 have this many or more; the far end has 10.
    assert analysis.results.part("m").part("test").at(term="New")["p"] == approx(26 / 56)
    assert [row[1] for row in rows(analysis.pairs())] == [
        "1/9 (11.1%)",
        "6/9 (66.7%)",
        "2/9 (22.2%)",
        "0/9 (0.0%)",
    ]


def test_every_display_can_be_shown(tmp_path):
    plan = (
        CROSSOVER
        + """
analyses:
  a: {kind: continuous, outcome: flow, subgroups: [sex], role: primary}
  b: {kind: binary, outcome: relief, measure: risk_ratio}
  c: {kind: summary, table: periods, variables: [start]}
"""
    )
    trial = loaded(tmp_path, crossover(), plan)
    said = "\n".join(words(trial.analysis(name).report()) for name in "abc")
    assert "values by sequence and period" in said and "outcomes within participants" in said
    assert "120 participants" not in said and "Overall" not in said
    assert "no effect carries over" in words(trial.methods())


@pytest.mark.parametrize(
    ("analysis", "reason"),
    [
        ("{kind: count, outcome: flow, exposure: start}", "cannot compare treatments within"),
        ("{kind: harms, table: periods}", "cannot compare treatments within"),
        ("{kind: continuous, outcome: flow, models: {m: {cluster: sex}}}", "place of clusters"),
        ("{kind: continuous, outcome: flow, models: {m: {method: mann_whitney}}}", "periods"),
        ("{kind: continuous, outcome: flow, table: people}", "must be `periods`"),
        ("{kind: summary, table: periods, variables: flow, overall: true}", "once for each period"),
        (
            "{kind: continuous, outcome: flow, imputation: {}, models: {m: {imputed: true}}}",
            "not imputed",
        ),
        (
            "{kind: binary, outcome: relief, measure: risk_ratio, "
            "models: {m: {participant: fixed}}}",
            "only odds ratios",
        ),
    ],
)
def test_what_a_crossover_cannot_have_is_refused(tmp_path, analysis, reason):
    with pytest.raises(InputError, match=reason):
        loaded(tmp_path, crossover(), CROSSOVER + f"analyses: {{a: {analysis}}}")


@pytest.mark.parametrize(
    ("sequences", "reason"),
    [(["ON", "NN"], "in two periods"), (["O-", "-N"], "no crossover"), (["ON", "N-"], "unknown")],
)
def test_rows_that_are_no_sequence_are_refused(tmp_path, sequences, reason):
    with pytest.raises(InputError, match=reason):
        loaded(tmp_path, periods(*sequences, flow=1.0), CROSSOVER + FLOW % "").summary()
