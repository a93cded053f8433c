"""The open report is the same whoever had which arm, and the data cut drops what came later."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.data_cut import trial_at_cut
from sapstats.trial.definition import read_definition
from tests.command import contents, html_text
from tests.disks import full_at
from tests.projects import NAME, loaded, people, rows, words, write_project
from tests.reference import ROOT
from tests.starting import run

MONITOR = "monitor {} --to html --engine builtin"
# Each of these would differ under pooling alone: a population, a derived column and a copy.
PLAN = """
populations:
  all: {label: All randomised}
  pp: {label: Per protocol, exclude: [{if: switched, reason: Switched}]}
monitoring: {randomised: entered, site: site, target: 100, status: [switched, left], expected: dose}
analyses:
  flow: {kind: flow, stages: [{population: all, by_arm: true}]}
  baseline: {kind: summary, variables: [age, dose, on_drug, received]}
  y: {kind: continuous, role: primary, outcome: y}
  harms: {kind: harms, table: events}
"""
DERIVE = """
def derive(export, settings):
    people = export["people"]
    on_drug = people.arm == "Drug"
    export.query("no_dose", "people", on_drug & (people.dose == 0), "dose", "No dose.")
    flags = {"switched": people.arm != people.received, "on_drug": on_drug}
    return {"participants": people.assign(**flags)}
