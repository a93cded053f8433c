import json

import pytest
from pypdf import PdfReader

from sapstats.errors import InputError
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from tests.command import html_text, pdf_pages, sapstats, word_text
from tests.projects import NAME, people, write_project
from tests.reference import ROOT


def test_colon_can_be_signed(tmp_path):
    done = sapstats(
        "render", "colon", "--final", "--out", tmp_path / "final", "--engine", "builtin", cwd=ROOT
    )
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "final"
    pages, manifest = (
        pdf_pages(folder / "report.pdf"),
        json.loads((folder / "manifest.json").read_bytes()),
    )
    for text in (
        " ".join(pages),
        word_text(folder / "report.docx"),
        html_text(folder / "report.html"),
    ):
        assert "DRAFT" not in text
        assert "Trial statistician" in text
    assert f"whose fingerprint is {manifest['fingerprint']}" in pages[-1]
    metadata = PdfReader(folder / "report.pdf").xmp_metadata.stream.get_data()
    assert b"<pdfaid:part>2<" in metadata
    assert b"<pdfaid:conformance>B<" in metadata
    assert manifest["status"] == "final"


PLAN = """
analyses: {ill: {kind: binary, outcome: ill, role: primary, clause: 1}}
clauses: {1: Illness, 2: Costs}
deviations: [{change: One centre was dropped., reason: It closed.}]
"""
DOCUMENT = '# Results\n\n```{python}\ntrial.analysis("ill").estimates()\n```\n'


def test_every_obstacle_is_listed_at_once(tmp_path):
    frame = people(arm=list("AABB"), ill=[False] * 4, a=[1, 1, 1, 9], b=[2] * 4).assign(
        simulated="SIMULATED DATA"
    )
    rule = {"name": "a_high", "column": "a", "at_most": "b", "severity": "query"}
    made = write_project(tmp_path, frame, PLAN, DOCUMENT, {"rules": [rule]})
    with pytest.raises(InputError) as refusal:
        render(Options(made, NAME, final=True, blind="coded"), ["html"], engine="builtin")
    for reason in (
        "simulated",
        "blinded",
        "Clause 2 (Costs)",
        "`ill` could not be estimated",
        "`a_high`",
    ):
        assert reason in str(refusal.value)
    assert not [path for path in (tmp_path / "_output").iterdir() if path.is_dir()]


def test_deviations_and_unplanned_analyses_are_listed_though_the_document_omits_them(tmp_path):
    cell = 'trial.explore("more", kind="summary", variables="ill", title="A second look").table()'
    extra = f"\n```{{python}}\n{cell}\n```\n"
    made = write_project(
        tmp_path, people(arm=list("AABB"), ill=[True, False] * 2), PLAN, DOCUMENT + extra
    )
    (page,) = render(Options(made, NAME), ["html"], engine="builtin").files
    assert "One centre was dropped." in html_text(page)
    assert "Not pre-specified: A second look." in html_text(page)
    assert "Signatures" not in html_text(page)
