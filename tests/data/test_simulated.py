import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

from sapstats.data.reader import read_export
from sapstats.data.simulated import export_from_frames, write_simulated
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.yaml_file import parse
from tests.exports import listed, refusal, spec_of

COLUMNS = {
    "id": {"type": "text", "header": "Participant Id"},
    "arm": {"type": "category", "levels": {0: "Control", 1: "Drug"}},
    "kg": "number",
    "seen": {"type": "date", "missing": ["01-01-2999"]},
    "died": {"type": "boolean", "levels": {1: False, 2: True}},
}
FRAME = pd.DataFrame(
    {
        "id": ["001", "002"],
        "arm": [1.0, np.nan],
        "kg": [1.234, np.nan],
        "seen": [pd.Timestamp("2020-04-03"), "01-01-2999"],
        "died": [True, False],
    }
)
EXPECTED = [["001", "002"], ["Drug", None], [1.234, None], ["2020-04-03", None], [True, False]]


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"system": "castor", "decimal": ","},
        {"path": "t.tsv", "date_order": "mdy", "encoding": "utf-16", "header_row": 3},
        {"path": "in/t.xlsx"},
    ],
)
def test_files_and_memory_give_the_same_export(tmp_path, layout):
    spec = spec_of(COLUMNS, **layout)
    (path,) = write_simulated(spec, {"t": FRAME}, tmp_path)
    content = path.read_bytes()
    write_simulated(spec, {"t": FRAME}, tmp_path)
    assert path.read_bytes() == content
    copied = shutil.copy(path, tmp_path / "real.csv")
    for export in (read_export(spec, copied, "s"), export_from_frames(spec, {"t": FRAME}, "s")):
        assert [listed(column) for _, column in export["t"].items()] == EXPECTED
        assert export.simulated


def test_castor_style(tmp_path):
    write_simulated(spec_of(COLUMNS, system="castor", decimal=","), {"t": FRAME}, tmp_path)
    assert (tmp_path / "t.csv").read_bytes() == (
        b"Participant Id;arm;kg;seen;died;simulated\n"
        b"001;1;1,234;03-04-2020;2;SIMULATED DATA\n002;;;01-01-2999;1;SIMULATED DATA\n"
    )


def test_a_workbook_with_several_sheets_holds_no_time_and_no_formula(tmp_path):
    files = {n: {"path": "w.xlsx", "sheet": n, "columns": {"x": {"type": "text"}}} for n in "ab"}
    spec = parse({"version": 1, "files": files}, DataSpec, "s")
    frames = {"a": pd.DataFrame({"x": ["=1+1"]}), "b": pd.DataFrame({"x": []})}
    for _ in range(2):
        (path,) = write_simulated(spec, frames, tmp_path)
    export = read_export(spec, tmp_path, "s")
    assert (listed(export["a"].x), listed(export["b"].x)) == (["=1+1"], [])
    with zipfile.ZipFile(path) as book:
        assert {member.date_time for member in book.infolist()} == {(2000, 1, 1, 0, 0, 0)}
        assert book.read("docProps/core.xml").count(b"2000-01-01T00:00:00Z") == 2


@pytest.mark.parametrize("real", [b"Participant Id,simulated\n1,no\n", b"\0\1\2"])
def test_real_data_are_never_overwritten(tmp_path, real):
    (tmp_path / "t.csv").write_bytes(real)
    assert "not simulated" in str(
        refusal(write_simulated, spec_of(COLUMNS), {"t": FRAME}, tmp_path)
    )
    assert (tmp_path / "t.csv").read_bytes() == real


def test_frames_are_checked_too():
    frames = {"t": FRAME.assign(arm=[1, 2], kg=[np.inf, 1])}
    error = refusal(export_from_frames, spec_of(COLUMNS), frames, "s")
    assert [(fault.row, fault.column) for fault in error.faults] == [(3, "arm"), (2, "kg")]
