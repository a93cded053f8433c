import hashlib
import pickle
import zipfile

import pandas as pd
import pytest

from sapstats.data.export import AppliedCorrection, Query
from sapstats.data.reader import read_export
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.yaml_file import parse
from tests.exports import listed, read, refusal

PATIENTS = "id,arm,entry,age\nP1,A,2020-01-10,50\nP2,B,2020-02-10,60\n"
VISITS = "id,visit,day\nP1,1,2020-01-10\nP1,2,2020-03-01\nP2,1,2020-02-11\n"
FILES = {
    "patients": {
        "path": "patients.csv",
        "key": "id",
        "columns": {
            "id": {"type": "text"},
            "arm": {"type": "category", "levels": {"B": "Control", "A": "Drug"}, "required": True},
            "entry": {"type": "date"},
            "age": {"type": "integer", "range": [18, 100]},
        },
    },
    "visits": {
        "path": "visits.csv",
        "key": ["id", "visit"],
        "references": {"id": "patients"},
        "columns": {"id": {"type": "text"}, "visit": {"type": "integer"}, "day": {"type": "date"}},
    },
}
EARLY = {"file": "visits", "column": "day", "not_before": "patients.entry"}


def spec(**top):
    return parse({"version": 1, "id": "id", "files": FILES, **top}, DataSpec, "s.yml")


@pytest.fixture
def load(tmp_path):
    def load(patients=PATIENTS, visits=VISITS, **top):
        for name, text in {"patients.csv": patients, "visits.csv": visits}.items():
            if text:
                (tmp_path / name).write_bytes(text.encode())
        return read_export(spec(**top), tmp_path, "s.yml")

    return load


def places(error):
    return [(fault.file, fault.row, fault.column) for fault in error.faults]


def test_a_clean_export(load):
    export = load(rules=[EARLY])
    patients = export["patients"]
    assert list(map(str, patients.dtypes)) == ["object", "category", "datetime64[ns]", "float64"]
    assert list(patients.arm.cat.categories) == ["Control", "Drug"]
    assert export.inputs["visits.csv"] == hashlib.sha256(VISITS.encode()).hexdigest()
    assert (export.repairs, export.queries, export.simulated) == ([], [], False)


def test_every_fault_is_found_in_one_pass(load):
    patients = "id,arm,entry\nP1,C,2020-01-10\nP2,,soon\nP2,A,\n"
    visits = "id,visit,day\nP1,1,2020-01-09\nP3,1,\nP1,,\nP2,1,\nP2,1.0,\n"
    error = refusal(load, patients, visits, rules=[EARLY])
    assert set(places(error)) == {
        *(("patients.csv", row, "arm") for row in (2, 3)),
        *(("patients.csv", row, "id") for row in (3, 4)),
        ("patients.csv", None, "age"),
        ("patients.csv", 3, "entry"),
        *(("visits.csv", row, "id") for row in (3, 5, 6)),
        ("visits.csv", 4, "visit"),
        ("visits.csv", 2, "day"),
    }
    assert (
        "visits.csv, row 2, column day: day is before patients.entry. Found: 2020-01-09; "
        "patients.entry: 2020-01-10\nCorrect the export, or record the decision under "
        "`corrections` in s.yml."
    ) in str(error)
    assert pickle.loads(pickle.dumps(error)).faults == error.faults


def test_a_missing_file_does_not_hide_other_faults(load):
    message = str(refusal(load, PATIENTS.replace("50", "17"), None))
    assert "visits.csv is missing" in message
    assert "row 2, column age: Below the lowest value of its range, 18. Found: 17" in message


def test_the_message_is_short_and_the_report_whole(tmp_path):
    error = refusal(read, tmp_path, "x\n" + "\x1b[2Jno\n" * 9, {"x": "number"})
    assert (str(error).count("row "), error.full_report().count("row ")) == (5, 9)
    assert "4 more rows" in str(error)
    assert "\x1b" not in error.full_report()


def test_a_zip_with_folders_and_other_names(tmp_path):
    with zipfile.ZipFile(tmp_path / "e.zip", "w") as archive:
        archive.writestr("export/Patients.CSV", PATIENTS)
        archive.writestr("__MACOSX/export/._patients.csv", "junk")
        archive.writestr("../visits.tsv", VISITS.replace(",", "\t"))
    export = read_export(spec(), tmp_path / "e.zip", "s.yml")
    assert (len(export["visits"]), list(export.inputs)) == (3, ["e.zip"])


