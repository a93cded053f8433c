import pandas as pd
import pytest

from sapstats.errors import InputError
from tests.projects import listings, loaded, people, rows, words

PATIENTS = people(arm=["Placebo"] * 4 + ["Drug"] * 5, stayed=[True, True, False] * 3)
EVENTS = pd.DataFrame(
    [
        (5, "Nausea", "Gut", 1, "Early"),
        (1, "Rash", "Skin", None, "Early"),
        (5, "Nausea", "Gut", 3, "Late"),
        (6, "Nausea", "Gut", 2, "Late"),
        (5, "Vomiting", "Gut", 5, "Late"),
        (2, "Nausea", "Gut", 0, "Early"),
        (1, "Nausea", "Gut", 2, "Early"),
    ],
    columns=["id", "term", "organ", "grade", "period"],
)


def harms(root, more="", events=EVENTS, patients=PATIENTS, plan=""):
    plan += f"\nanalyses: {{ae: {{kind: harms, table: events, {more}}}}}"
    return loaded(root, {"people": patients, "events": events}, plan).analysis("ae")


def test_patients_and_events_are_counted_separately_and_grade_0_is_no_event(tmp_path):
    table = harms(tmp_path, "grade: grade, group: organ").table()
    assert [row[:5] for row in rows(table)] == [
        ["Any event", "1 (25.0%)", "2", "2 (40.0%)", "4"],
        ["Any of grade 3 or worse", "0 (0.0%)", "0", "1 (20.0%)", "2"],
        ["Gut", "1 (25.0%)", "1", "2 (40.0%)", "4"],
        ["Nausea", "1 (25.0%)", "1", "2 (40.0%)", "3"],
        ["Vomiting", "0 (0.0%)", "0", "1 (20.0%)", "1"],
        ["Skin", "1 (25.0%)", "1", "0 (0.0%)", "0"],
        ["Rash", "1 (25.0%)", "1", "0 (0.0%)", "0"],
    ]
    assert "1 record of grade 0" in words(table)


def test_each_patient_stands_at_the_worst_grade_and_a_period_has_its_own_denominator(tmp_path):
    view = harms(tmp_path, "grade: grade, period: period, at_risk: {Late: stayed}")
    table = rows(view.by_grade())
    # Grades 1 to 5, not graded, any.
    assert table[2][:8] == ["Nausea", "0", "1", "0", "0", "0", "0", "1 (25.0%)"]
    assert table[2][8:] == ["0", "1", "1", "0", "0", "0", "2 (40.0%)"]
    assert table[3][:8] == ["Rash", "0", "0", "0", "0", "0", "1", "1 (25.0%)"]
    # Patients 5, 7 and 8 stayed, and patient 6 had an event then.
    assert table[10] == ["Late (3 and 4 at risk)"]
    assert table[12][-1] == "2 (50.0%)"


def test_the_difference_has_newcombes_published_limits(tmp_path):
    # Newcombe (1998), example (b): 9/10 less 3/10 gives 0.1705 to 0.8090. Fisher's p is
    # 2 * (10 * 120 + 45) / 125970.
    patients = people(arm=["Placebo"] * 10 + ["Drug"] * 10)
    events = pd.DataFrame({"id": [1, 2, 3, *range(11, 20)], "term": "Pain"})
    view = harms(tmp_path, "tests: true", events, patients)
    record = view.results.part("terms").at(outcome="Pain", term="Drug")
    assert record.interval("risk_difference") == pytest.approx((0.6, 0.1705, 0.8090), abs=5e-5)
    assert record["p"] == pytest.approx(2490 / 125970)
    assert "60.0 percentage points (95% CI 17.1 to 80.9)" in words(view.report())


def test_the_listing_is_by_arm_and_patient_and_the_report_names_nobody(tmp_path):
    (listing,) = listings(harms(tmp_path, "grade: grade"))
    assert [row.cells[0] for row in listing.rows] == [
        *("Placebo: 2 events", "1", "1"),
        *("Drug: 4 events", "5", "5", "5", "6"),
    ]


def test_events_outside_the_population_are_counted_in_a_note(tmp_path):
    plan = "populations: {s: {label: Safety, exclude: [{unless: stayed, reason: Left}]}}"
    assert "1 record outside this population" in words(harms(tmp_path, plan=plan).table())


def test_a_table_without_events_and_three_arms_still_report(tmp_path):
    quiet = harms(tmp_path / "a", "grade: grade", EVENTS.assign(grade=0))
    assert "No such event was recorded." in words(quiet.report())
    three = harms(tmp_path / "b", "grade: grade", patients=people(arm=list("AAABBBCCC")))
    assert rows(three.by_grade())[2] == ["B", "0", "1", "0", "0", "1", "0", "2 (66.7%)"]
    assert "C against A" in words(three.plot())


@pytest.mark.parametrize(("column", "value"), [("grade", 6), ("grade", 2.5), ("id", 99)])
def test_an_impossible_event_names_its_row(tmp_path, column, value):
    events = EVENTS.copy()
    events.loc[3, column] = value
    with pytest.raises(InputError, match=f"events.csv, row 5, column {column}"):
        harms(tmp_path, "grade: grade", events).table()


def test_a_severe_grade_needs_grades(tmp_path):
    with pytest.raises(InputError, match="so add `grade`"):
        harms(tmp_path, "severe: 2")


def test_some_of_the_events_are_not_headed_as_all_of_them(tmp_path):
    events = EVENTS.assign(serious=EVENTS.grade >= 3)
    plan = """
analyses:
  every: {kind: harms, table: events, role: secondary}
  some: {kind: harms, table: events, role: secondary, where: serious}"""
    said = words(loaded(tmp_path, {"people": PATIENTS, "events": events}, plan).summary())
    assert said.count("Adverse events.") == said.count("Adverse events (serious).") == 1


def test_a_grade_in_words_reads_as_english(tmp_path):
    severity = pd.Categorical(["Mild"] * 6 + ["Severe"], ["Mild", "Moderate", "Severe"])
    view = harms(tmp_path, "grade: grade", EVENTS.assign(grade=severity))
    assert "had an event graded severe, against 1 of 4" in words(view.findings())
