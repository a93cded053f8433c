"""MENAC's derivations, on a few patients whose answers were worked out on paper."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.data.simulated import export_from_frames
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.report import overview
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.spec.project import Project
from sapstats.style.style import load_style
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from tests.projects import rows, words

MENAC = read_definition(Project(Path(__file__).parents[2]), "menac", KINDS)
START = pd.Timestamp("2020-01-01")
DATES = ("randomised", "left", "died", "date", "onset", "admitted", "discharged")
USUAL = {"randomised": 0, "arm": "Intervention", "country": "Norway", "cancer": "NSCLC"}


def trial_of(frames):
    return build_trial(MENAC, export_from_frames(MENAC.spec, frames, MENAC.spec_name))


def written(patients, **files):
    """An export from rows, with dates as days from randomisation."""
    files["patients"] = [USUAL | {"stage": "IV"} | row for row in patients]
    frames = {}
    for name, file in MENAC.spec.files.items():
        frame = pd.DataFrame(files.get(name, []), columns=list(file.columns))
        for column in frame.columns.intersection(DATES):
            frame[column] = START + pd.to_timedelta(frame[column].astype(float), unit="D")
        frames[name] = frame
    return trial_of(frames)


def seen(who, **days):
    return [{"id": who, "visit": v, "date": day, "weight": 70} for v, day in days.items()]


def diary(who, days, **entry):
    return [{"id": who, "date": day} | entry for day in days]


def members(trial, population):
    return list(trial.members(population).id)


def test_adherence_needs_more_than_its_threshold_and_blank_days_count_as_not_taken():
    # Forty days prescribe 120 tablets, 80 cans and 40 / 7 * 120 = 685.7 minutes.
    diaries = [
        *diary("a", range(32), tablets=3, cans=1.5, aerobic_minutes=11),
        *diary("a", [40, 41], tablets=3),
        *diary("b", range(20), tablets=6, other_cans=2, capsules=True, strength_sessions=1),
        *diary("b", range(20, 33), tablets=3, other_cans=2, capsules=False),
    ]
    visits = [*seen("a", T0=0, T2=40), *seen("b", T0=0, T2=40)]
    found = written([{"id": "a"}, {"id": "b"}], visits=visits, diaries=diaries).participants
    assert list(found.drug_percent) == pytest.approx([80, 82.5])
    assert list(found.nutrition_percent) == pytest.approx([60, 50])
    assert list(found.exercise_percent) == pytest.approx([35200 * 7 / 4800, 40000 * 7 / 4800])
    assert list(found.adherent_drug) == [False, True]
    assert list(found.adherent_nutrition) == [True, False]


def test_the_window_runs_from_baseline_and_alone_excludes_a_control():
    days = {"a": 37, "b": 38, "c": 61, "d": 62}
    patients = [{"id": who, "arm": "Control"} for who in days]
    patients += [{"id": "e", "started": True}, {"id": "f"}, {"id": "g", "adjudicated": "1"}]
    visits = [row for who, day in (days | {"e": 42}).items() for row in seen(who, T0=-2, T2=day)]
    trial = written(patients, visits=visits)
    assert members(trial, "per_protocol") == ["b", "c"]
    assert members(trial, "safety") == list("abcde")
    assert members(trial, "itt") == list("abcdef")


def test_a_loss_has_its_time_and_its_first_reason():
    patients = [
        {"id": "a", "died": 10},
        {"id": "b", "left": 25, "left_reason": "2", "died": 30},
        {"id": "c", "died": 100},
        {"id": "d"},
    ]
    visits = [*seen("a", T0=0), *seen("b", T0=0, T1=21), *seen("c", T0=0), *seen("d", T0=0)]
    visits.append({"id": "d", "visit": "T2", "date": 42})
    found = written(patients, visits=visits).participants
    reasons = ["Died", "Withdrew consent", "Visit missed", "Seen but not weighed"]
    assert list(found.why_missing) == reasons
    assert list(found.lost_before_t1.notna()) == [True, False, False, False]
    assert list(found.died_by_t2) == [True, True, False, False]
    assert list(found.days_followed) == [10, 25, 42, 42]


def test_cholangiocarcinoma_follows_each_clause():
    found = written([{"id": "a", "cancer": "Cholangiocarcinoma", "stage": "III"}]).participants
    assert found.stratum.item() == "Pancreatic, stage III"
    assert found.diagnosis.item() == "Pancreatic, stage IV, or biliary"


def test_events_and_admissions_are_placed_by_the_patients_own_visits():
    terms = {24: "NAUSEA", 25: "Platelet count decreased", 50: "Rash", 51: "Pain"}
    events = [
        {"id": "a", "number": day, "onset": day, "term": term, "grade": 1, "serious": False}
        for day, term in terms.items()
    ]
    stays = [{"id": "a", "admitted": a, "discharged": d} for a, d in [(5, 8), (48, 55), (60, 61)]]
    visits = seen("a", T0=0, T1=24, T2=50)
    trial = written([{"id": "a"}], visits=visits, adverse_events=events, admissions=stays)
    found = trial.derived["events"]
    assert list(found.period) == ["Baseline to T1", "T1 to T2", "T1 to T2", "After T2"]
    assert list(found.toxicity[found.toxicity_by_t2]) == ["Nausea", "Thrombocytopenia"]
    assert list(trial.participants[["admissions", "nights"]].iloc[0]) == [2, 5]


def test_a_serious_event_after_t2_is_outside_the_randomised_comparison():
    serious = {41: False, 42: True, 43: True}
    events = [EVENT | {"number": day, "onset": day, "serious": s} for day, s in serious.items()]
    trial = written([{"id": "a"}], visits=seen("a", T0=0, T2=42), adverse_events=events)
    assert list(trial.derived["events"].serious_by_t2) == [False, True, False]


def test_records_after_the_data_cut_are_left_out_and_queried():
    trial = written([{"id": "a", "died": 2000}], visits=seen("a", T0=0, T3=1000))
    assert not trial.participants[["dead", "seen_t3"]].any(axis=None)
    assert [query.name for query in trial.export.queries] == ["after_data_cut"] * 2


EVENT = {"id": "a", "number": 1, "onset": 3, "term": "Pain", "grade": 1, "serious": False}


@pytest.mark.parametrize(
    ("files", "place"),
    [
        ({"visits": seen("a", T0=0, T1=21) + seen("a", T1=22)}, r"visits.csv, rows? .*4"),
        ({"visits": [seen("a", T0=0)[0] | {"weight": 700}]}, "visits.csv, row 2, column weight"),
        ({"visits": seen("a", T1=30, T2=29)}, "visits.csv, row 3, column date"),
        ({"adverse_events": [EVENT | {"grade": 6}]}, "events.csv, row 2, column grade"),
        ({"adverse_events": [EVENT | {"id": "z"}]}, "events.csv, row 2, column id"),
        ({"diaries": diary("a", [1], cans=0.3)}, "diaries.csv, row 2, column cans"),
    ],
)
def test_impossible_data_stop_the_run_and_name_the_row(files, place):
    with pytest.raises(InputError, match=place):
        written([{"id": "a"}], **files)


def page_of(scale):
    frames = MENAC.simulate(np.random.default_rng(1), scale)
    return Page(Study(trial_of(frames)), load_style()), frames


def test_a_subgroup_too_small_to_fit_is_not_estimable():
    table = rows(view_of(page_of(0.1)[0], "weight").subgroup_table())
    small = [row for row in table if row[1] and int(row[1]) + int(row[2]) < 4]
    assert small
    assert {row[3] for row in small} == {"not estimable"}


def test_the_interim_review_finds_a_patient_without_a_baseline_weight_not_evaluable():
    ids = [f"p{number:03}" for number in range(120)]
    visits = [row for who in ids for row in seen(who, T0=0, T2=42)]
    visits[0]["weight"] = None
    page = Page(Study(written([{"id": who} for who in ids], visits=visits)), load_style())
    review = view_of(page, "interim")
    overall = {row[0]: row[-1] for row in rows(review.table("attrition"))}
    assert overall["Not evaluable"] == overall["No baseline weight"] == "1/120 (0.8%)"
    # 180 / (119 / 120) = 181.5
    assert "need 182 to be randomised" in words(review.text("recruitment"))


def test_the_summary_keeps_the_caveat_on_serious_events():
    summary = overview.summary(page_of(0.1)[0], ["serious"])
    assert "when controls had been offered the intervention" in words(summary)


def test_the_forest_by_adherence_does_not_pass_for_intention_to_treat():
    shown = overview.forest(page_of(0.1)[0], ["by_drug", "by_all"], "Adherence", "a", False)
    assert "those adherent" in shown.population


def test_the_interim_review_counts_the_first_patients_and_runs_nothing_else():
    page, frames = page_of(0.7)
    review = view_of(page, "interim")
    first = frames["patients"].head(120)
    weights = frames["visits"].query("visit in ['T0', 'T2']").groupby("id").weight.count()
    weighed = weights.index[weights == 2]
    lost = (~first.id.isin(weighed) | (first.adjudicated != "")).sum()
    assert rows(review.table("attrition"))[1][-1].startswith(f"{lost}/120 ")
    assert "75% of recruitment has not been reached" in words(review.text("recruitment"))
    results = page.study.results()
    assert set(results.analysis) == {"interim"}
    assert not results.statistic.isin(["mean", "estimate", "p"]).any()
