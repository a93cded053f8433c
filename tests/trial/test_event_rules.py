import pytest

from sapstats.errors import InputError
from sapstats.spec.endpoints import Endpoint, Events
from sapstats.spec.guideline import SHIPPED, read_guideline
from sapstats.trial.event_rules import event_rules

GUIDELINE, _ = read_guideline("datecan-adjuvant-colon", SHIPPED, "")
EVERY_ROW = {name: [name] for name in GUIDELINE.events}
NO_CAUSES = {
    "relapse": ["anastomotic_relapse", "metastatic_relapse"],
    "death": ["death_from_any_cause"],
}


def roles(codes, **endpoint):
    events = Events(last_contact="end", guideline="x", codes=codes)
    return event_rules(list(codes), events, Endpoint(**endpoint), GUIDELINE, "here").roles


@pytest.mark.parametrize("choice", ["censors", "ignored", "competes"])
def test_the_plan_chooses_for_events_outside_the_definition(choice):
    found = roles(EVERY_ROW, guideline="TTR", other_events=choice)
    assert found["second_other_cancer"] == found["death_from_treatment"] == choice
    assert found["metastatic_relapse"] == "counts"
    assert found["loss_to_follow_up"] == "censors"


def test_the_choice_cannot_be_left_open():
    with pytest.raises(InputError, match="nothing says what `second_other_cancer` does"):
        roles(EVERY_ROW, guideline="DFS")


@pytest.mark.parametrize("endpoint", ["OS", "C-CSS"])
def test_survival_ignores_non_fatal_events_whatever_the_choice(endpoint):
    found = roles(EVERY_ROW, guideline=endpoint, other_events="competes")
    assert {found[name] for name in list(EVERY_ROW)[:4]} == {"ignored"}


@pytest.mark.parametrize(
    ("endpoint", "event", "bound"),
    [("OS", "metastatic_relapse", "ignored"), ("DFS", "loss_to_follow_up", "censors")],
)
def test_the_bounds_of_the_choice_cannot_be_overridden(endpoint, event, bound):
    with pytest.raises(InputError, match=f"`{event}` in {endpoint} is always `{bound}`"):
        roles(EVERY_ROW, guideline=endpoint, other_events="ignored", events={event: "competes"})


def test_a_plan_may_count_more_than_the_guideline():
    found = roles(EVERY_ROW, guideline="DFS", events={"second_other_cancer": "counts"})
    assert found["second_other_cancer"] == "counts"


def test_a_word_on_any_death_reaches_every_death_that_does_not_count():
    found = roles(
        EVERY_ROW,
        guideline="TTR",
        other_events="ignored",
        events={"death_from_any_cause": "competes"},
    )
    assert found["death_from_unknown_cause"] == "competes"
    assert found["death_from_colon_cancer"] == "counts"
    assert found["second_other_cancer"] == "ignored"


def test_a_departure_that_an_overlapping_row_undoes_is_refused():
    with pytest.raises(InputError, match="`death_from_other_cause` would still count"):
        roles(EVERY_ROW, guideline="OS", events={"death_from_other_cause": "censors"})


@pytest.mark.parametrize("endpoint", ["OS", "RFS"])
def test_no_cause_is_needed_where_every_death_counts(endpoint):
    assert roles(NO_CAUSES, guideline=endpoint)["death"] == "counts"


@pytest.mark.parametrize(
    ("endpoint", "gaps"),
    [
        ("DFS", ["second_colorectal_cancer"]),
        ("TTR", ["death_from_colon_cancer"]),
        ("C-CSS", ["death_from_treatment", "death_from_colon_cancer"]),
    ],
)
def test_a_gap_is_refused_until_the_plan_accepts_it(endpoint, gaps):
    settings = {"guideline": endpoint, "other_events": "censors"}
    with pytest.raises(
        InputError, match=f"counts `{'`, `'.join(gaps)}`, which the export does not"
    ):
        roles(NO_CAUSES, **settings)
    with pytest.raises(InputError, match=f"counts `{gaps[0]}`, which"):
        roles(NO_CAUSES, **settings, accept_gaps=dict.fromkeys(gaps[1:], "Understated."))
    accepted = roles(NO_CAUSES, **settings, accept_gaps=dict.fromkeys(gaps, "Understated."))
    assert accepted["relapse"] == ("ignored" if endpoint == "C-CSS" else "counts")


def test_only_a_real_gap_can_be_accepted():
    with pytest.raises(InputError, match="`metastatic_relapse` is no gap"):
        roles(NO_CAUSES, guideline="RFS", accept_gaps={"metastatic_relapse": "None."})


@pytest.mark.parametrize(
    ("codes", "endpoint", "message"),
    [
        (NO_CAUSES | {"visit": []}, "OS", "`visit` is not under `events.codes`"),
        ({"death": ["death_from_any_caus"]}, "OS", "death_from_any_cause"),
        (NO_CAUSES, "PFS", "`PFS` is not known"),
    ],
)
def test_unknown_names_are_refused(codes, endpoint, message):
    with pytest.raises(InputError, match=message):
        roles(codes, guideline=endpoint)


def test_an_endpoint_without_a_guideline_needs_an_event_that_counts():
    endpoint = Endpoint(label="Nothing", events={"death": "censors"})
    with pytest.raises(InputError, match="no event `counts`"):
        event_rules(["death"], Events(last_contact="end"), endpoint, None, "here")
