import csv

import pandas as pd
import pytest

from sapstats.data.infer import infer
from tests.exports import infer_or_refuse, listed, refusal


@pytest.fixture
def guess(tmp_path):
    def guess(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return infer_or_refuse(tmp_path / "t.csv", **options)

    return guess


def test_types_levels_and_codes(guess):
    inferred = guess(
        "My trial\n\nID;Größe (m);arm;died;seen;age;email\n001;1,75;drug 10;Yes;25.04.2020;50;a@x\n"
        "002;UNK;Drug 10;no;03.04.2020;-99;b@x\n1;1,8; Drug 10;NO;;61;c@x\n4;2;Drug 5;;;7;d@x\n",
        "cp1252",
    )
    assert inferred.settings == {
        "path": "t.csv",
        "key": ["ID"],
        "columns": {
            "ID": {"type": "text"},
            "Größe (m)": {"type": "number", "missing": ["UNK"]},
            "arm": {"type": "category", "levels": ["Drug 5", "Drug 10"]},
            "died": {"type": "boolean"},
            "seen": {"type": "date"},
            "age": {"type": "integer"},
            "email": {"type": "text", "identifier": True},
        },
    }
    assert listed(inferred.frame.ID) == ["001", "002", "1", "4"]
    assert "Größe (m): UNK read as missing." in inferred.remarks


def test_an_ambiguous_column_blocks_only_when_it_is_used(guess, tmp_path):
    text = 'id,seen,cost\n1,03/04/2020,"1,234"\n2,05/06/2020,7\n'
    inferred = guess(text)
    assert list(inferred.frame) == ["id"]
    assert any(remark.startswith("seen is left out. Ambiguous") for remark in inferred.remarks)
    assert "`date_order: dmy`" in str(refusal(guess, text, force={"Seen": None}))
    assert [f.column for f in infer(tmp_path / "t.csv", columns=["cost"]).faults] == ["cost"]
    assert listed(guess(text, layout={"date_order": "dmy"}).frame.seen)[0] == "2020-04-03"


def test_a_column_that_is_not_read_can_settle_one_that_is(guess):
    inferred = guess("a;b;c;d\n03/04/2020;04/25/2020;1,234;1,5\n", columns=["a", "c"])
    assert (inferred.file.date_order, inferred.file.decimal) == ("mdy", ",")


def test_forced_columns(guess):
    text = "Group,status\n1,1\n0,2\n"
    inferred = guess(text, force={"group": "category"})
    assert (inferred.names, listed(inferred.frame.Group)) == ({"group": "Group"}, ["1", "0"])
    assert "no other coding is guessed" in str(refusal(guess, text, force={"status": "boolean"}))
    assert "Did you mean `status`?" in str(refusal(guess, text, columns=["statsu"]))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [([*"123456789", "about 5"], "Not a number"), (["Drug", "Drug", "Drug."], "Did you mean")],
)
def test_a_slip_is_a_fault_not_a_new_level(guess, cells, expected):
    assert expected in str(refusal(guess, "\n".join(["x", *cells]), columns=["x"]))


def test_a_censoring_flag_is_not_taken_for_an_event(guess):
    text = "CNSR\n1\n0\n"
    assert "never guessed" in str(refusal(guess, text, force={"CNSR": "boolean"}))
    declared = {"type": "boolean", "levels": {"0": True, "1": False}}
    assert listed(guess(text, force={"CNSR": declared}).frame.CNSR) == [False, True]


def test_doubts_are_told(guess):
    remarks = " ".join(guess("age,region\n50,EU\n60,NA\n999,EU\n").remarks)
    assert "region: NA read as missing" in remarks


def test_several_rows_for_one_participant_are_refused(guess):
    assert "Duplicate" in str(refusal(guess, "id,x\n1,5\n1,6\n"))


def test_levels_in_an_unknown_code_page_are_refused(guess):
    assert "code page" in str(refusal(guess, "x\nМосква\nМосква\n", "cp1251", columns=["x"]))


def test_digits_stored_as_text_are_codes(guess, tmp_path):
    import pyreadstat

    frame = pd.DataFrame({"n": range(24), "g": [str(701 + i % 8) for i in range(24)]})
    frame["age"] = [str(40 + i) for i in range(24)]
    pyreadstat.write_xport(frame, str(tmp_path / "t.xpt"))
    quoted = frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
    for found in (infer(tmp_path / "t.xpt"), guess(quoted)):
        assert [c.type for c in found.file.columns.values()] == ["integer", "category", "integer"]
    assert (
        guess(frame.to_csv(index=False, quoting=csv.QUOTE_ALL)).file.columns["g"].type == "integer"
    )


@pytest.mark.parametrize(
    "text",
    [
        'id arm y\n1 "Drug, low" 1.5\n2 P NA\n3 P 2.5\n',
        '  id  arm    y \n   1  "Drug, low"  1.5\n   2  P     .  \n   3  P 2.5\n',
        '"id" "arm" "y"\n"1" 1 "Drug, low" 1.5\n"2" 2 "P" NA\n"3" 3 "P" 2.5\n',
        '"id"\t"arm"\t"y"\n"1"\t1\t"Drug, low"\t1.5\n"2"\t2\t"P"\tNA\n"3"\t3\t"P"\t2.5\n',
    ],
)
def test_spaces_separate_cells_and_row_names_have_no_header(guess, text):
    frame = guess(text).frame
    assert listed(frame.y) == [1.5, None, 2.5] and listed(frame.arm) == ["Drug, low", "P", "P"]


def test_a_cell_lost_between_spaces_is_refused(guess):
    text = "id x y\n" + "".join(f"{i} 5 6\n" for i in range(9)) + "10  6\n11  6\n12  6\n"
    assert "does not have the header's 3 cells" in str(refusal(guess, text))
