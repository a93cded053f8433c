import re
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from sapstats.data import limits
from sapstats.data.reader import read_export
from sapstats.data.source import Source
from sapstats.data.typed_files import catalogue_of
from tests.exports import infer_or_refuse, listed, refusal, repairs, spec_of
from tests.live_r import run_r
from tests.programs import converted_by_office

COLUMNS = {
    "id": "text",
    "sex": {"type": "category", "levels": ["Male", "Female"]},
    "kg": "number",
    "seen": "date",
}
EXPECTED = [["001", "002"], ["Female", "Male"], [70.1, None], ["2020-03-04", None]]
FRAME = pd.DataFrame(
    {"id": EXPECTED[0], "sex": [2.0, 1.0], "kg": [70.1, np.nan], "seen": [date(2020, 3, 4), None]}
)
LABELS = {"variable_value_labels": {"sex": {1: "Male", 2: "Female"}}}
WORDS = FRAME.assign(sex=EXPECTED[1])


def columns_of(path, columns=COLUMNS, **file):
    table = read_export(spec_of(columns, **file), path, "s.yml")["t"]
    return [listed(table[name]) for name in table]


def workbook(path, change=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(sheet)
    book.save(path)
    return path


def untidy_workbook(path):
    def pad(sheet):
        sheet["B4"].number_format = sheet["B6"].number_format = "000"

    rows = [
        ["Trial"],
        [],
        [None, *COLUMNS],
        [None, 1, "Female", 70.1, 43894],
        [],
        [None, 2, "male"],
    ]
    return workbook(path, pad, Notes=[["Read me"]], Data=rows)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: pyreadstat.write_sav(FRAME, path, **LABELS),
        lambda path: pyreadstat.write_sav(FRAME, path, compress=True, **LABELS),
        lambda path: pyreadstat.write_dta(FRAME, path, **LABELS),
        lambda path: pyreadstat.write_dta(FRAME, path, version=10, **LABELS),
        lambda path: pyreadstat.write_xport(WORDS, path),
        lambda path: pyreadstat.write_por(WORDS, path),
        lambda path: pytest.importorskip("pyarrow") and WORDS.astype({"kg": "f4"}).to_parquet(path),
        untidy_workbook,
    ],
    ids=["sav", "zsav", "dta", "old dta", "xpt", "por", "parquet", "xlsx"],
)
def test_every_format_reads_the_same_whatever_its_name(tmp_path, write):
    write(str(tmp_path / "export.dat"))
    assert columns_of(tmp_path / "export.dat") == EXPECTED
    content = (tmp_path / "export.dat").read_bytes()
    (tmp_path / "cut.dat").write_bytes(content[: len(content) // 2])
    assert "cut.dat" in str(refusal(columns_of, tmp_path / "cut.dat"))


def test_an_old_workbook(tmp_path):
    path = untidy_workbook(tmp_path / "old.xlsx")
    assert columns_of(converted_by_office(path, ".xls")) == EXPECTED


def test_a_workbook_with_macros(tmp_path):
    with zipfile.ZipFile(untidy_workbook(tmp_path / "t.xlsx")) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    plain = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main"
    assert plain in parts["[Content_Types].xml"]
    with zipfile.ZipFile(tmp_path / "t.xlsm", "w") as new:
        for name, part in parts.items():
            new.writestr(
                name, part.replace(plain, b"application/vnd.ms-excel.sheet.macroEnabled.main")
            )
    assert columns_of(tmp_path / "t.xlsm") == EXPECTED


def test_a_sas_table(tmp_path):
    """Nothing in Python writes one. R's haven comes with one, and reads it for comparison."""
    path = (tmp_path / "iris.sas7bdat").as_posix()
    code = f'file.copy(system.file("examples/iris.sas7bdat", package = "haven"), "{path}");'
    expected = run_r(f'{code} read_sas("{path}")', pd.DataFrame({"x": [1]}), ["haven"])
    found = infer_or_refuse(tmp_path / "iris.sas7bdat").frame
    assert len(found) == 150 and found.to_dict("list") == expected.to_dict("list")


def test_empty_cells_in_the_last_column_are_not_made(tmp_path, monkeypatch):
    def format_to_the_end(sheet):
        for row in (1, 2, 3):
            sheet[f"XFD{row}"].number_format = "0.0"

    monkeypatch.setattr(limits, "CELLS", 20_000)
    path = workbook(tmp_path / "t.xlsx", format_to_the_end, Data=[["x"], [1], [2]])
    assert columns_of(path, {"x": "number"}) == [[1, 2]]
    path = workbook(tmp_path / "t.xlsx", Data=[["x"], {"A": 1, "XFD": 1}, {"A": 2, "XFD": 1}])
    assert "limit of 20,000 cells" in str(refusal(columns_of, path, {"x": "number"}))


@pytest.mark.parametrize("text", ["x" * 1000, ["x" * 1000]])
def test_a_text_that_parquet_stores_once_counts_each_time(tmp_path, monkeypatch, text):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"x": [text] * 2000}).to_parquet(
        path := tmp_path / "t.parquet", store_schema=False
    )
    assert columns_of(path, {"x": "text"}) == [[str(text)] * 2000]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    assert "1,000,000 bytes unpacked" in str(refusal(columns_of, path, {"x": "text"}))


