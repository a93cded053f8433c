"""What users stored with an earlier release still opens. Its files are kept byte for byte."""

import shutil

import pandas as pd
import pytest

from tests.command import html_text
from tests.reference import ROOT
from tests.starting import run
from tests.verification import needs_r


@pytest.fixture(params=sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name)
def project(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "project")


def results(folder):
    frame = pd.read_csv(folder / "results.csv", dtype=str, keep_default_na=False)
    return pd.to_numeric(frame.set_index(list(frame.columns[:-1])).value)


def test_a_project_renders_unedited_and_diff_finds_its_results_unchanged(project):
    assert run(project, "render stored --to html --engine builtin")[0] == 0
    assert "Overall survival" in html_text(project / "_output" / "stored" / "report.html")
    then, now = results(project / "output"), results(project / "_output" / "stored")
    pd.testing.assert_series_equal(now.reindex(then.index), then, rtol=1e-8)
    status, said = run(project, "diff output _output/stored")
    assert (
        status in (0, 1) and "Conclusions that changed" not in said and "Main results" not in said
    )


def test_diff_names_a_stored_verdict_that_has_changed(project):
    plan = project / "reports" / "stored" / "plan.yml"
    text = plan.read_text(encoding="utf-8")
    plan.write_text(text.replace("kind: survival", "kind: survival\n    alpha: 0.4"), "utf-8")
    run(project, "render stored --to html --engine builtin")
    assert "Conclusions that changed" in run(project, "diff output _output/stored")[1]


@needs_r
def test_an_output_folder_can_still_be_verified(project):
    status, said = run(project, "verify stored --out output")
    assert status == 0 and "agrees" in said
