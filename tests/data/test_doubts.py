"""Queries that need no rule: each planted slip is found, and clean columns raise hardly any."""

import re
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sapstats.data.doubts.arms import doubtful_arms
from sapstats.data.doubts.spelling import other_spellings
from sapstats.data.doubts.values import far_values, in_another_unit, missing_codes
from sapstats.data.reader import read_export
from tests.command import html_text
from tests.exports import listed, read, spec_of
from tests.starting import run, study_of

AGES = list(range(40, 80))
DAYS = [str(date(2020, 1, 1) + timedelta(17 * n)) for n in range(30)]


def queried(folder, cells, column):
    text = "\n".join(["n,x", *(f"{i},{cell}" for i, cell in enumerate(cells))])
    export = read(folder, text, {"x": column})
    assert export["t"].x.notna().all()
    return [(query.name[2:], cells[query.row - 2]) for query in export.doubts]


@pytest.mark.parametrize(
    ("clean", "slips", "kind"),
    [
        (AGES, [560], "far"),
        (AGES, [5.6], "far"),
        (AGES, [0], "far"),
        (AGES, [-56], "far"),
        (AGES, [0.55, 0.6, 0.4, 0.7, 0.45, 0.5], "far"),
        ([n + 110 for n in AGES], [1.75], "far"),
        ([n + 10 for n in AGES], [165, 180, 172, 190, 176], "far"),
        ([n * n for n in range(1, 40)], [45123], "far"),
        ([0] * 40 + [1, 2, 3, 3, 5, 8, 9, 14, 20], [400], "far"),
        (AGES, [999, 888, 999], "missing_code"),
        (AGES, [-9, -8], "missing_code"),
        (AGES, [-1], "missing_code"),
        (AGES, [-99], "missing_code"),
        ([n / 10 for n in range(-25, 26)], [-9], "missing_code"),
        ([-3, -2, -1, -1, 0, 0, 0, 1, 1, 2, 3] * 3, [-9, -8], "missing_code"),
        ([n / 10 for n in range(60, 86)], list(range(45, 70)), "unit"),
        ([n + 20 for n in AGES], [n / 100 for n in range(70, 109)], "unit"),
        (list(range(11)) * 3, [99], "missing_code"),
        (list(range(20, 1500, 30)), [999] * 4, "missing_code"),
        ([1, 2, 3] * 9, [9, 9], "missing_code"),
        (DAYS, ["1900-01-01"], "missing_code"),
        (DAYS, ["1970-01-01"], "missing_code"),
        (DAYS, ["1905-07-07"], "year"),
        (DAYS, ["2002-03-04"], "far"),
    ],
)
def test_a_slip_is_queried_and_nothing_else(tmp_path, clean, slips, kind):
    column = "date" if clean is DAYS else "number"
    assert queried(tmp_path, clean, column) == []
    assert queried(tmp_path, [*slips, *clean], column) == [(kind, slip) for slip in slips]


def test_written_limits_prevail(tmp_path):
    assert queried(tmp_path, [*AGES, 560], {"type": "number", "range": [0, 600]}) == []
    assert queried(tmp_path, AGES, {"type": "number", "expected": [41, None]}) == [("limits", 40)]


@pytest.mark.parametrize("n", [20, 100, 1000])
def test_clean_columns_seldom_raise_a_query(n):
    rng = np.random.default_rng(0)
    draws = [
        lambda: rng.normal(62, 11, n).round(),
        lambda: rng.normal(-1, 4, n).round(),
        lambda: rng.lognormal(1.5, 1, n).round(1),
        lambda: rng.exponential(400, n).round() + 1,
        lambda: rng.negative_binomial(1, 0.3, n),
        lambda: (100 * rng.beta(5, 1, n)).round(),
    ]
    columns = [draw().astype(float) for draw in draws for _ in range(100)]
    alarms = sum(
        bool(missing_codes(own) or far_values(own).any() or in_another_unit(own).any())
        for own in columns
    )
    assert alarms < 0.02 * len(columns)


@pytest.mark.parametrize(
    ("usual", "slip"),
    [
        ("Placebo", "Plcebo"),
        ("Placebo", "Palcebo"),
        ("Placebo", "<b>Placebo</b>"),
        ("Drug", "Drg"),
        ("Female", "Femsle"),
        ("Female", "F"),
        ("Non-smoker", "Non smoker"),
        ("Malmö", "Malmo"),
        ("Stage 2", "Stage2"),
    ],
)
def test_two_spellings(usual, slip):
    assert other_spellings({usual: 20, "Other": 20, slip: 2}) == {slip: usual}