def test_spss_missing_codes_and_labels(tmp_path):
    frame = pd.DataFrame({"sex": [1, 2, 9.0], "kg": [70, -8, -9.0], "died": [1, 2, 2.0]})
    labels = {"sex": {1: "Male", 2: "Female", 9: "Refused"}, "died": {1: "Yes", 2: "No"}}
    pyreadstat.write_sav(
        frame,
        str(tmp_path / "t.sav"),
        column_labels={"kg": "Weight"},
        variable_value_labels=labels,
        missing_ranges={"sex": [9], "kg": [{"lo": -9, "hi": -8}]},
    )
    inferred = infer_or_refuse(tmp_path / "t.sav")
    assert inferred.settings["columns"] == {
        "sex": {"type": "category", "levels": {"1": "Male", "2": "Female"}},
        "kg": {"type": "integer", "label": "Weight"},
        "died": {"type": "boolean", "levels": {"1": True, "2": False}},
    }
    assert listed(inferred.frame.kg) == [70, None, None]
    assert "Missing-value codes read as missing: 3." in inferred.remarks
    swapped = {"sex": {"type": "category", "levels": {1: "Female", 2: "Male"}}}
    assert "own label" in str(refusal(columns_of, tmp_path / "t.sav", swapped))


def test_stata_extended_missing_values(tmp_path):
    frame = pd.DataFrame({"kg": [70.5, "a"]})
    pyreadstat.write_dta(frame, str(tmp_path / "t.dta"), missing_user_values={"kg": ["a"]})
    export = read_export(spec_of({"kg": "number"}), tmp_path / "t.dta", "s.yml")
    assert listed(export["t"].kg) == [70.5, None]
    assert repairs(export) == {"Missing-value codes read as missing": 1}


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_label_in_windows_1252_and_single_precision(tmp_path, version):
    path = tmp_path / "t.dta"
    frame = pd.DataFrame({"site": pd.Categorical(["MalmX"]), "x": np.float32([0.1])})
    frame.to_stata(path, version=version, write_index=False)
    path.write_bytes(path.read_bytes().replace(b"MalmX", b"Malm\xf6"))
    assert infer_or_refuse(path).frame.values.tolist() == [["Malmö", 0.1]]


@pytest.mark.parametrize(
    ("cells", "kind", "expected"),
    [
        (["=1+1"], "number", "row 2, column x: A formula has no stored result"),
        (["#DIV/0!"], "number", "Not a number"),
        ([datetime(2020, 1, 5)], "number", "Not a number"),
        ([datetime(2020, 3, 4), "25/04/2020", "26/04/2020"], "date", "swapped day and month"),
    ],
)
def test_what_a_workbook_hides(tmp_path, cells, kind, expected):
    path = workbook(tmp_path / "t.xlsx", Data=[["x"], *([cell] for cell in cells)])
    assert expected in str(refusal(columns_of, path, {"x": kind}))