"""


def tables(n=60):
    rng, arm = np.random.default_rng(0), np.tile(["Placebo", "Drug"], n // 2)
    frame = people(
        arm=arm,
        site=rng.choice(["North", "South"], n),
        entered=pd.date_range("2024-01-01", periods=n, freq="5D"),
        age=rng.integers(40, 80, n),
        dose=50 * (arm == "Drug"),
        left=rng.random(n) < 0.1,
        y=(rng.normal(size=n) + 3 * (arm == "Drug")).round(2),
    )
    events = pd.DataFrame({"id": [2, 4, 6, 1], "term": ["Rash", "Rash", "Fever", "Rash"]})
    return {"people": frame.assign(received=frame.arm), "events": events}


def monitored(folder, name, more=""):
    status, said = run(folder, MONITOR.format(name) + more)
    assert status == 0, said
    return [contents(folder / "_output" / f"{name}-{which}") for which in ("open", "closed")]


def test_permuting_the_allocation_leaves_the_open_folder_unchanged(tmp_path):
    given = tables()
    write_project(tmp_path, given, PLAN)
    (tmp_path / "reports" / NAME / "derive.py").write_text(DERIVE, encoding="utf-8")
    opened, closed = monitored(tmp_path, NAME)
    text, theirs = (
        html_text(tmp_path / "_output" / f"{NAME}-{which}" / "report.html")
        for which in ("open", "closed")
    )
    for shown in ("60% of the target of 100", "North", "Left, n (%)", "60/60", "Age"):
        assert shown in text and shown in theirs
    for shown in ("Placebo", "Rash", "Switched", "On drug", "CONFIDENTIAL"):
        assert shown not in text and shown in theirs
    assert set(opened) == {"report.html", "results.csv", "coverage.csv", "manifest.json"}
    # The effect is three standard deviations, but no look is due.
    decisions = json.loads(closed["manifest.json"])["decisions"]
    assert [own["verdict"] for own in decisions] == ["not tested"]

    frame = given["people"]
    frame["arm"] = np.random.default_rng(1).permutation(frame.arm)
    frame.to_csv(tmp_path / "data" / "people.csv", index=False)
    again, other = monitored(tmp_path, NAME)
    assert again == opened and other["results.csv"] != closed["results.csv"]
    frame.assign(age=frame.age + 1).to_csv(tmp_path / "data" / "people.csv", index=False)
    assert run(tmp_path, MONITOR.format(NAME))[0] == 0
    manifest = json.loads((tmp_path / "_output" / f"{NAME}-open" / "manifest.json").read_bytes())
    assert manifest["fingerprint"] != json.loads(opened["manifest.json"])["fingerprint"]


@pytest.mark.parametrize("design", ["--factor diet=N", "--period period"])
def test_so_it_does_in_designs_that_cannot_be_blinded(tmp_path, design):
    rng, each = np.random.default_rng(0), 2 if "period" in design else 1
    who, period = np.arange(40).repeat(each), np.tile(np.arange(each), 40)
    frame = pd.DataFrame({"id": who, "period": period + 1, "age": 40 + who % 17})
    frame["y"] = rng.normal(9, 2, len(who)).round(1)
    found = []
    for order in (np.arange(40), rng.permutation(40)):
        frame["arm"] = np.array(["Old", "New"])[(order[who] + period) % 2]
        frame["diet"] = np.where(order[who] % 4 < 2, "N", "Y")
        frame.to_csv(tmp_path / "d.csv", index=False)
        if not found:
            new = "new t --data d.csv --arm arm --control Old --continuous y --baseline age"
            assert run(tmp_path, f"{new} {design}")[0] == 0
        found.append(monitored(tmp_path, "t"))
    assert found[0][0] == found[1][0] and found[0][1] != found[1][1]
    assert "40 participants had been randomised" in html_text(
        tmp_path / "_output" / "t-open" / "report.html"
    )


def test_best3(tmp_path):
    shutil.copytree(ROOT / "reports" / "best3", tmp_path / "reports" / "best3")
    shutil.copytree(ROOT / "data_spec", tmp_path / "data_spec")
    (tmp_path / "_quarto.yml").touch()
    definition = read_definition(Project(tmp_path), "best3", KINDS)
    definition.write_simulation(tmp_path / "export", scale=0.3)
    monitored(tmp_path, "best3", " --data export")
    log, practices, tests = (
        pd.read_csv(tmp_path / "export" / f"{name}.csv")
        for name in ("participants", "practices", "tests")
    )
    enrolled = log.practice.isin(practices.practice[practices.letter_date <= "2018-09-30"]).sum()
    attended = ((tests.test == 1) & (tests.test_date <= "2018-09-30")).sum()
    assert enrolled < len(log) and attended < (tests.test == 1).sum()
    text, theirs = (
        html_text(tmp_path / "_output" / f"best3-{which}" / "report.html")
        for which in ("open", "closed")
    )
    assert f"{enrolled:,} participants had been randomised" in text
    assert f"Attended {attended:,}/" in text
    for shown in ("Confirmatory endoscopy", "Sore throat", "Intervention"):
        assert shown in theirs and shown not in text


def dated(**more):
    """Three enter before the cut of 31 January 2024, the third on its day, and one after."""
    frame = people(
        arm=["A", "B", "A", "B"],
        entered=pd.to_datetime(["2024-01-01", "2024-01-11", "2024-01-31", "2024-02-01"]),
        days=[30, 21, 5, 9],
        died=[True, True, False, True],
        **more,
    )
    dates = pd.to_datetime(["2024-01-31", "2024-02-01", "2024-01-20", None])
    return {"people": frame, "visits": pd.DataFrame({"id": [1, 1, 2, 4], "date": dates})}


def cut(folder, given, rules="{}", origin="randomisation"):
    plan = f"""
    endpoints: {{os: {{label: Survival, time: days, event: died, origin_label: {origin}}}}}
    monitoring: {{randomised: entered, data_cut: 2024-01-31, after_cut: {rules}}}
    """
    project = write_project(folder, given, plan)
    return trial_at_cut(read_definition(project, NAME, KINDS), None)


def test_the_cut_drops_later_people_and_rows_and_censors_times(tmp_path):
    trial = cut(tmp_path, dated())
    assert list(trial.participants.id) == ["1", "2", "3"]
    assert list(trial.table("visits").date.dt.day) == [31, 20]
    # The first died on the day of the cut, and the second on the day after.
    assert list(trial.participants.days) == [30, 20, 0]
    assert list(trial.participants.died) == [True, False, False]


@pytest.mark.parametrize("origin", ["null", "surgery"])
def test_times_from_another_or_an_unknown_origin_are_not_cut(tmp_path, origin):
    with pytest.raises(InputError, match=r"ut them in derive\.py"):
        cut(tmp_path, dated(), origin=origin)


def test_a_look_has_the_same_cut_by_either_command(tmp_path):
    plan = """
    monitoring: {randomised: entered, data_cut: 2024-05-25}
    analyses: {y: {kind: continuous, role: primary, outcome: y,
      interim: {participants: [30, 60], spending: pocock}}}
    """
    write_project(tmp_path, tables(), plan)
    (tmp_path / "reports" / NAME / "report.qmd").write_text(
        f"```{{python}}\nimport sapstats\nsapstats.load('{NAME}').summary()\n```\n",
        encoding="utf-8",
    )
    render = f"render {NAME} --look 1 --to html --engine builtin"
    assert run(tmp_path, render)[0] == 0
    # One enters every fifth day from 1 January, the thirtieth on 25 May.
    record = (tmp_path / "reports" / NAME / "looks.yml").read_text(encoding="utf-8")
    assert "reached: 30\n" in record and "data_cut: 2024-05-25" in record
    monitored(tmp_path, NAME, " --look 1")
    # The record is the last thing written. If it cannot be, neither report changes.
    frame = tables()["people"]
    frame.assign(age=frame.age + 1).to_csv(tmp_path / "data" / "people.csv", index=False)
    kept = "version: 1\nlooks: []\n"
    (tmp_path / "reports" / NAME / "looks.yml").write_text(kept, encoding="utf-8")
    before = contents(tmp_path)
    with full_at("looks.yml"):
        status, said = run(tmp_path, MONITOR.format(NAME) + " --look 1")
    assert status == 2 and "looks.yml could not be written" in said and "disk is full" in said
    assert contents(tmp_path) == before
    assert "cannot apply the data cut" in run(tmp_path, f"{render} --blind pooled")[1]


def test_the_plan_must_say_what_goes_with_any_other_late_date(tmp_path):
    days = pd.to_datetime(["2024-01-30", "2024-03-01", None, None])
    given = dated(left_on=days, seen=days, left=[True, True, False, False], why=list("abcd"))
    with pytest.raises(InputError, match=r"people\.left_on, people\.seen can lie after"):
        cut(tmp_path, given)
    with pytest.raises(InputError, match=r"no date `people\.sen`.*people\.seen"):
        cut(tmp_path, given, "{people.sen: censor}")
    rules = "{people.seen: censor, people.left_on: {left: false, why: null}}"
    frame = cut(tmp_path, given, rules).participants
    assert list(frame.seen.dt.day.dropna()) == [30, 31]
    assert list(frame.left) == [True, False, False]
    assert list(frame.left_on.notna()) == [True, False, False]
    assert list(frame.why.notna()) == [True, False, True]


def test_progress_on_paper(tmp_path):
    frame = people(
        arm=["A", "B", "A", "B"],
        site=["North", "North", "South", None],
        entered=pd.to_datetime(["2024-01-01", "2024-02-10", "2024-02-20", "2024-03-01"]),
        days=[10, 20, 5, 8],
        died=[False, False, True, False],
        y=[1.0, None, 2.0, None],
    )
    plan = """
    data_cut: 2024-03-11
    endpoints: {os: {label: Survival, time: days, event: died}}
    analyses: {os: {kind: survival, role: primary, endpoint: os}}
    monitoring:
      {randomised: entered, site: site, target: {2024-04-10: 10}, expected: y, due: {y: 25}}
    """
    trial = loaded(tmp_path, frame, plan)
    text, curve, sites = trial.recruitment()
    # 70 of the 100 days to the target have passed.
    assert text.plain == (
        "By 11 March 2024, 4 participants had been randomised: 40% of the target of "
        "10. The target for that date was 7."
    )
    assert "against the target" in words(curve)
    assert rows(sites)[0] == ["North", "January 2024", "February 2024", "1", "1", "2 (50.0%)"]
    assert rows(sites)[2][0] == "Not recorded"
    # They entered 70, 30, 20 and 10 days ago. The three not seen to die left at 8, 10 and 20.
    assert [row[-1] for row in rows(trial.follow_up())] == [
        "25.0 (15.0 to 50.0)",
        "10.0 (8.0 to 20.0)",
        "1/4 (25.0%)",
    ]
    # The third's value came early, and the fourth's is not yet due.
    assert rows(trial.completeness())[-1] == ["Y", "2/2 (100.0%)", "0/1 (0.0%)", "2/3 (66.7%)"]
    assert trial.results().query("statistic == 'planned'").value.item() == approx(7)


@pytest.mark.parametrize(
    ("monitoring", "problem"),
    [
        ("{target: {2024-01-01: 5}}", "`target` needs `randomised`"),
        ("{randomised: entered, target: {2024-01-01: 5, 2025-01-01: 4}}", "must rise"),
        ("{randomised: days}", "must have `type: date`"),
        ("{open: basline}", "no analysis is `basline`"),
        ("{randomised: entered, due: {weight: 5}}", "`weight` is no outcome"),
        ("{randomised: entered, data_cut: 2020-01-01}", "nobody was randomised"),
    ],
)
def test_what_is_refused(tmp_path, monitoring, problem):
    write_project(tmp_path, dated(), f"monitoring: {monitoring}")
    status, said = run(tmp_path, MONITOR.format(NAME))
    assert status == 2 and problem in said and ".qmd" not in said
    assert not list(tmp_path.glob("_output/*/*")) and not list(tmp_path.glob("_output/*.qmd"))