@pytest.mark.parametrize(
    "levels",
    [
        ("Male", "Female"),
        ("Stage III", "Stage II", "Stage IIIA"),
        ("III", "II", "I"),
        ("Arm A", "Arm B"),
        ("GroupA", "GroupB"),
        ("HER2+", "HER2-"),
        ("<5", ">5"),
        ("1.5 mg", "15 mg"),
        ("Typical", "Atypical"),
        ("A", "B", "AB", "O"),
        ("Hypertension", "Hypotension"),
    ],
)
def test_levels_that_differ_on_purpose(levels):
    assert other_spellings(dict.fromkeys(levels, 2) | {levels[0]: 30}) == {}


@pytest.mark.parametrize(("other", "queries"), [("site", 20), ("arm", 0), ("sex", 0)])
def test_two_groups_are_no_two_units_where_a_column_explains_them(tmp_path, other, queries):
    rows = [f"{level},{factor * n}" for level, factor in (("a", 1), ("b", 20)) for n in AGES[:20]]
    export = read(tmp_path, "\n".join([f"{other},x", *rows]), {other: "text", "x": "number"})
    assert [query.name for query in export.doubts] == ["x_unit"] * queries


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(
    ("levels", "odd", "kind"),
    [
        *((["Colon", "Rectum"], odd, "missing_code") for odd in ("-99", "999", "9", "?", "-")),
        (["Colon", "Rectum"], "01/01/1900", "missing_code"),
        (["0", "1", "2", "3+"], "99", "missing_code"),
        (["Colon", "Rectum"], "#REF!", "error"),
        (["+", "++"], "-", ""),
        (["1-4", "5-8"], "9", ""),
    ],
)
def test_what_is_no_level(tmp_path, levels, odd, kind, declared):
    column = {"type": "category", "levels": [*levels, odd]} if declared else "text"
    assert queried(tmp_path, [odd, *levels * 5], column) == ([(kind, odd)] if kind else [])


@pytest.mark.parametrize(
    ("counts", "doubtful"),
    [
        (
            {"PBO": 2, "Placebo": 18, "Zorvex": 17, "Zorvex 10mg": 3},
            {"PBO": "Placebo", "Zorvex 10mg": "Zorvex"},
        ),
        ({"PBO": 40, "Placebo": 60, "Zorvex": 100}, {"PBO": "Placebo"}),
        ({"Control": 9, "Placebo": 91, "Zorvex": 100}, {"Control": ""}),
        ({"FOLFOX": 50, "FOLFOXIRI": 52, "Surgery": 49}, {}),
        ({"Placebo": 20, "Zorvex": 20, "Zorvex + aspirin": 40}, {}),
        ({"Placebo": 24, "Zorvex 10 mg": 6, "Zorvex 100 mg": 6, "Zorvex 20 mg": 8}, {}),
        ({"Placebo": 10, "Zorvex": 50}, {}),
    ],
)
def test_an_arm_under_another_name(counts, doubtful):
    assert doubtful_arms(counts) == doubtful


@pytest.mark.parametrize("day", ["2024-01-03", "03-Jan", "Oct-19"])
def test_a_level_that_became_a_date(tmp_path, day):
    column = {"type": "category", "levels": ["0", "20+", day]}
    assert queried(tmp_path, ["0", day, "20+"], column) == [("date", day)]


