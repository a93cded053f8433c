import zipfile

import pytest

from sapstats.data.reader import read_export
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.yaml_file import parse
from tests.exports import infer_or_refuse, listed, read, refusal, repairs

DICTIONARY = """\ufefffield_name,form_name,field_type,field_label,\
select_choices_or_calculations,text_validation_type_or_show_slider_number,identifier
pid,entry,text,Number,,,
contact,entry,text,Contact,,,y
arm,entry,radio,<b>Arm</b>,"2, Drug, high | 1, Placebo",,
height,entry,text,Height,,number_comma_decimal,
pain,visit,checkbox,Pain:,"0, None | -99, Refused",,
score,visit,text,Score,,integer,
"""
REDCAP = """pid,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,contact,arm,\
height,entry_complete,pain___0,pain____99,score,visit_complete
1,start,,,N,1,"1,540",2,1,0,5,2
1,end,,,,,,,0,1,7,2
2,start,,,M,2,"1,625",2,0,0,,0
2,end,,,,,,,0,0,3,0
"""


@pytest.fixture
def redcap(tmp_path):
    (tmp_path / "t.csv").write_text(REDCAP, encoding="utf-8")
    (tmp_path / "d.csv").write_text(DICTIONARY, encoding="utf-8")
    return tmp_path / "t.csv", tmp_path / "d.csv"


def test_a_redcap_dictionary_gives_types_labels_and_identifiers(redcap):
    inferred = infer_or_refuse(
        *redcap, columns=["contact", "arm", "height", "score@end", "pain____99@end"]
    )
    columns = inferred.file.columns
    assert (columns["arm"].label, columns["arm"].labels) == ("Arm", ["Drug, high", "Placebo"])
    assert columns["pain____99@end"].label == "Pain: Refused"
    assert columns["contact"].identifier
    assert inferred.frame.values.tolist() == [
        ["1", "Placebo", 1.54, 7, True],
        ["2", "Drug, high", 1.625, 3, False],
    ]


def test_an_identifier_cannot_be_analysed(redcap):
    assert "flagged as an identifier" in str(
        refusal(infer_or_refuse, *redcap, force={"contact": None})
    )


def test_a_field_at_several_events_must_be_chosen(redcap):
    assert "score@EVENT. The events are end, start" in str(
        refusal(infer_or_refuse, *redcap, columns=["score"])
    )
    assert "Did you mean `end`?" in str(refusal(infer_or_refuse, *redcap, columns=["score@ends"]))


def test_checkboxes_of_an_untouched_form_are_missing(tmp_path):
    columns = {"pid": "text", "pain___0": "boolean"}
    table = read(tmp_path, REDCAP, columns, system="redcap")["t"]
    assert listed(table.pain___0) == [True, False, None, False]
    table = read(tmp_path, REDCAP, columns, system="redcap", missing=[-99])["t"]
    assert listed(table.pain___0) == [True, None, None, False]


def test_rows_can_be_selected_and_repeat_columns_left_empty_in_a_key(tmp_path):
    key = ["pid", "redcap_repeat_instance"]
    columns = dict.fromkeys([*key, "score"], "integer")
    export = read(tmp_path, REDCAP, columns, key=key, where={"redcap_event_name": "end"})
    assert export["t"].score.to_dict() == {3: 7, 5: 3}
    assert repairs(export)["Rows outside `where` left out"] == 2
    assert "No row matches" in str(refusal(read, tmp_path, REDCAP, columns, where={"arm": 9}))


def test_a_spec_is_held_against_the_dictionary(redcap, tmp_path):
    export = read(tmp_path, REDCAP, {"pid": "text", "contact": "text"}, dictionary="d.csv")
    assert (list(export["t"]), list(export.inputs)) == (["pid"], ["d.csv", "t.csv"])
    swapped = {"arm": {"type": "category", "levels": {2: "Placebo", 1: "Drug"}}}
    assert "labels code 1 `Placebo`" in str(
        refusal(read, tmp_path, REDCAP, swapped, dictionary="d.csv")
    )


