"""The tutorial's export is the same table however a spreadsheet saves it."""

import csv

import pandas as pd
import pytest

from sapstats.data.infer import infer
from sapstats.data.reader import read_export
from tests.exports import spec_of
from tests.reference import ROOT

CLEAN = ROOT / "docs" / "tutorial" / "patients.csv"


def grouped(frame, mark):
    return frame.assign(days=frame.days.map("{:,}".format).str.replace(",", mark))


def between(frame, first=(), last=()):
    rows = [pd.DataFrame(own, columns=frame.columns) for own in (first, last)]
    return pd.concat([rows[0], frame.astype(object), rows[1]])


UNITS = ["", "", "years", "", "", "days", "-", "", ""]
MEANS = [
    [""] * 9,
    ["Mean", "", 64, "", "", 612, 0.5, "", ""],
    ["SD", "", 9, "", "", 301, "", "", ""],
]
SAVED = {
    "workbook": lambda f, path: f.to_excel(path, index=False, startrow=2, startcol=1),
    "units and means": lambda f, path: between(f, [UNITS], MEANS).to_excel(path, index=False),
    "Unicode text": lambda f, path: f.to_csv(path, sep="\t", encoding="utf-16", index=False),
    "quoted": lambda f, path: f.to_csv(path, quoting=csv.QUOTE_ALL, encoding="utf-8-sig"),
    "1,056": lambda f, path: grouped(f, ",").to_csv(path, index=False, lineterminator="\r\n"),
    "1.056": lambda f, path: grouped(f, ".").to_csv(path, index=False, sep=";"),
    "typed units": lambda f, path: f.assign(age=f.age.map("{} years".format)).to_csv(path),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_table_and_queries(tmp_path, way):
    path, stored = tmp_path / "patients.xlsx", infer(CLEAN).settings
    SAVED[way](pd.read_csv(CLEAN), path)
    spec = spec_of(stored["columns"], {"id": "id"}, key="id")
    clean, saved = (read_export(spec, file, "s.yml") for file in (CLEAN, path))
    assert [query.answer for query in saved.doubts] == [query.answer for query in clean.doubts]
    assert saved.simulated and len(saved.doubts) == 1
    for frame in (saved["t"], infer(path).frame):
        pd.testing.assert_frame_equal(frame.set_index("id"), clean["t"].set_index("id"))
