"""The options that say what a trial's design is."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.report.overview import summary
from sapstats.report.page import Page
from sapstats.style.style import load_style
from tests.projects import words
from tests.starting import run, study_of

NEW = "new t --data d.csv --arm arm --control 0 "


def visits(names=(0, 4, 12), n=24):
    """Scores in pairs either side of their mean. Arm 1 gains 2 at the second visit and 5 later."""
    rows = pd.DataFrame({"id": np.arange(n).repeat(3), "week": list(names) * n})
    rng, gain = np.random.default_rng(1), np.tile([0, 2, 5], n)
    rows["arm"], noise = rows.id // 2 % 2, rng.normal(0, 3, (n // 4, 1, 1, 3)).round(1)
    paired = (noise * np.array([1, -1])[None, None, :, None]).repeat(2, axis=1).ravel()
    rows["score"] = 40 + paired + gain * rows.arm
    rows["start"] = rows.groupby("id").score.transform("first")
    rows["chg"], rows["well"] = (rows.score - rows.start).round(1), rows.score > 41
    rows["diet"], rows["sex"] = np.where(rows.id % 8 < 4, "N", "Y"), np.where(rows.id % 3, "F", "M")
    return rows


def started(folder, frame, options):
    frame.to_csv(folder / "d.csv", index=False)
    status, said = run(folder, NEW + options)
    assert status == 0, said
    return study_of(folder), said


def decision(study, name):
    return study.run(name).decisions[0]


@pytest.mark.parametrize(
    ("options", "name", "effect"),
    [
        ("--visit week --continuous score", "score", 5),
        ("--visit week=4 --continuous score", "score", 2),
        ("--visit week --continuous score,start", "score", 5),
        ("--visit week --continuous chg,start", "chg", 5),
        ("--visit week --continuous chg", "chg", 5),
        ("--visit week --continuous chg --where week=4 --where week=12", "chg", 5),
        ("--visit week --continuous score --factor diet=N", "score_arm", 5),
    ],
)
def test_a_row_for_each_visit(tmp_path, options, name, effect):
    study, _ = started(tmp_path, visits(), options)
    own = decision(study, name)
    assert (own.interval[0], [*own.analysed.values()]) == (approx(effect), [12, 12])
    said = words(summary(Page(study, load_style("house")), ()))
    assert "24 participants" in said and "eek " in said


def test_a_visit_called_baseline_is_that_even_after_screening(tmp_path):
    frame = visits(("Baseline", "Week 4", "Week 8"))
    frame = pd.concat([frame, frame[frame.week == "Baseline"].assign(week="Screening", score=1)])
    study, said = started(tmp_path, frame, "--visit week --continuous score")
    assert "Baseline is taken as the baseline" in said and "not used: Screening" in said
    assert decision(study, "score").interval[0] == approx(5)


def test_groups_that_lie_within_arms_are_noticed(tmp_path):
    frame = visits().query("week == 12").assign(practice=lambda rows: rows.id % 4)
    (tmp_path / "own").mkdir()
    _, said = started(tmp_path / "own", frame, "--continuous score")
    assert "Each practice lies in one arm. If they were randomised, add --cluster practice" in said
    frame.assign(id=frame.id // 4).to_csv(tmp_path / "d.csv", index=False)
    status, said = run(tmp_path, NEW + "--continuous score --id practice,id")
    assert status == 2 and "add --cluster practice" in said


def test_a_time_takes_the_unit_in_its_columns_name(tmp_path):
    frame = visits().query("week == 12").assign(falls=lambda rows: rows.id % 3, years_at_risk=0.5)
    study, _ = started(tmp_path, frame, "--count falls,years_at_risk")
    assert study.trial.plan.time_unit == "years"


def test_gaps_between_events_are_not_called_duplicates(tmp_path):
    visits().assign(begun=0, ended=lambda rows: rows.week + 1).to_csv(tmp_path / "d.csv")
    status, said = run(tmp_path, NEW + "--recurrent begun,ended,well --id id")
    assert status == 2 and "gaps between events" in said and "Remove" not in said


def test_an_event_that_is_named_in_words_is_in_the_label(tmp_path):
    frame = visits().query("week == 12")
    frame = frame.assign(outcome=np.where(frame.well, "none or mild", "severe"))
    study, _ = started(tmp_path, frame, "--binary outcome=severe")
    assert study.trial.naming("outcome").label == "Outcome (severe)"


def test_visits_are_put_in_the_order_of_time(tmp_path):
    frame = visits(("Baseline", "Week 10", "Month 6")).iloc[::-1]
    _, said = started(tmp_path, frame, "--visit week --continuous score")
    assert "holds Baseline, Week 10, Month 6" in said


def test_a_yes_no_outcome_leaves_its_baseline_visit_out_of_the_effect(tmp_path):
    frame = visits().assign(well=np.random.default_rng(1).random(72) < 0.5)
    study, _ = started(tmp_path, frame, "--visit week --binary well --measure risk_ratio")
    assert study.settings("well").baseline_visit == "Week 0"
    assert decision(study, "well").measure.name == "risk ratio"


def test_a_column_for_each_visit(tmp_path):
    wide = visits().pivot(index=["id", "arm"], columns="week", values="score")
    frame = wide.add_prefix("pain_wk").reset_index()
    frame.loc[:3, ["pain_wk4", "pain_wk12"]] = None
    study, said = started(tmp_path, frame, "--repeated pain_wk0,pain_wk4,pain_wk12")
    assert "The visits are Week 4, Week 12" in said
    assert decision(study, "pain").interval[0] == approx(5)
    assert (
        len(study.trial.members("observed")) == sum(decision(study, "pain").analysed.values()) == 20
    )


def test_each_factor_has_its_analysis_diagram_and_table(tmp_path):
    study, _ = started(tmp_path, visits(), "--where week=12 --continuous score --factor diet=N")
    assert [*study.analyses][:4] == ["flow", "baseline", "flow_2", "baseline_2"]
    assert decision(study, "score_arm").interval[0] == approx(5)
    assert decision(study, "score_diet").arm == "Diet Y"
    assert study.run("flow_2").record.part("2").at(term="Diet Y", population="itt")["n"] == 12


def test_a_crossover_counts_people_through_its_periods(tmp_path):
    frame = pd.DataFrame({"id": [1, 1, 2, 2, 3, 3, 4, 4, 5], "arm": [0, 1, 0, 1, 1, 0, 1, 0, 1]})
    frame = frame.assign(period=[1, 2] * 4 + [1], y=[10, 13, 50, 55, 30, 29, 70, 71, 99])
    study, _ = started(
        tmp_path, frame, "--period period --continuous y --label 0=Old --label 1=New"
    )
    assert decision(study, "y").interval[0] == approx(2)
    assert study.trial.arms == ("Old then New", "New then Old")
    assert [len(study.trial.members(name)) for name in ("itt", "period_1", "period_2")] == [5, 5, 4]


def test_recurrent_events_count_people(tmp_path):
    frame = pd.DataFrame({"id": np.arange(8).repeat(2), "a": [0, 5] * 8, "b": [5, 9] * 8})
    frame = frame.assign(arm=frame.id % 2, fell=[1, 1, 1, 0, 0, 1, 0, 0] * 2)
    study, _ = started(tmp_path, frame, "--recurrent a,b,fell")
    assert decision(study, "fell").analysed == {"Arm 1": 4, "Arm 0": 4}


@pytest.mark.parametrize(
    ("option", "benefit"), [("", None), ("score=higher", "lower"), ("well=higher", "higher")]
)
def test_no_direction_is_claimed_unless_it_is_given(tmp_path, option, benefit):
    options = "--where week=4 --survival score,well" + (option and f" --benefit {option}")
    study, said = started(tmp_path, visits(), options)
    assert (study.settings("well").benefit, "not guessed" in said) == (benefit, not benefit)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--visit week --period week --continuous score", "Keep one"),
        ("--visit week --survival score,well", "no model over visits"),
        ("--visit week --binary well --measure risk_difference", "no model over visits"),
        ("--visit week=5 --continuous score", "no visit is `5`"),
        ("--visit week=0 --continuous score", "is the baseline"),
        ("--visit week --continuous score --adjust week", "no other part"),
        ("--period week --count id", "within participants"),
        ("--period week --continuous score --cluster sex", "crossover of clusters"),
        ("--period week --continuous score --adjust sex", "their own control"),
        ("--where week=4 --continuous score --measure risk_ratio", "suits none"),
        ("--where week=4 --continuous score --benefit start=lower", "is no outcome"),
        ("--where week=4 --continuous score --benefit score=less", "higher or"),
        ("--where week=4 --continuous score --factor diet=Usual", "--factor diet=Usual"),
        ("--where week=4 --continuous score --factor diet=N --adjust diet", "is a factor"),
    ],
)
def test_options_that_do_not_fit_are_refused(tmp_path, options, reason):
    visits().to_csv(tmp_path / "d.csv", index=False)
    status, said = run(tmp_path, NEW + options)
    assert (status, reason in said) == (2, True), said
    assert not (tmp_path / "reports").exists()