@pytest.fixture
def castor(tmp_path):
    files = {
        "S_export_20240101.csv": "Record ID;Site Abbreviation;Participant Status;seen;kg;stage\n"
        "1;AMC;x;03-04-2020;70.125;1\n2;AMC;x;01-01-2997;-98;##USER_MISSING_95##\n"
        "3;AMC;x;UK-05-2019;;2\n9;TES;x;junk;junk;7\n",
        "S_Visits_export_20240101.csv": "Participant Id;n\n1;4\n9;5\n",
        "S_export_variablelist.csv": "Variable name;Field label;Field type;Optiongroup name\n"
        "stage;Stage;radio;stages\nseen;Seen on;date;\n",
        "S_field_options.csv": "Option group name;Option name;Option value\n"
        "stages;Early;1\nstages;Late;2\n",
    }
    with zipfile.ZipFile(tmp_path / "castor.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return tmp_path / "castor.zip"


def test_a_castor_zip(castor):
    inferred = infer_or_refuse(castor, columns=["seen", "kg", "stage"])
    visits = {
        "path": "*_Visits_*.csv",
        "system": "castor",
        "references": {"Record ID": "study"},
        "columns": {"Record ID": {"type": "text"}, "n": {"type": "integer"}},
    }
    spec = parse({"version": 1, "files": {"study": inferred.settings, "v": visits}}, DataSpec, "s")
    export = read_export(spec, castor, "s")
    assert inferred.file.path == "S_export_2*.csv"
    assert [listed(column) for _, column in export["study"].items()] == [
        ["1", "2", "3"],
        ["2020-04-03", None, None],
        [70.125, None, None],
        ["Early", None, "Late"],
    ]
    assert listed(export["v"].n) == [4]
    assert [r.count for r in export.repairs if "test site" in r.what] == [1, 1]


def test_openclinica_text_that_is_named_as_a_workbook(tmp_path):
    block = "Dataset Name:\tAll\t\t\nStudy Event Definition 1\tEntry\tE1\nCRF1\tForm\tC1\n\n"
    rows = "Study Subject ID\tProtocol ID\tSeen_E1_C1\nS1\tP\t2020-03-04\nS2\tP\t2020-03\n"
    (tmp_path / "e.xls").write_text(block + rows, encoding="utf-8")
    inferred = infer_or_refuse(tmp_path / "e.xls")
    assert (inferred.id, inferred.file.system) == ("Study Subject ID", "openclinica")
    assert listed(inferred.frame.Seen_E1_C1) == ["2020-03-04", None]
    assert list(inferred.frame.index) == [6, 7]


def test_a_field_named_like_a_status_ends_no_form(tmp_path):
    text = "record_id,seen,chemo_complete,ae___1,visit_complete\n1,x,0,0,0\n2,x,1,1,0\n3,,,0,0\n"
    table = read(tmp_path, text, {"ae___1": "boolean"}, system="redcap")["t"]
    assert listed(table.ae___1) == [False, True, None]


def test_a_dictionarys_limits_raise_a_query(tmp_path):
    heading, *_ = DICTIONARY.splitlines()
    fields = (
        "pid,f,text,,,,,,\nkg,f,text,,,number,,40,150\nseen,f,text,,,date_dmy,,2020-01-01,today"
    )
    dictionary = tmp_path / "d.csv"
    dictionary.write_text(f"{heading},text_validation_min,text_validation_max\n{fields}", "utf-8")
    text = "pid,kg,seen\n1,150,2019-12-31\n2,151,2020-01-01\n"
    export = read(tmp_path, text, {"kg": "number", "seen": "date"}, dictionary="d.csv")
    assert [(q.name, q.row) for q in export.doubts] == [("kg_limits", 3), ("seen_limits", 2)]
    columns = infer_or_refuse(tmp_path / "t.csv", dictionary).settings["columns"]
    assert [columns[name]["expected"] for name in ("kg", "seen")] == [
        [40, 150],
        ["2020-01-01", None],
    ]


def test_castors_surveys_have_lists_and_an_identifier_of_their_own(castor):
    with zipfile.ZipFile(castor, "a") as archive:
        archive.writestr("S_QoL_export_20240101.csv", "Castor Participant ID;vas\n1;4\n9;5\n")
        heading = "Variable name;Field label;Field type;Optiongroup name\n"
        archive.writestr("survey_variablelist.csv", f"{heading}stage;Page;numeric;\n")
    study = infer_or_refuse(castor, columns=["stage"])
    assert study.file.columns["stage"].label == "Stage"
    survey = {"path": "*QoL*", "system": "castor", "columns": {"vas": {"type": "number"}}}
    spec = parse({"version": 1, "files": {"s": study.settings, "q": survey}}, DataSpec, "s")
    assert listed(read_export(spec, castor, "s")["q"].vas) == [4]


def test_openclinicas_null_codes_are_missing_except_in_text(tmp_path):
    columns = {"x": "number", "initials": "text"}
    table = read(tmp_path, "x,initials\n1,NP\nNAV,A\nOTH,B\nMSK,C\n", columns, system="openclinica")
    assert (listed(table["t"].x), table["t"].initials[2]) == ([1, None, None, None], "NP")
