import pytest

from tests.exports import listed, read, read_column, refusal

COMMA, POINT = {"type": "number", "decimal": ","}, {"type": "number", "decimal": "."}


@pytest.mark.parametrize(
    ("cells", "column", "expected"),
    [
        (
            ["1.5", " 2 ", "+3", "−4", "1e3", ".5", "", "NA"],
            "number",
            [1.5, 2, 3, -4, 1e3, 0.5, None, None],
        ),
        (["1,5", "1,234", "0,125"], "number", [1.5, 1.234, 0.125]),
        (["1,234.5", "2,345", "1,000,000"], "number", [1234.5, 2345, 1e6]),
        (["1.234,5", "2.345"], "number", [1234.5, 2345]),
        (["1 234,5", "1'234.5", "12\u202f000"], "number", [1234.5, 1234.5, 12000]),
        (["1.234", "2"], "number", [1.234, 2]),
        (["1,234"], COMMA, [1.234]),
        (["1,234", "1,001"], POINT, [1234, 1001]),
        (["1.234", "2.5"], COMMA, [1.234, 2.5]),
        (["12.0", "12,0"], "integer", [12, 12]),
        (
            ["-99", "-99.0", "unk", "1"],
            {"type": "integer", "missing": [-99, "UNK"]},
            [None, None, None, 1],
        ),
    ],
)
def test_spellings(tmp_path, cells, column, expected):
    assert read_column(tmp_path, cells, column) == expected


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,234", "7"], ","), (["1,234", "2.5"], ","), (["1.234"], ";"), (["1.234", "987"], "\t")],
)
def test_a_mark_that_nothing_settles_names_the_line_to_add(tmp_path, cells, delimiter):
    message = str(refusal(read_column, tmp_path, cells, "number", delimiter))
    assert "row 2, column x: Ambiguous number" in message
    assert "under files.t.columns.x in data_spec/t.yml" in message
    assert '`decimal: ","`' in message


def test_other_columns_settle_the_mark(tmp_path):
    columns = {"a": "number", "b": "number"}
    assert listed(read(tmp_path, "a;b\n1,234;2,5", columns)["t"].a) == [1.234]
    assert listed(read(tmp_path, "a;b\n1.234;2.000,5", columns)["t"].a) == [1234]


def test_a_declared_mark_does_not_spoil_an_export_saved_another_way(tmp_path):
    columns = {"a": "number", "b": "number"}
    assert listed(read(tmp_path, "a,b\n1.234,2.5", columns, decimal=",")["t"].a) == [1.234]
    assert listed(read(tmp_path, "a;b\n1.234;2", columns, decimal=",")["t"].a) == [1234]
    assert "Ambiguous" in str(refusal(read, tmp_path, "a,b\n1.234,2", columns, decimal=","))


@pytest.mark.parametrize("cell", ["inf", "1e999", "5x", "1_0", "1,23,4", "1-2"])
def test_what_is_not_a_number(tmp_path, cell):
    (fault,) = refusal(read_column, tmp_path, ["1", cell], "number").faults
    assert (fault.row, fault.value, fault.problem) == (3, cell, "Not a number.")


def test_a_fraction_is_not_an_integer(tmp_path):
    assert "Not a whole number" in str(refusal(read_column, tmp_path, ["-1.5"], "integer"))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#DIV/0!", "the error of a formula"),
        # Day 2011 from 30 December 1899: five years of 365, two days before them and 184 after.
        ("1905-07-03", "Excel shows for 2011 in"),
        ("1900-02-24", "Excel shows for 55 in"),
        ("2021-05-04", "Excel makes of 4.5 or 5/4"),
        ("04-May", "Excel makes of 4.5 or 5/4"),
    ],
)
def test_what_excel_made_of_a_number_is_named(tmp_path, cell, cause):
    assert cause in str(refusal(read_column, tmp_path, ["1", cell], "number"))
