"""The manual's commands, and the tutorial's edits, taken from the pages: pytest docs/_scripts

They render many reports, so CI runs them apart from `make test`. `verify` needs R.
"""
# ruff: noqa: ANN001, ANN201

import re
import shutil

import pandas as pd
import pytest

from tests.command import html_text, pdf_pages
from tests.programs import needs_an_engine
from tests.reference import ROOT
from tests.starting import run

DOCS = ROOT / "docs"
BLOCK = re.compile(r"^(`{3,})(\w+)\n(.*?)^\1$", re.DOTALL | re.MULTILINE)


def commands(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    shell = "".join(block for _, language, block in blocks if language == "sh")
    return re.findall(r"(?m)^sapstats (.*)", shell)


@pytest.mark.parametrize(
    "page",
    [page for page in sorted(DOCS.rglob("*.md")) if commands(page) and page.stem != "tutorial"],
    ids=lambda page: page.stem,
)
def test_a_pages_commands_run(page, tmp_path):
    if page.stem == "start":
        shutil.copy(DOCS / "tutorial" / "patients.csv", tmp_path)
    else:
        (tmp_path / "_quarto.yml").touch()
        for folder in ("reports", "data_spec", "data"):
            shutil.copytree(ROOT / folder, tmp_path / folder)
    for command in commands(page):
        # The built-in engine is the quicker, and other tests hold Quarto's against it.
        engine = " --engine builtin" if command.startswith(("render", "monitor")) else ""
        status, said = run(tmp_path, command + engine)
        assert status == 0, said


def edit(folder, diff):
    heading, *lines = diff.splitlines()
    path = folder / heading.removeprefix("--- ")
    old, new = ("".join(f"\n{line[1:]}" for line in lines if line[0] != mark) for mark in "+-")
    text = path.read_text(encoding="utf-8")
    assert text.count(old + "\n") == 1, diff
    path.write_text(text.replace(old + "\n", new + "\n"), encoding="utf-8")


@needs_an_engine
def test_the_tutorial_gives_its_report(tmp_path):
    shutil.copytree(DOCS / "tutorial", tmp_path, dirs_exist_ok=True)
    said = ""
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    for _, language, block in BLOCK.findall(page):
        if language == "sh":
            status, said = run(tmp_path, block.removeprefix("sapstats "))
            assert status == (2 if "# fails" in block else 0), said
        elif language == "diff":
            edit(tmp_path, block)
        else:
            assert block in said
    out = tmp_path / "_output" / "mytrial"
    coverage = pd.read_csv(out / "coverage.csv", dtype=str)
    assert list(coverage.clause) == ["1", "2.1", "2.2", "3.1", "3.2", "4"]
    assert set(coverage.status) == {"reported"}
    results = pd.read_csv(out / "results.csv").query("term == 'Overall' and statistic == 'n'")
    completed = (pd.read_csv(tmp_path / "patients.csv").completed == "yes").sum()
    assert set(results[results.analysis == "died_per_protocol"].value) == {completed}
    text = html_text(out / "report.html")
    for words in ("SIMULATED DATA", "non-inferiority", "Neutropenia", "corrects 1 value"):
        assert words in text
    assert (out / "report.pdf").is_file() and (out / "report.docx").is_file()
    shells = " ".join(pdf_pages(tmp_path / "_output" / "mytrial-shells" / "report.pdf"))
    opened, closed, final = (
        html_text(tmp_path / "_output" / name / "report.html")
        for name in ("mytrial-open", "mytrial-closed", "after-the-look")
    )
    assert "x.xx (x.xx to x.xx)" in shells and "an interim look at 56 events" in shells
    assert "80 participants had been randomised" in opened and "Look 1" not in opened
    assert "Look 1 56 (50)" in closed and "Stagewise" not in closed
    assert "Look 1 56 (50)" in final and "Stagewise" in final
