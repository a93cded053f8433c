import pytest

from tests.exports import refusal, spec_of

ARM = {"type": "category", "levels": ["A", "B"]}


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ({"type": "category"}, "needs `levels`"),
        ({"type": "category", "levels": ["a", "a"]}, "each level once"),
        ({"type": "number", "levels": ["a"]}, "belong to a category"),
        ({"type": "boolean", "levels": {"1": "Dead"}}, "true or false for each code"),
        ({"type": "number", "range": [5, 1]}, "lowest value first"),
        ({"type": "date", "range": [1, 5]}, "YYYY-MM-DD"),
        ({"type": "text", "range": [1, 5]}, "belongs to a number"),
        ({**ARM, "missing": "A"}, "both a level and a missing code"),
        ({"type": "numbr"}, "Did you mean `number`?"),
        ({"type": "text", "requird": True}, "Did you mean `required`?"),
    ],
)
def test_column_faults(column, expected):
    assert expected in str(refusal(spec_of, {"x": column}))


@pytest.mark.parametrize(
    ("top", "file", "expected"),
    [
        ({}, {"key": "ages"}, "Did you mean `age`?"),
        ({}, {"path": "../t.csv"}, "within the export"),
        ({}, {"path": "C:\\t.csv"}, "within the export"),
        ({}, {"encoding": "base64"}, "not an encoding"),
        ({}, {"references": {"age": "u"}}, "no file `u`"),
        ({"folder": "d", "simulator": {"seed": 1}}, {}, "not both"),
        ({"rules": [{"column": "age"}]}, {}, "exactly one of"),
        ({"rules": [{"column": "age", "at_most": "arm"}]}, {}, "cannot be used on number and text"),
        ({"rules": [{"column": "age", "required_if": {"arm": "C"}}]}, {}, "no level `C`"),
        ({"corrections": [{"column": "age", "from": 1, "to": 2, "reason": "r"}]}, {}, "as `row`"),
    ],
)
def test_faults_across_the_spec(top, file, expected):
    assert expected in str(refusal(spec_of, {"age": "integer", "arm": ARM}, top, **file))
