"""Rows are never taken for people, and the options that pick and name them."""

import numpy as np
import pandas as pd
import pytest

from sapstats.kinds.registry import KINDS
from sapstats.scaffold.request import Request, parse_outcome
from sapstats.scaffold.survey import survey
from tests.exports import refusal
from tests.starting import run, study_of


def trial(people=40, visits=1, who="subject", sites=1):
    """A row for each person and visit. With `sites`, each numbers its people from 1."""
    rng, person = np.random.default_rng(1), np.repeat(np.arange(people), visits)
    return pd.DataFrame(
        {
            who: person // sites + 1,
            "site": person % max(sites, 2) + 1,
            "arm": rng.permutation(["P", "D"] * (people // 2))[person],
            "age": rng.integers(40, 70, people)[person],
            "week": np.tile(np.arange(visits) * 4, people),
            "y": rng.normal(50, 5, len(person)).round(1),
        }
    )


def new(folder, frame, options="", control="P"):
    frame.to_csv(folder / "e.csv", index=False)
    return run(folder, f"new t --data e.csv --arm arm --control {control} --continuous y {options}")


@pytest.mark.parametrize("who", ["id", "PATIENT", "Pat. No.", "Study number", "Teilnehmer", "k"])
def test_repeated_people_stop_new(tmp_path, who):
    status, said = new(tmp_path, trial(visits=3, who=who))
    assert status == 2 and "120 rows" in said and f"{who} suggests 40 participants" in said
    assert all(o in said for o in ("--visit week", "--period", "--recurrent", "--cluster"))
    assert [path.name for path in tmp_path.iterdir()] == ["e.csv"]


def test_a_crossover_is_noticed_without_a_telling_header(tmp_path):
    frame = trial(visits=2, who="k").assign(arm=["P", "D", "D", "P"] * 20)
    assert "k suggests 40 participants" in new(tmp_path, frame)[1]


def test_a_column_that_numbers_the_rows_is_no_identifier(tmp_path):
    assert "subject suggests 40" in new(tmp_path, trial(visits=2).assign(id=range(80)))[1]


@pytest.mark.parametrize(
    ("visits", "site", "options"),
    [(1, "site", ""), (3, "site", ""), (3, "q", "--id subject"), (3, "site", "--cluster subject")],
)
def test_numbers_that_start_again_at_each_site(tmp_path, visits, site, options):
    frame = trial(visits=visits, sites=2).rename(columns={"site": site})
    status, said = new(tmp_path, frame, options)
    assert status == 2 and f"--id {site},subject" in said
    assert ("--visit" in said) == ("40 participants" in said) == (visits > 1)


def test_a_joined_identifier_leaves_its_site_a_covariate(tmp_path):
    assert new(tmp_path, trial(sites=2), "--id site,subject --adjust site")[0] == 0
    people = study_of(tmp_path).trial.participants
    assert people[".id"].nunique() == 40 and people.site.value_counts().tolist() == [20, 20]


def test_rows_pasted_twice_are_named(tmp_path):
    frame = trial(who="Study number")
    said = new(tmp_path, pd.concat([frame, frame[3:5]]))[1]
    assert "cell for cell, in row 42 (4, as in row 5), row 43 (5, as in row 6)" in said


def test_a_slip_in_an_identifier_names_both_rows_and_no_chance_column(tmp_path):
    frame = trial().assign(subject=[f"P{i}" for i in range(101, 141)]).replace({"P110": "p107"})
    said = new(tmp_path, frame)[1]
    assert "row 11 (p107, like P107 in row 8)" in said
    assert said.index("slips") < said.index("--visit COL") < said.index("--period COL")


def test_groups_that_are_not_people_do_not_stop_new(tmp_path):
    frame = trial(200).drop(columns="subject")
    dose = np.where(frame.arm == "D", frame.age * 2, 0)
    frame = frame.assign(decade=frame.age // 10, dose=dose, Patient=["in", "out"] * 100)
    assert new(tmp_path, frame)[0] == 0


@pytest.mark.parametrize("options", ["--id none", "--cluster k"])
def test_the_user_has_the_last_word(tmp_path, options):
    assert new(tmp_path, trial(visits=3, who="k"), options)[0] == 0


def test_where_picks_rows_and_the_plan_says_so(tmp_path):
    frame = trial(visits=3).astype({"week": float})
    assert "no row of e.csv holds that value" in new(tmp_path, frame, "--where week=24")[1]
    assert "COL=VALUE" in new(tmp_path, frame, "--where week>=4")[1]
    assert new(tmp_path, frame, "--where Week=8 --where site=1 --where site=2")[0] == 0
    built = study_of(tmp_path).trial
    assert sorted(built.participants.y) == sorted(frame.y[frame.week == 8])
    assert "week is 8 and site is 1 or 2" in built.plan.populations["itt"].description


@pytest.mark.parametrize("control", ["0", "placebo"])
def test_labels_name_the_arms_and_the_title_stays_text(tmp_path, control):
    frame = trial().replace({"P": "0", "D": "1"})
    assert "arm has no `2`" in new(tmp_path, frame, "--label 2=Drug", control)[1]
    options = "--label 0=Placebo --label '1=Drug, 5 mg = low' --title 'A: #1 {trial}'"
    assert new(tmp_path, frame, options, control)[0] == 0
    built = study_of(tmp_path).trial
    assert built.arms == ("Placebo", "Drug, 5 mg = low") and built.plan.title == "A: #1 {trial}"
    assert (built.participants.arm == "Placebo").tolist() == [
        arm == "0" for arm in frame.arm[built.participants.index - 2]
    ]


def test_no_value_of_a_spare_column_or_of_a_person_is_written(tmp_path):
    frame = trial(20, visits=2, who="k").assign(note=["Moved to Leeds"] * 2 + [""] * 38)
    assert new(tmp_path, frame.assign(k="ZQ" + frame.k.astype(str)), "--cluster k")[0] == 0
    spec = (tmp_path / "data_spec" / "t.yml").read_text(encoding="utf-8")
    assert "# note: {type: text}" in spec and "Leeds" not in spec and "ZQ" not in spec


def test_a_wrong_setting_is_refused_in_words(tmp_path):
    status, said = new(tmp_path, trial(), "--set delimiter=ab")
    assert status == 2 and "give one character" in said
    trial().to_csv(tmp_path / "e.txt", sep=" ", index=False)
    command = "new t --data e.txt --arm arm --control P --continuous y --set 'delimiter= '"
    assert run(tmp_path, command)[0] == 0
    assert len(study_of(tmp_path).trial.participants) == 40


def test_a_file_of_visits_is_surveyed_as_two_tables(tmp_path):
    def surveyed(**id):
        outcome = parse_outcome(next(k for k in KINDS if k.name == "continuous"), "y")
        design = {"visit": "Week", "adjust": ("age",)}
        return survey(Request("t", tmp_path / "e.csv", "arm", "P", (outcome,), **design, **id))

    trial(visits=3, sites=2).to_csv(tmp_path / "e.csv", index=False)
    assert "--id site,subject" in str(refusal(surveyed))
    files = surveyed(id=("site", "subject")).files
    assert {name: list(file["columns"]) for name, file in files.items()} == {
        "participants": ["participant", "arm", "age"],
        "visits": ["participant", "week", "y"],
    }
    pd.concat([trial(visits=3)] * 2).to_csv(tmp_path / "e.csv", index=False)
    assert "one row for each participant and week" in str(refusal(surveyed))
