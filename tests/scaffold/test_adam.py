"""`sapstats new --adam`, on a small trial whose answers can be worked out on paper."""

import shutil
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from tests.starting import run, study_of

NEW = "new t --adam adam --arm TRT01P --control Placebo "
N = 24
IDS = [f"S-{n:03}" for n in range(N + 2)]
ON_DRUG = np.arange(N) // 2 % 2


def adsl():
    """The last two failed screening. The first had the wrong treatment, and the second none."""
    arm = [*np.where(ON_DRUG, "Drug", "Placebo"), "Screen Failure", "Screen Failure"]
    rows = pd.DataFrame({"USUBJID": IDS, "TRT01P": arm, "TRT01A": ["Drug", "", *arm[2:]]})
    rows["ITTFL"], rows["SAFFL"] = ["Y"] * N + ["", "N"], ["Y", "", *["Y"] * (N - 2), "N", ""]
    rows["PPROTFL"] = ["", "N", *["Y"] * (N - 2), "", ""]
    rows["AGE"], rows["AGEU"] = np.arange(N + 2) + 40.0, "YEARS"
    rows["SEX"], rows["SITEID"] = ["F", "M"] * 13, [str(701 + n // 8 % 3) for n in range(N + 2)]
    return rows


def adqs():
    """The arms have the same baselines and noise. Drug adds 2 at day 8 and 5 at day 15."""
    noise = np.random.default_rng(1).normal(0, 3, (N // 4, 1, 2, 3)).round(1)
    base, *later = (40 + noise.repeat(2, axis=1).reshape(N, 3)).T
    each = {"USUBJID": IDS[:N], "PARAMCD": "PAIN", "PARAM": "Pain score", "BASE": base}
    each |= {"ANL01FL": "Y", "ABLFL": "", "DTYPE": ""}
    wrong = 90.0 * ON_DRUG + base
    visits = [
        {"AVISIT": "Day 15", "AVISITN": 3.0, "AVAL": later[1] + 5 * ON_DRUG},
        {"AVISIT": "Day 8", "AVISITN": 2.0, "AVAL": later[0] + 2 * ON_DRUG},
        {"AVISIT": "Day 1", "AVISITN": 1.0, "AVAL": base, "ABLFL": "Y"},
        {"AVISIT": "Day -7", "AVISITN": 0.0, "AVAL": wrong},
        {"AVISIT": "Day 8", "AVISITN": 2.0, "AVAL": wrong, "ANL01FL": ""},
        {"AVISIT": "Day 15", "AVISITN": 3.0, "AVAL": wrong, "DTYPE": "LOCF"},
        {"AVISIT": "Unscheduled 3.1", "AVISITN": 3.1, "AVAL": wrong},
        {"AVISIT": "End of Treatment", "AVISITN": 99.0, "AVAL": wrong},
    ]
    pain = pd.concat(pd.DataFrame(each | visit) for visit in visits)
    mood = pain.assign(PARAMCD="MOOD", PARAM="Mood", AVAL=-2 * pain.AVAL, BASE=np.nan)
    return pd.concat([pain, mood])


def adtte():
    """Each arm is followed for 1 to 12 months. Odd months are events."""
    months = pd.Series(ON_DRUG).groupby(ON_DRUG).cumcount() + 1.0
    censored = np.where(months % 2, 0.0, 1 + ON_DRUG)
    given = {"PARAMCD": "OS", "PARAM": "Overall Survival", "AVALU": "MONTHS"}
    return pd.DataFrame({"USUBJID": IDS[:N], "AVAL": months, "CNSR": censored, **given})


def adrs(shift=0):
    """Eight of 12 respond on drug, and four of 12 on placebo. Only a response has a visit."""
    place = pd.Series(ON_DRUG).groupby(ON_DRUG).cumcount()
    yes = (place + shift) % 12 < 4 + 4 * ON_DRUG
    visit = np.where(yes, np.where(place % 2, "Week 6", "End of Treatment"), "")
    given = {"PARAMCD": "RSP", "PARAM": "Response", "AVISIT": visit}
    return pd.DataFrame({"USUBJID": IDS[:N], "AVALC": np.where(yes, "Y", "N"), **given})


def adae():
    events = [
        (IDS[0], "NAUSEA", "GUT", "Y", "Y", "SEVERE"),
        (IDS[2], "NAUSEA", "GUT", "Y", "N", "MILD"),
        (IDS[4], "RASH", "SKIN", "Y", "N", "MILD"),
        (IDS[5], "RASH", "SKIN", "", "Y", "MODERATE"),
    ]
    return pd.DataFrame(
        events, columns=["USUBJID", "AEDECOD", "AESOC", "TRTEMFL", "AESER", "AESEV"]
    )


def write(folder, **sets):
    (folder / "adam").mkdir()
    for name, rows in ({"adsl": adsl(), "adqs": adqs(), "adtte": adtte()} | sets).items():
        pyreadstat.write_xport(rows, folder / "adam" / f"{name}.xpt")


def started(folder, options, **sets):
    write(folder, **sets)
    status, said = run(folder, NEW + options)
    assert status == 0, said
    return study_of(folder)


def effect(study, name):
    return study.run(name).decisions[0].interval[0]


def value(study, name, statistic, arm):
    study.run(name.partition(".")[0])
    rows = study.results().fillna("")
    rows = rows[(rows.analysis == name) & (rows.statistic == statistic) & (rows.term == arm)]
    return rows.value.iloc[0]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adam")
    return folder, started(folder, "--param pain,MOOD --param OS,RSP", adrs=adrs(), adae=adae())


def test_only_observed_analysis_records_of_planned_visits_enter_the_mmrm(whole):
    _, study = whole
    pain = study.trial.plan.analyses["pain"]
    assert (pain.role, pain.method, pain.main_visit) == ("primary", "mmrm", "Day 15")
    assert list(study.trial.table("pain").PAIN_AVISIT.cat.categories) == ["Day 8", "Day 15"]
    assert effect(study, "pain") == approx(5)


def test_with_no_base_the_first_visit_does_not_pass_for_one(whole):
    # A change from day 8 would be -6.
    assert effect(whole[1], "mood") == approx(-10)
    rows = whole[1].results().fillna("")
    visits = set(rows.subgroup[rows.analysis.str.startswith("mood")])
    assert visits - {""} == {"visit=Day 8", "visit=Day 15"}


def test_any_positive_cnsr_censors_and_avalu_gives_the_unit(whole):
    _, study = whole
    assert effect(study, "os") == approx(1)
    assert [value(study, "os", "events", arm) for arm in ("Placebo", "Drug")] == [6, 6]
    assert study.trial.plan.time_unit == "months"
    assert study.trial.plan.endpoints["os"].label == "Overall Survival"


def test_a_response_counts_at_whatever_visit_it_was_seen(whole):
    assert effect(whole[1], "rsp") == approx((8 / 4) / (4 / 8))


def test_flags_are_populations_and_screen_failures_no_arm(whole):
    trial = whole[1].trial
    assert trial.arms == ("Placebo", "Drug") and trial.population_name() == "itt"
    sizes = {name: len(trial.members(name)) for name in ("itt", "safety", "per_protocol")}
    assert sizes == {"itt": 24, "safety": 23, "per_protocol": 22}
    assert trial.plan.analyses["baseline"].variables == {"": ("AGE", "SEX")}


def test_harms_are_emergent_events_as_treated(whole):
    def counts(name, statistic):
        return [value(whole[1], f"{name}.any", statistic, arm) for arm in ("Placebo", "Drug")]

    assert counts("adverse_events", "n") == [10, 13]
    assert counts("adverse_events", "participants") == [1, 2]
    assert counts("serious_events", "participants") == [0, 1]


def test_the_report_states_the_meanings_and_git_gets_no_participant(whole):
    folder, _ = whole
    document = (folder / "reports/t/report.qmd").read_text().replace("\\", "")
    for words in ("ITTFL = Y", "CNSR = 0", "DTYPE (LOCF)", "End of Treatment", "as treated"):
        assert words in document
    written = [*(folder / "reports/t").iterdir(), folder / "data_spec/t.yml"]
    assert {path.name for path in written} == {"plan.yml", "report.qmd", "t.yml"}
    for path in written:
        assert not any(word in path.read_text() for word in ("S-0", "NAUSEA", "701"))


@pytest.mark.parametrize(
    ("options", "kind", "expected"),
    [
        ("--visit AVISIT=2 --adjust SITEID --subgroups SEX", "repeated", 2),
        ("--where 'AVISIT=Day 8' --benefit pain=lower", "continuous", 2),
        ("--where AVISITN=3 --where DTYPE=LOCF", "continuous", 90),
    ],
)
def test_options_choose_the_visit_and_the_rows(tmp_path, options, kind, expected):
    rows = adqs()
    rows["AVAL"] += np.where(rows.DTYPE == "LOCF", np.arange(len(rows)) % 2, 0)
    study = started(tmp_path, f"--param PAIN {options}", adqs=rows)
    assert study.trial.plan.analyses["pain"].kind == kind
    assert effect(study, "pain") == approx(expected)


def test_a_zip_in_any_letter_case_with_another_population(tmp_path):
    (inner := tmp_path / "study" / "adam").mkdir(parents=True)
    events = adae().assign(AESER=["Y", "", "", ""])
    for name, rows in {"ADSL.XPT": adsl(), "AdTte.xpt": adtte(), "ADAE.xpt": events}.items():
        pyreadstat.write_xport(rows.rename(columns=str.lower), inner / name)
    shutil.make_archive(tmp_path / "sets", "zip", tmp_path / "study")
    options = "--param OS --where PPROTFL=Y --label Drug=Active --benefit OS=higher"
    status, said = run(tmp_path, NEW.replace("adam adam", "adam sets.zip") + options)
    assert status == 0, said
    study = study_of(tmp_path)
    assert [value(study, "os", "n", arm) for arm in ("Placebo", "Active")] == [10, 12]
    assert value(study, "serious_events.any", "participants", "Active") == 1
    assert study.trial.plan.analyses["os"].benefit == "lower"


def test_the_dates_show_a_unit_that_is_not_given(tmp_path):
    rows = adtte().drop(columns="AVALU").assign(STARTDT=date(2020, 1, 1))
    rows["ADT"] = [date(2020, 1, 1) + timedelta(7 * weeks - 1) for weeks in rows.AVAL]
    assert started(tmp_path, "--param OS", adtte=rows).trial.plan.time_unit == "weeks"


def test_answers_over_visits_in_the_treated_with_a_second_factor(tmp_path):
    people = adsl().assign(DIET=["Usual", "Low salt"] * 13, SAFFL="Y")
    rows = pd.concat(adrs(week // 2).assign(AVISIT=f"Week {week}") for week in (12, 4))
    options = "--param RSP --where SAFFL=Y --factor DIET=Usual --measure risk_ratio"
    study = started(tmp_path, options, adsl=people, adrs=rows)
    own = study.trial.plan.analyses["rsp_trt01p"]
    assert (own.method, own.visits) == ("gee", ("Week 4", "Week 12"))
    assert study.trial.population_name() == "treated"
    assert effect(study, "rsp_trt01p") == approx(2)


TWICE = pd.concat([adqs().assign(ATPT="AM"), adqs().assign(ATPT="PM")])


@pytest.mark.parametrize(
    ("options", "sets", "message"),
    [
        ("--param PIAN", {}, "ADQS: MOOD, PAIN\n  ADTTE: OS"),
        ("", {}, "needs `--param CODE`"),
        ("--param OS", {"adtte2": adtte()}, "--param ADTTE.OS or --param ADTTE2.OS"),
        ("--param PAIN", {"adqs": TWICE}, "--where ATPT=AM or --where ATPT=PM"),
        ("--param OS", {"adtte": adtte().assign(APERIOD=1.0 + ON_DRUG)}, "--where APERIOD=1"),
        ("--param RSP", {"adrs": adrs().assign(AVALC="CR", AVAL=1.0)}, "For categories"),
        ("--param PAIN --visit AVISIT=99", {}, "It has Day 8 and Day 15"),
        ("--param OS --visit AVISIT=2", {}, "Leave out --visit"),
        ("--param OS --time-unit days", {}, "is in months, as AVALU says"),
        ("--param PAIN --time-unit days", {}, "Leave out --time-unit"),
        ("--param OS --where SEX=F", {}, "one of ADSL's flags"),
        ("--param OS --where ATPT=AM", {}, "none of these parameters"),
        ("--param OS --measure risk_ratio", {}, "suits none"),
        ("--param OS --arm TRTP", {}, "It has TRT01P"),
        ("--param OS --data d.csv", {}, "takes no `--data`"),
        ("--param OS --period APERIOD", {}, "takes no `--period`"),
        ("--param OS --binary AVALC", {}, "takes no `--binary`"),
        ("--param OS --set sheet=A", {}, "takes no `--set sheet=A`"),
    ],
)
def test_what_is_unclear_is_refused_with_the_remedy(tmp_path, options, sets, message):
    write(tmp_path, **sets)
    status, said = run(tmp_path, NEW + options)
    assert status == 2 and message in said
    assert not (tmp_path / "reports").exists()
