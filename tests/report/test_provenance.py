"""The title page."""

import pandas as pd
import pytest

from sapstats.document.current import fresh_session
from sapstats.document.report import load
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.report.options import Options
from tests.projects import NAME, people, write_project

# The last was screened and never allocated.
PEOPLE = people(
    arm=["Placebo", "Zentamab", "Placebo", "Zentamab", None],
    entry=pd.to_datetime(["2019-06-11", "2018-03-27", "2020-11-02", None, "2017-01-09"]),
    seen=pd.to_datetime(["2021-05-19", "2022-08-23", None, "2021-01-14", "2023-01-09"]),
    year=[2015, 2016, 2019, 2018, 2017],
)
COLUMNS = "dates: {recruitment: entry, follow_up: seen}\n"
EVENTS = "events: {origin: entry, last_contact: seen}\n"


def details(root, plan, **options):
    session = Session(options=Options(write_project(root, PEOPLE, plan), NAME, **options))
    with fresh_session(session):
        load(NAME)
    return dict(session.front.details)


def test_nothing_is_made_up(tmp_path):
    assert list(details(tmp_path, "")) == ["Data cut", "Status", "Fingerprint"]


def test_what_the_plan_gives(tmp_path):
    dates = "{report: 2024-02-01, recruitment: [2018-03-01, 2020-12-31], follow_up: 2022-09-30}"
    assert list(details(tmp_path, f"author: The trials unit\ndates: {dates}").items())[:4] == [
        ("Author", "The trials unit"),
        ("Date of report", "1 February 2024"),
        ("Recruitment", "1 March 2018 to 31 December 2020"),
        ("Follow-up", "Until 30 September 2022"),
    ]


@pytest.mark.parametrize("blind", ["", "pooled", "coded"])
@pytest.mark.parametrize("plan", [COLUMNS, EVENTS])
def test_the_data_give_months_over_all_arms(tmp_path, plan, blind):
    found = details(tmp_path, plan, blind=blind)
    assert found["Recruitment"] == "March 2018 to November 2020"
    assert found["Follow-up"] == "Until August 2022"


def test_follow_up_ends_at_the_cut_and_another_origin_is_not_recruitment(tmp_path):
    plan = "data_cut: 2021-12-31\n" + EVENTS.replace("}", ", origin_label: surgery}")
    found = details(tmp_path, plan)
    assert found["Follow-up"] == "Until December 2021" and "Recruitment" not in found


def test_a_blinded_title_page_names_no_arm_and_reads_no_telling_column(tmp_path):
    plan = COLUMNS + "author: The Zentamab group\nvariables: {seen: {reveals_arm: true}}"
    found = details(tmp_path, plan, blind="pooled")
    assert "Zentamab" not in found["Author"] and "Follow-up" not in found


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("recruitment: year", "dates.recruitment: `year` holds no dates"),
        ("follow_up: sean", "dates.follow_up: the data have no column `sean`"),
        ("recruitment: [2020-01-01, 2019-01-01]", "must start before it ends"),
    ],
)
def test_wrong_dates_are_refused(tmp_path, dates, message):
    with pytest.raises(InputError, match=message):
        details(tmp_path, f"dates: {{{dates}}}")
