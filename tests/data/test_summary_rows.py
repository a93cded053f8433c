import numpy as np
import pandas as pd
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
        (table("P{},", foot=["Overall (n=12),,56,66", "All patients,,56,66"]), 2),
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
        "outcome,x\nRelapse,1\nOverall survival,2\nToxicity,3\nOverall response,4\n",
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


def people(n=40):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"arm": np.repeat(["Drug", "Placebo"], n // 2)})
    frame["sex"], frame["age"] = rng.choice(["F", "M"], n), rng.integers(40, 80, n)
    return frame.assign(**{name: rng.normal(60, 9, n).round(1) for name in ("u", "v", "y")})


def summaries(folder, *parts, id=None):
    text = pd.concat(parts).to_csv(index=False, float_format="%g")
    columns = {"y": "number"} | ({id: "text"} if id else {})
    doubts = read(folder, text, columns, {"id": id}).doubts
    return [query.row for query in doubts if query.name.endswith("summary_row")]


def test_rows_of_means_with_no_label_are_queried(tmp_path):
    frame = people()
    groups = frame.drop(columns="sex").groupby("arm", as_index=False)
    means, spreads = groups.mean().round(1), groups.std().round(1)
    assert summaries(tmp_path, frame) == []
    assert summaries(tmp_path, frame, means, spreads) == [42, 43, 44, 45]
    assert summaries(tmp_path, frame[:20], means[:1], frame[20:], means[1:]) == [22, 43]
    # Only their values give these away.
    assert summaries(tmp_path, frame[["arm", "u", "v", "y"]], means.drop(columns="age")) == [42, 43]
    # These are of an earlier export, so they are only near the means.
    stale = pd.DataFrame({"arm": ["Drug", "Placebo"], "age": [59, 61], "u": 60, "v": 61, "y": 60})
    assert summaries(tmp_path, frame, stale) == [42, 43]


def test_a_summary_has_two_marks_and_a_participant_may_have_one(tmp_path):
    frame = people().assign(id=[f"P{i}" for i in range(40)])
    last = {"id": "P40", "arm": "Drug", "sex": "F", "age": 45, "u": 70, "v": 50, "y": 72}

    def found(**changes):
        return summaries(tmp_path, frame, pd.DataFrame([last | changes]), id="id")

    assert found(arm="") == found(age=45.5) == found(id="BONN-1") == []
    assert found(arm="", age=45.5) == found(id="Both arms (41)", sex="") == [42]
