"""What must hold of each example trial's output folder."""

import hashlib
import json
import re

import pandas as pd
import pytest

from tests.command import contents, html_text, pdf_pages, word_text
from tests.reference import ROOT
from tests.sweep import examples

COLUMNS = "analysis clause population outcome subgroup term time level statistic value"


@pytest.fixture(params=examples("colon", "menac", "senomac"))
def folder(request, rendered):
    return rendered(request.param)


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text(encoding="utf-8"))


def test_no_clause_is_missing(folder):
    coverage = pd.read_csv(folder / "coverage.csv", dtype=str, keep_default_na=False)
    assert list(coverage) == ["clause", "title", "status", "outputs", "note"]
    assert set(coverage.status) <= {"reported", "not applicable", "elsewhere"}
    reported = coverage.status == "reported"
    assert reported.any()
    assert (coverage.outputs[reported] != "").all()
    assert (coverage.note[~reported] != "").all()


def test_the_other_columns_identify_each_result(folder):
    results = pd.read_csv(
        folder / "results.csv",
        keep_default_na=False,
        na_values={"value": ""},
        dtype={"level": str, "time": str, "clause": str},
    )
    assert list(results) == COLUMNS.split()
    assert not results.duplicated(COLUMNS.split()[:-1]).any()
    assert results.value.dtype == float
    assert (results.statistic == "conclusion").any()


def test_every_format_is_whole_and_marked(folder):
    pages, simulated = pdf_pages(folder / "report.pdf"), manifest(folder)["simulated"]
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "DRAFT" in page
        assert ("SIMULATED DATA" in page) == simulated
    for text in (
        " ".join(pages),
        word_text(folder / "report.docx"),
        html_text(folder / "report.html"),
    ):
        assert "Summary of findings" in text
        assert "Coverage of the analysis plan" in text
        assert not re.findall(r"\b(?:nan|NaN|inf)\b|<NA>|@(?:tbl|fig|sec)-|\{python\}", text)
    assert (folder / "report.html").stat().st_size < 5_000_000


def test_the_summary_fits_one_page(folder):
    pages = pdf_pages(folder / "report.pdf")
    (start,) = (
        i
        for i, page in enumerate(pages)
        if "1 Summary of findings" in page and "Contents" not in page
    )
    assert re.search(r"(DRAFT|DATA) 2 [A-Z]", pages[start + 1][:200])


def test_the_manifest_names_the_inputs_and_no_path_of_the_machine(folder):
    recorded = manifest(folder)
    plan = f"reports/{recorded['trial']}/plan.yml"
    assert recorded["inputs"][plan] == hashlib.sha256((ROOT / plan).read_bytes()).hexdigest()
    assert {"confidential/listings.pdf", "confidential/queries.csv"} <= set(recorded["files"])
    for name, content in contents(folder).items():
        assert str(ROOT).encode() not in content, name
        assert str(folder).encode() not in content, name


def test_no_identifier_is_outside_the_confidential_folder(folder):
    sets = (pd.read_csv(path, dtype=str) for path in (folder / "confidential" / "data").iterdir())
    identifiers = {name for frame in sets if "id" in frame for name in frame.id}
    assert len(identifiers) > 100
    # A short number, such as patient 315, cannot be told from a count.
    telling = {name for name in identifiers if len(name) > 4}
    results = (
        pd.read_csv(folder / "results.csv", dtype=str).drop(columns="value").to_csv(index=False)
    )
    for text in (html_text(folder / "report.html"), results):
        assert not telling & set(re.findall(r"[\w-]+", text))
