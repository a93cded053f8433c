"""`new` writes a category's rare level for git, but no note or name."""

import pandas as pd
import pytest

from sapstats.data.free_text import is_free_text
from tests.starting import run


@pytest.mark.parametrize(
    ("header", "usual", "lone", "personal"),
    [
        ("sex", ["Male", "Female"], "Male, says wife", True),
        ("sex", ["Male", "Female"], "07700 900123", True),
        ("sex", ["Male", "Female"], "jq@example.org", True),
        ("sex", ["Male", "Female"], "moved house last week", True),
        ("seen by", ["Dr Ash", "Dr Birch"], "Dr Quill", True),
        ("Surgeon", ["Ash", "Birch"], "Quill", True),
        ("blood", ["A+", "O-"], "AB-", False),
        ("race", ["White", "Asian"], "Black or African American", False),
        ("scan", ["CT", "None"], "MR angiography", False),
        ("term", ["10019211", "10028813"], "10047700", False),
    ],
)
def test_a_note_or_a_rare_level(header, usual, lone, personal):
    assert is_free_text(lone, usual, header) == personal


def test_a_note_is_refused_by_its_row_and_a_rare_level_is_pointed_out(tmp_path):
    frame = pd.DataFrame({"arm": ["Placebo", "Zorvex"] * 10, "y": range(20)})
    frame["sex"] = ["Male - Mr Quill rang", *["Male"] * 9, *["Female"] * 10]
    frame["blood"] = [*["A+"] * 5, *["O-"] * 14, "AB-"]
    frame.to_csv(tmp_path / "e.csv", index=False)
    options = "--arm arm --control Placebo --continuous y --baseline sex,blood"
    status, said = run(tmp_path, f"new t --data e.csv {options}")
    assert status == 2 and "row 2, column sex: Not a declared level, and it may be a note" in said
    assert "Only one participant has some level of blood." in said
    written = "".join(path.read_text("utf-8") for path in tmp_path.rglob("*.[yq]m[ld]"))
    assert "AB-" in written and "Quill" not in written
