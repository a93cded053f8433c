import pytest

from tests.exports import read, repairs

PEOPLE = [f"{'Drug' if i < 6 else 'Placebo'},{40 + 3 * i},{60 + i}.5" for i in range(12)]


def table(ids, inserted=None, foot=()):
    rows = [f"{ids.format(i)}{row}" for i, row in enumerate(PEOPLE, 1)]
    rows[6:6] = inserted or []
    return "\n".join([f"{'id,' if ids else ''}arm,age,kg", *rows, *foot, ""])


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        (table("P{},", foot=["Mean,,56,66", "SD,,10,3", "N,,12,12"]), 3),
        (table("{},", foot=["", "n,,12,12", "Mean (SD),,56 (10),66 (3)", "Max,,73,71"]), 3),
        (table("P{},", foot=["", "Mean drug,Drug,47,63", "Mean placebo,Placebo,65,69"]), 2),
        (table("{},", ["Subtotal,,285,378"], ["Subtotal,,393,414", "TOTAL:,,678,792"]), 3),
        (table("P{},", [",Drug Average,47,63"], [",Placebo Average,65,69"]), 2),
        (table("", ["Drug Total,285,378"], ["Placebo Total,393,414", "Grand Total,678,792"]), 3),
        (table("", foot=["Mittelwert,56,66", "SD,10,3"]), 2),
        (table("{},", foot=[",Mean,56,66"]), 1),
    ],
)
def test_summaries_are_skipped_and_counted(tmp_path, text, skipped):
    export = read(tmp_path, text, {"age": "integer"})
    assert export["t"].age.sum() == 678 and len(export["t"]) == 12
    assert repairs(export)["Rows of totals or means skipped"] == skipped


@pytest.mark.parametrize(
    "text",
    [
        "reply,x\nCR,1\nPD,2\nCR,3\nSD,4\n",
        "smoker,x\nY,1\nY,2\nN,3\nN,4\n",
        "surgery,x\nPartial,1\nTotal,2\nPartial,3\nTotal,4\n",
        "id,surgery,x\n1,Partial,1\n2,Partial,2\n3,Partial,3\n4,Total,4\n",
        "id,surgery,x\nP1,Hip,1\nP2,Hip total,2\nP3,Knee,3\nP4,Total knee,4\n",
        "test,x\nBilirubin,1\nBilirubin total,2\nBilirubin,3\nBilirubin total,4\n",
        "name,x\nAnn,1\nBo,2\nMin,3\nMax,4\n",
    ],
)
def test_the_same_words_as_data_stay(tmp_path, text):
    assert read(tmp_path, text, {"x": "integer"})["t"].x.tolist() == [1, 2, 3, 4]


def test_a_column_of_n_and_y_hides_no_total(tmp_path):
    text = "id,smoker,x\n" + "".join(f"P {i},N,1\n" for i in range(3000)) + "Total,,3000\n"
    assert read(tmp_path, text, {"x": "integer"})["t"].x.tolist() == [1] * 3000


@pytest.mark.parametrize("foot", [[",,56.5,66"], ["", "Keskiarvo,Drug,47,63"]])
def test_an_unknown_summary_is_a_query(tmp_path, foot):
    text = table("P{},", foot=foot)
    (query,) = read(tmp_path, text, {"age": "number", "kg": "number"}).doubts
    assert (query.name, query.row) == ("age_summary_row", 13 + len(foot))
