import io
import zipfile

import pandas as pd
import pytest

from sapstats.data.infer import infer, tables_of
from sapstats.data.reader import read_export
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.yaml_file import parse
from tests.exports import SPEC_NAME, listed, read, refusal, repairs

LONG = """\
site,no,arm,age,week,y
1,1,P,50,0,1.5
1,1,P,50,4,2.5
2,1,D,61,0,3.5
2,1,D,,4,4.5
2,2,D,70,0,5.5
"""
JOINED = {"who": {"type": "text", "joins": ["site", "no"]}}


def long_spec(path, **top):
    found = infer(path, id=["site", "no"], within=["week"], columns=["site", "arm", "age", "y"])
    files = tables_of(found.settings, ["site", "arm", "age"], "visits")
    return parse({"version": 1, "id": found.id, "files": files, **top}, DataSpec, SPEC_NAME)


def saved(folder, suffix):
    import pyreadstat

    frame, path = pd.read_csv(io.StringIO(LONG)), folder / f"long.{suffix}"
    if suffix == "csv":
        path.write_text(LONG, encoding="utf-8")
    elif suffix == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("long.csv", LONG)
    elif suffix == "xlsx":
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"Notes": ["None"]}).to_excel(book, sheet_name="visits", index=False)
            frame.to_excel(book, sheet_name="Data", index=False)
    elif suffix == "parquet":
        pytest.importorskip("pyarrow")
        frame.to_parquet(path)
    else:
        getattr(pyreadstat, f"write_{suffix.replace('xpt', 'xport')}")(frame, str(path))
    return path


@pytest.mark.parametrize("suffix", ["csv", "zip", "xlsx", "sav", "dta", "xpt", "parquet"])
def test_one_long_file_gives_participants_and_their_rows(tmp_path, suffix):
    path = saved(tmp_path, suffix)
    export = read_export(long_spec(path), path, SPEC_NAME)
    people, visits = export["participants"], export["visits"]
    assert listed(people.participant) == ["1_1", "2_1", "2_2"]
    assert (listed(people.age), listed(people.site)) == ([50, 61, 70], [1, 2, 2])
    assert list(visits) == ["participant", "week", "y"]
    assert listed(visits.y) == [1.5, 2.5, 3.5, 4.5, 5.5]
    assert repairs(export) == {"Rows combined with an earlier row of their record": 2}


def test_a_value_that_changes_within_a_person_is_refused_until_corrected(tmp_path):
    path = saved(tmp_path, "csv")
    fix = {"key": "1_1", "column": "arm", "from": "D", "to": "P", "reason": "The list says P."}
    spec, corrected = long_spec(path), long_spec(path, corrections=[fix])
    path.write_text(LONG.replace("P,50,4", "D,50,4"), encoding="utf-8")
    said = str(refusal(read_export, spec, path, SPEC_NAME))
    assert "row 3, column arm" in said and "D, against P in row 2" in said
    assert listed(read_export(corrected, path, SPEC_NAME)["participants"].arm) == ["P", "D", "D"]


def test_spellings_and_missing_codes_are_no_change(tmp_path):
    text = "id,sex,age\n1,male,NA\n1,M,50.0\n1,m,50\n1,,-9.0\n2,F,-9\n"
    columns = {"id": "text", "sex": {"type": "category", "levels": {"M": "Male", "F": "Female"}}}
    columns["age"] = {"type": "integer", "missing": [-9]}
    table = read(tmp_path, text, columns, key="id", combine_rows=True)["t"]
    assert (listed(table.sex), listed(table.age)) == (["Male", "Female"], [50, None])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("site,no\n1,\n1,2\n", "row 2, column site + no: A value is required"),
        ("site,no\n1_2,3\n1,2_3\n", "Other parts join to the same identifier"),
        ("site,number\n1,2\n", "column no: The column that `joins` names is missing"),
    ],
)
def test_parts_that_make_no_identifier(tmp_path, text, words):
    assert words in str(refusal(read, tmp_path, text, JOINED, key="who"))


def test_where_compares_numbers_as_numbers_and_codes_as_text(tmp_path):
    text = "n,v\n1,24.0\n2,24\n3,024\n4,240\n"
    assert listed(read(tmp_path, text, {"n": "integer"}, where={"v": 24})["t"].n) == [1, 2]
    as_text = {"n": "integer", "v": "text"}
    assert listed(read(tmp_path, text, as_text, where={"v": 24})["t"].n) == [2]