def test_one_workbook_can_hold_every_file(load, tmp_path):
    load()
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        for name in ("visits", "patients"):
            pd.read_csv(tmp_path / f"{name}.csv").to_excel(book, sheet_name=name, index=False)
    export = read_export(spec(), tmp_path / "all.xlsx", "s.yml")
    assert listed(export["visits"].visit) == [1, 2, 1]
    assert "is one file" in str(refusal(read_export, spec(), tmp_path / "visits.csv", "s.yml"))
    assert "no export at" in str(refusal(read_export, spec(), tmp_path / "absent", "s.yml"))


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ({"column": "a", "at_most": "b"}, [3]),
        ({"column": "a", "at_least": "b"}, [2]),
        ({"column": "a", "same_as": "b"}, [2, 3]),
        ({"column": "total", "sum_of": ["a", "b"]}, [3, 5]),
        ({"column": "b", "required_if": {"arm": "Y"}}, [4, 5]),
        ({"column": "b", "required_if": "ill"}, [4]),
        ({"column": "b", "empty_if": {"ill": False}}, [3]),
        ({"column": "arm", "constant_within": "site"}, [2, 4]),
        ({"column": "a", "same_as": "b", "when": {"site": "S", "a": [1]}}, [2]),
    ],
)
def test_rules(tmp_path, rule, rows):
    text = "site,arm,a,b,total,ill\nS,X,1,2,3,1\nT,Y,3,2,6,0\nS,Y,1,,4,1\nT,Y,5,,4,\n"
    columns = {"site": "text", "arm": {"type": "category", "levels": ["X", "Y"]}, "ill": "boolean"}
    columns |= dict.fromkeys(("a", "b", "total"), "integer")
    error = refusal(read, tmp_path, text, columns, {"rules": [rule]})
    assert [fault.row for fault in error.faults] == rows


def test_a_rule_can_be_a_query(load):
    rule = {**EARLY, "name": "early", "severity": "query", "problem": "A visit precedes entry."}
    export = load(visits=VISITS.replace("02-11", "02-09"), rules=[rule])
    value = "2020-02-09; patients.entry: 2020-02-10"
    assert export.queries == [Query("early", rule["problem"], "visits.csv", 4, "P2", "day", value)]


def test_a_derivation_can_refuse_and_query(load):
    export = load()
    patients = export["patients"]
    export.query("old", "patients", (patients.age > 55).iloc[1:], "age", "Older than expected.")
    assert [(q.row, q.id, q.value) for q in export.queries] == [(3, "P2", "60")]
    export.refuse("patients", pd.Series([True, None], patients.index), "arm", "Wrong.")
    assert places(refusal(export.raise_faults)) == [("patients.csv", 2, "arm")]
    renumbered = patients.reset_index().age > 0
    assert "must keep the index" in str(refusal(export.refuse, "patients", renumbered, "age", "."))


def fix(**changes):
    return {"key": "P1", "column": "age", "from": 500, "to": 50, "reason": "Typo.", **changes}


def test_corrections_come_before_the_checks(load):
    day = fix(file="visits", key=["P1", 2], column="day", to=None) | {"from": "2020-03-01"}
    text = fix(key={"id": "P2"}, to=61) | {"from": "sixty"}
    patients = PATIENTS.replace("50", "500.0").replace("60", "Sixty")
    export = load(
        patients, VISITS.replace("2020-03-01", "1 Mar 2020"), corrections=[fix(), text, day]
    )
    assert listed(export["patients"].age) == [50, 61]
    assert listed(export["visits"].day) == ["2020-01-10", None, "2020-02-11"]
    assert export.corrections[0] == AppliedCorrection(
        "patients.csv", 2, "P1", "age", "500", "50", "Typo."
    )


def test_a_row_number_picks_one_of_two_duplicates(load):
    correction = fix(row=3, column="id", to="P2") | {"from": "P1"}
    export = load(PATIENTS.replace("P2", "P1"), corrections=[correction])
    assert listed(export["patients"].id) == ["P1", "P2"]


@pytest.mark.parametrize(
    ("corrections", "expected"),
    [
        ([fix()], "Correction 1 is stale"),
        ([fix(key="P9")], "matches 0 rows"),
        ([fix(to="old") | {"from": 50}], "which the column cannot hold"),
        ([fix(to=5) | {"from": 50}], "Below the lowest"),
        ([fix(to=51) | {"from": 50}] * 2, "several for the same cell"),
    ],
)
def test_a_wrong_correction_is_a_fault(load, corrections, expected):
    assert expected in str(refusal(load, corrections=corrections))


def test_identifiers_are_kept_apart(tmp_path):
    columns = {name: {"type": "text", "identifier": True} for name in ("id", "name")}
    export = read(tmp_path, "id,name\n1,N\n", columns, key="id")
    assert (list(export["t"]), listed(export.identifiers["t"]["name"])) == (["id"], ["N"])
