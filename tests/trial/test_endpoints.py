import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.errors import InputError
from sapstats.kinds import registry
from sapstats.report.endpoints import endpoints
from sapstats.report.page import Page
from sapstats.style.style import load_style
from sapstats.trial.definition import read_definition
from sapstats.trial.endpoints import CAUSE, TIME, derive_endpoint, origin_label
from sapstats.trial.trial import build_trial
from tests.projects import NAME, people, words, write_project

KINDS = ["relapse", "second", "death", "lost"]
ENTRY = pd.Timestamp("2020-01-01")
OWN = """
events: {{last_contact: end, fatal: [death], {events}}}
endpoints:
  e:
    label: Time to relapse
    events: {{relapse: counts, death: competes, lost: censors}}
    other_events: ignored
    {endpoint}
"""
LUNG = """
version: 1
name: Lung guideline
source: The user
events:
  progression: {label: Progression}
  new_primary: {label: New primary}
  cancer_death: {label: Death from cancer, fatal: true}
  any_death: {label: Any death, fatal: true, any_death: true}
  lost: {label: Lost, always_censors: true}
endpoints:
  EFS: {label: Event-free survival, counts: [progression, any_death]}
  CSS: {label: Cancer-specific survival, counts: [cancer_death], ignores_non_fatal: true}
"""
BY_LUNG = """
events:
  origin: entry
  last_contact: end
  guideline: lung.yml
  codes: {relapse: progression, second: new_primary, death: any_death, lost: lost}
endpoints:
  e: """


def trial_of(root, histories, plan, dates=True, end=100, guideline=LUNG):
    """Each history is a list of (kind, day). Entry is day 0, and surgery 30 days before it."""

    def when(days):
        return ENTRY + pd.to_timedelta(days, "D") if dates else days

    frame = people(arm=["A"] * len(histories)).assign(entry=ENTRY, end=when(end))
    frame["surgery"] = ENTRY - pd.Timedelta(days=30)
    rows = [(i, kind, when(day)) for i, own in enumerate(histories, 1) for kind, day in own]
    events = pd.DataFrame(rows, columns=["id", "event", "date"])
    events["event"] = pd.Categorical(events.event, KINDS)
    project = write_project(root, {"people": frame, "events": events}, plan)
    (root / "reports" / NAME / "lung.yml").write_text(guideline, encoding="utf-8")
    definition = read_definition(project, NAME, registry.KINDS)
    return build_trial(definition, definition.read())


def own(events="origin: entry", endpoint=""):
    return OWN.format(events=events, endpoint=endpoint)


def derived(trial):
    return derive_endpoint(trial, "e", trial.cohort().frame)


def outcomes(trial):
    frame = derived(trial).frame
    return list(zip(frame[TIME], frame[CAUSE], strict=True))


HISTORIES = {
    (): (100, 0),
    (("death", 60), ("relapse", 20)): (20, 1),
    (("second", 10), ("death", 60)): (60, 2),
    (("lost", 30), ("relapse", 50)): (30, 0),
    (("second", 120),): (120, 0),  # an ignored event still shows that the person was seen
    (("relapse", 130),): (130, 1),
    (("death", 40), ("relapse", 40)): (40, 1),
    (("lost", 40), ("death", 40)): (40, 2),
    (("relapse", 0),): (0, 1),
}


@pytest.mark.parametrize(
    ("dates", "events"), [(True, "origin: entry"), (False, "origin: entry"), (False, "")]
)
def test_dates_and_durations_give_the_same_first_events(tmp_path, dates, events):
    assert outcomes(trial_of(tmp_path, HISTORIES, own(events), dates)) == list(HISTORIES.values())


def test_durations_are_converted_to_the_unit_of_the_plan(tmp_path):
    plan = own("unit: months") + "time_unit: years"
    assert outcomes(trial_of(tmp_path, [[("relapse", 18)], []], plan, False, 24)) == [
        (1.5, 1),
        (2, 0),
    ]


