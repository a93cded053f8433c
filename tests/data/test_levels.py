import pytest

from tests.exports import read, read_column, refusal


def category(levels, **more):
    return {"type": "category", "levels": levels, **more}


@pytest.mark.parametrize(
    ("cells", "column", "expected"),
    [
        (["001", "1", "NA", "None"], "text", ["001", "1", "NA", "None"]),
        (["None", "NA", ""], category(["None", "NA"]), ["None", "NA", None]),
        (
            ["1", "2.0", " female "],
            category({1: "Male", 2: "Female"}),
            ["Male", "Female", "Female"],
        ),
        (["a", "A", "01", "1"], category(["a", "A", "01", "1"]), ["a", "A", "01", "1"]),
        (["1", "2"], category({1: "Low", 2: "Low"}), ["Low", "Low"]),
        (["1", "0", "UNK"], {"type": "boolean", "missing": ["UNK"]}, [True, False, None]),
        (["Yes", "NO", "true", "1.0"], "boolean", [True, False, True, True]),
        (["0", "1"], {"type": "boolean", "levels": {0: True, 1: False}}, [True, False]),
    ],
)
def test_levels(tmp_path, cells, column, expected):
    assert read_column(tmp_path, cells, column) == expected


@pytest.mark.parametrize(
    ("cell", "column", "expected"),
    [
        ("2", "boolean", "no other coding is guessed"),
        ("0", {"type": "boolean", "levels": {1: False, 2: True}}, "Not a declared level"),
        ("0", category({1: "0", 2: "1"}), "Not a declared level"),
        ("Placbo", category(["Placebo", "Drug"]), "Did you mean `Placebo`?"),
    ],
)
def test_nothing_is_guessed(tmp_path, cell, column, expected):
    assert expected in str(refusal(read_column, tmp_path, [cell], column))


def test_a_level_or_a_key_is_never_a_general_missing_code(tmp_path):
    columns = {"id": "text", "x": category(["UNK", "Known"]), "y": "integer"}
    export = read(tmp_path, "id,x,y\n999,UNK,999", columns, {"missing": ["UNK", 999]}, key="id")
    assert export["t"].isna().values.tolist() == [[False, False, True]]
    assert list(export["t"].x.cat.categories) == ["UNK", "Known"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("01/01/1900", "stands for a missing value"),
        ("9999-12-31", "stands for a missing value"),
        ("2024-01-03", "a level such as 1-3"),
        ("#REF!", "error of a formula"),
    ],
)
def test_an_undeclared_level_is_given_its_cause(tmp_path, cell, cause):
    assert cause in str(refusal(read_column, tmp_path, ["0", cell], category(["0", "10+"])))
