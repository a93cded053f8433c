import pytest

from tests.exports import infer_or_refuse, listed, read, repairs

BODY = "P1,Drug,70,71,120,121\nP2,Drug,80,81,130,131\nP3,Placebo,90,91,140,141\n"
NAMES = ["id", "arm", "Weight Start", "Weight End", "SBP Start", "SBP End"]


def inferred(folder, text, **options):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    return infer_or_refuse(folder / "t.csv", **options)


@pytest.mark.parametrize(
    "header",
    [
        "id,arm,Weight,,SBP,\n,,Start,End,Start,End\n",
        "id,arm,Weight,,SBP,\nid,arm,Start,End,Start,End\n",
        ",,Weight,,SBP,\nid,arm,Start,End,Start,End\n",
        "id,arm,Weight,Weight,SBP,SBP\n,,Start,End,Start,End\n",
        "The trial,,,,,\n,,,,,\nid,arm,Weight,,SBP,\n,,Start,End,Start,End\n,,kg,kg,mmHg,mmHg\n",
    ],
)
def test_two_rows_make_one_header(tmp_path, header):
    frame = inferred(tmp_path, header + BODY).frame
    assert list(frame) == NAMES and listed(frame["Weight End"]) == [71, 81, 91]
    for columns in ({"SBP End": "number"}, {"id": "text", "SBP End": "number"}):
        assert listed(read(tmp_path, header + BODY, columns)["t"]["SBP End"]) == [121, 131, 141]


def test_visits_under_a_shared_cell_may_be_numbers(tmp_path):
    assert list(inferred(tmp_path, "id,arm,Week,,,\n,,0,4,8,12\n" + BODY).frame)[-1] == "Week 12"


@pytest.mark.parametrize(
    ("row", "settings"),
    [
        ("Participant,Allocation,Age at entry,Weight now", {"label": "Weight now"}),
        (",,years,(kg)", {"unit": "kg"}),
        (",,,kg", {"unit": "kg"}),
    ],
)
def test_labels_and_units_under_the_header(tmp_path, row, settings):
    text = f"id,arm,age,w\n{row}\nP1,A,50,70\nP2,B,60,80\n"
    assert inferred(tmp_path, text).settings["columns"]["w"] == {"type": "integer", **settings}
    export = read(tmp_path, text, {"id": "text", "w": "number"}, key="id")
    assert list(export["t"].index) == [3, 4]
    assert repairs(export)["Further rows of names, labels or units read with the header"] == 1


def test_the_names_may_stand_under_the_labels(tmp_path):
    text = "Participant,Age at entry,Weight now\nid,age,w\nP1,50,70\nP2,60,80\n"
    assert listed(inferred(tmp_path, text, columns=["w"]).frame.w) == [70, 80]


@pytest.mark.parametrize("row", ["P1,A,refused,lost", "1,A,refused,lost", ",A,<5,>9", ",,NA,UNK"])
def test_a_participant_with_words_for_numbers_is_no_header(tmp_path, row):
    text = f"id,arm,x,y\n{row}\nP2,A,50,70\nP3,B,60,80\n"
    assert len(read(tmp_path, text, {"x": "text"})["t"]) == 3


def test_a_correction_that_blanked_a_row_of_units_does_no_harm(tmp_path):
    fix = {"row": 2, "column": "w", "from": "kg", "to": None, "reason": "Units."}
    export = read(tmp_path, "id,w\n,kg\n1,70\n2,80\n", {"w": "number"}, {"corrections": [fix]})
    assert listed(export["t"].w) == [70, 80]