def test_merged_cells_and_truth_values(tmp_path):
    rows = [["site", "x"], ["A", 1], [None, True]]
    path = workbook(tmp_path / "t.xlsx", lambda sheet: sheet.merge_cells("A2:A3"), Data=rows)
    assert columns_of(path, {"site": "text", "x": "text"}) == [["A", "A"], ["1", "TRUE"]]


def test_two_sheets_that_fit_must_be_told_apart(tmp_path):
    path = workbook(tmp_path / "w.xlsx", Old=[["x"], [1]], New=[["x"], [2]])
    assert "add `sheet: " in str(refusal(columns_of, path, {"x": "number"}))
    assert columns_of(path, {"x": "number"}, sheet="new") == [[2]]
    assert "Did you mean `New`?" in str(refusal(columns_of, path, {"x": "number"}, sheet="Neww"))


def with_cell(path, cell, recalculate):
    """The workbook with this XML for its cell B2."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, text in parts.items():
            text = text if recalculate else text.replace('fullCalcOnLoad="1"', "")
            new.writestr(name, re.sub(r'<c r="B2".*?</c>', f'<c r="B2"{cell}</c>', text))
    return path


@pytest.mark.parametrize(
    ("cell", "recalculate", "expected"),
    [
        ("><f>A2-1</f><v>0</v>", True, "refused"),  # as XlsxWriter leaves it
        (' t="str"><f>A2-1</f>', False, "refused"),  # and openxlsx
        ("><f>A2-1</f><v>0</v>", False, 0),
        (' t="str"><f>T(A2)</f><v></v>', False, None),
    ],
)
def test_a_formula_needs_a_result_only_where_it_is_read(tmp_path, cell, recalculate, expected):
    path = with_cell(workbook(tmp_path / "t.xlsx", Data=[["n", "x"], [1, 5]]), cell, recalculate)
    assert columns_of(path, {"n": "number"}) == [[1]]
    if expected == "refused":
        assert "row 2, column x: A formula" in str(refusal(columns_of, path, {"x": "number"}))
    else:
        assert columns_of(path, {"x": "number"}) == [[expected]]


@pytest.mark.parametrize("name", ["d/t.sas7bcat", "d/FORMATS.sas7bcat"])
def test_a_sas_table_in_a_zip_is_unpacked_with_its_catalogue(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "e.zip", "w") as archive:
        archive.writestr("d/t.sas7bdat", b"\0" * 12 + b"\xc2\xea\x81\x60")
        archive.writestr("formats.sas7bcat", "another folder's")
        archive.writestr(name, "its own")
    with Source(tmp_path / "e.zip") as source:
        assert catalogue_of(source.find("t.sas7bdat")[0]).read_text() == "its own"


def test_a_catalogue_beside_a_sas_table_is_an_input(tmp_path):
    (tmp_path / "t.sas7bdat").write_bytes(b"\0" * 12 + b"\xc2\xea\x81\x60")
    (tmp_path / "t.sas7bcat").write_bytes(b"\0" * 12 + b"\xc2\xea\x81\x63")
    assert list(Source(tmp_path / "t.sas7bdat").inputs) == ["t.sas7bdat", "t.sas7bcat"]


def test_codes_that_are_labelled_as_missing(tmp_path):
    frame = pd.DataFrame({"kg": [70.5, 80, 65, 1, 2], "sex": [1, 2, 3, 9, 1.0]})
    labels = {
        "kg": {1: "Not asked", 2: "Refused"},
        "sex": {1: "M", 2: "F", 3: "Unknown", 9: "Missing"},
    }
    pyreadstat.write_sav(frame, str(tmp_path / "t.sav"), variable_value_labels=labels)
    found = infer_or_refuse(tmp_path / "t.sav").frame
    assert (listed(found.kg)[2:], listed(found.sex)[2:4]) == ([65, None, None], ["Unknown", None])
    stored = read_export(spec_of({"kg": "number"}), tmp_path / "t.sav", "s.yml")
    assert [(query.name, query.row) for query in stored.doubts] == [
        ("kg_missing_code", 4),
        ("kg_missing_code", 5),
    ]