def test_a_percentage_among_numbers(tmp_path):
    book = openpyxl.Workbook()
    for value in ("x", 55, 0.6, 45):
        book.active.append([value])
    book.active["A3"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    export = read_export(spec_of({"x": "number"}), tmp_path / "t.xlsx", "s.yml")
    assert [(q.name, q.row) for q in export.doubts] == [("x_percentage", 3)]
    assert "to: 60," in export.doubts[0].remedy and listed(export["t"].x) == [55, 0.6, 45]


def people(n=30):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"id": [f"P{i:02}" for i in range(n)], "site": "Leeds"})
    frame["arm"] = ["Placebo", "Zorvex"] * (n // 2)
    return frame.assign(**{name: rng.normal(60, 9, n).round(1) for name in ("age", "y", "u", "v")})


def row_queries(folder, frame, **spec):
    columns = {"y": "number"} | ({"id": "text"} if spec else {})
    export = read(folder, frame.to_csv(index=False), columns, {"id": "id"} if spec else {}, **spec)
    return [(query.name.rpartition("_")[2], query.row) for query in export.doubts]


def test_rows_entered_twice(tmp_path):
    frame = people()
    twice = pd.concat([frame, frame[4:6]])
    assert row_queries(tmp_path, twice[["arm", "age", "y"]]) == [("twice", 32), ("twice", 33)]
    renamed = pd.concat([frame, frame[4:5].assign(id="P99")])
    assert row_queries(tmp_path, renamed, key="id") == [("twice", 32)]
    assert row_queries(tmp_path, frame[["arm"]].assign(y=frame.y.round(-1))) == []


def test_identifiers_that_repeat(tmp_path):
    frame = people()
    assert row_queries(tmp_path, frame.replace({"P07": "P03"})) == [("repeats", 9)]
    assert row_queries(tmp_path, frame.replace({"P07": "P03"}).rename(columns={"id": "Ref"})) == [
        ("repeats", 9)
    ]
    assert row_queries(tmp_path, frame.replace({"P07": "Test"}), key="id") == [("unlike", 9)]
    respelt = frame.replace({"P07": "p3"})
    assert row_queries(tmp_path, respelt, key="id") == [("repeats", 5), ("repeats", 9)]


def started(folder, frame):
    frame.to_csv(folder / "e.csv", index=False)
    return run(
        folder,
        "new t --data e.csv --arm arm --control Placebo --continuous y --baseline age,site",
    )


def add_to_spec(folder, text):
    with (folder / "data_spec" / "t.yml").open("a", encoding="utf-8") as spec:
        spec.write(text)


def test_each_line_that_a_query_offers_settles_it_and_no_other(tmp_path):
    frame = people()
    frame.loc[3, "age"], frame.loc[5, "y"] = 560, 610
    status, said = started(tmp_path, frame)
    assert status == 0 and "row 5, column age (P03): 560" in said
    fix = re.search(r"`(- \{key: P03.*?\})`", said)[1].replace("VALUE", "56")
    answer = re.search(r"`(y_far_\w+: WHY)`", said)[1]
    add_to_spec(tmp_path, f"corrections:\n  {fix}\ndecisions:\n  {answer}\n")
    assert "Queries: 0." in run(tmp_path, "check t")[1]
    assert study_of(tmp_path).trial.participants.y.max() == 610
    frame.loc[6, "y"] = 620
    frame[::-1].to_csv(tmp_path / "e.csv", index=False)
    said = run(tmp_path, "check t")[1]
    assert "Queries: 1." in said and "(P06): 620" in said


def test_new_refuses_a_stray_arm_by_its_row(tmp_path):
    frame = people()
    frame.loc[[2, 4], "arm"], frame.loc[7, "arm"] = "Plcebo", "Zorvex, from week 2"
    status, said = started(tmp_path, frame)
    assert status == 2 and "Did you mean `Placebo`?" in said
    assert all(f"row {row}, column arm" in said for row in (4, 6, 9))
    assert "Plcebo" not in (tmp_path / "data_spec" / "t.yml").read_text(encoding="utf-8")


def test_new_reads_no_number_as_missing_and_offers_to_merge_an_arm(tmp_path):
    frame = people()
    frame.loc[3, "y"], frame.loc[[0, 2], "arm"] = -99, "PBO"
    status, said = started(tmp_path, frame)
    assert status == 0 and "row 5, column y (P03): -99" in said and "`missing: [-99]`" in said
    assert study_of(tmp_path).trial.participants.y.min() == -99
    assert "(P02): PBO (for Placebo?)" in said and "`levels: {PBO: Placebo, " in said


def test_open_queries_reach_the_report_and_a_workbook_and_bar_nothing(tmp_path):
    frame = people()
    frame.loc[3, "age"] = 560
    started(tmp_path, frame)
    spec = tmp_path / "data_spec" / "t.yml"
    spec.write_text(spec.read_text("utf-8").replace("Zorvex]", "Zorvex, =Late]"), "utf-8")
    frame.loc[8, "arm"] = "=Late"
    frame.to_csv(tmp_path / "e.csv", index=False)
    status, said = run(tmp_path, "render t --final --to html --engine builtin")
    assert status == 0, said
    text = html_text(tmp_path / "_output" / "t-final" / "report.html")
    assert "Age: a value far from the rest" in text and "An arm has only one" in text
    sheet = openpyxl.load_workbook(tmp_path / "_output/t-final/confidential/queries.xlsx").active
    _, age, arm = (row[:6] for row in sheet.values)
    assert age[:5] == ("Leeds", "P03", "e.csv", 5, "age") and age[5].startswith("560")
    assert arm == ("Leeds", "P08", "e.csv", 10, "arm", "[withheld]")