@pytest.mark.parametrize("dates", [True, False])
def test_an_earlier_origin_adds_its_distance_to_every_time(tmp_path, dates):
    trial = trial_of(tmp_path, HISTORIES, own(endpoint="origin: surgery"), dates)
    assert outcomes(trial) == [(day + 30, cause) for day, cause in HISTORIES.values()]
    assert origin_label(trial, "e") == "“Surgery”"


@pytest.mark.parametrize(("dates", "endpoint"), [(True, ""), (False, "origin: surgery")])
def test_dates_and_durations_do_not_mix_without_a_dated_origin(tmp_path, dates, endpoint):
    with pytest.raises(InputError, match="holds dates, so `origin` must name a date"):
        derived(trial_of(tmp_path, HISTORIES, own("", endpoint), dates))


@pytest.mark.parametrize("dates", [True, False])
@pytest.mark.parametrize(("endpoint", "shift"), [("", 0), ("origin: surgery", 30)])
def test_the_data_cut_censors_what_follows_its_day(tmp_path, dates, endpoint, shift):
    # 31 January is day 30.
    histories = [
        [("relapse", 30)],
        [("relapse", 31)],
        [("death", 31)],
        [("lost", 9), ("relapse", 50)],
        [],
    ]
    trial = trial_of(tmp_path, histories, own(endpoint=endpoint) + "data_cut: 2020-01-31", dates)
    expected = [(30, 1), (30, 0), (30, 0), (9, 0), (30, 0)]
    assert outcomes(trial) == [(day + shift, cause) for day, cause in expected]
    assert derived(trial).events_after_cut == 1


def test_a_data_cut_cannot_be_applied_to_durations_alone(tmp_path):
    trial = trial_of(tmp_path, [[("relapse", 50)]], own("") + "data_cut: 2020-01-31", False)
    assert outcomes(trial) == [(50, 1)]
    assert "cannot be applied" in words(endpoints(Page(Study(trial), load_style("house")), []))


@pytest.mark.parametrize(
    ("history", "more", "message"),
    [
        ([("relapse", -1)], "", r"(?s)events.csv, row 2.*before the start of follow-up"),
        (
            [("death", 5), ("second", 6)],
            "",
            r"(?s)events.csv, row 3.*after the participant's death",
        ),
        (
            [("relapse", 5)],
            "data_cut: 2019-12-31",
            r"(?s)people.csv, row 2.*after the plan's `data_cut`",
        ),
    ],
)
def test_impossible_histories_name_their_row(tmp_path, history, more, message):
    with pytest.raises(InputError, match=message):
        derived(trial_of(tmp_path, [history], own() + more))


def test_a_guideline_of_the_users_own_needs_no_code(tmp_path):
    histories = [[("second", 5), ("death", 9)], [("relapse", 7), ("death", 9)], [("lost", 3)]]
    trial = trial_of(tmp_path, histories, BY_LUNG + "{guideline: EFS, other_events: ignored}")
    assert outcomes(trial) == [(9, 1), (7, 1), (3, 0)]
    assert f"reports/{NAME}/lung.yml" in trial.definition.checksums
    text = words(endpoints(Page(Study(trial), load_style("house")), []))
    assert "Cancer-specific survival (CSS) cannot be derived" in text


def test_an_accepted_gap_is_stated_in_the_report(tmp_path):
    endpoint = "{guideline: CSS, other_events: censors, accept_gaps: {cancer_death: None counts.}}"
    trial = trial_of(tmp_path, [[("death", 9)]], BY_LUNG + endpoint)
    text = words(endpoints(Page(Study(trial), load_style("house")), []))
    assert (
        "should also count death from cancer, which the export does not record. None counts."
        in text
    )


def test_a_guideline_that_counts_an_undeclared_event_is_refused(tmp_path):
    misspelt = LUNG.replace("counts: [progression", "counts: [progresion")
    with pytest.raises(InputError, match="`progresion` is not under `events`"):
        trial_of(tmp_path, [[("death", 9)]], BY_LUNG + "{guideline: EFS}", guideline=misspelt)
