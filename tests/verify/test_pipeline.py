"""From a rendered folder to the verdict, the record and the exit status."""

import json
import os
import shutil
import subprocess

import pandas as pd
import pytest
from typer.testing import CliRunner

from sapstats.cli.app import app
from sapstats.errors import InputError
from sapstats.kinds.survival import analysis as survival
from sapstats.refit import library
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from sapstats.results.saved import read_saved
from sapstats.spec.project import Project
from sapstats.trial.trial import Trial
from sapstats.verify.pipeline import RECORD, WORK, verify
from tests.command import contents, pdf_pages, sapstats
from tests.programs import verify_obstacle
from tests.projects import NAME, write_project
from tests.verification import ENDPOINT, needs_r, participants

PLAN = f"""{ENDPOINT}
analyses:
  os: {{kind: survival, role: primary, endpoint: os, models: {{adjusted: {{adjust: age}}}}}}
  response: {{kind: binary, outcome: responded}}
"""
SHOWN = '```{{python}}\n_ = trial.analysis("{}").results\n```\n\n'
DOCUMENT = SHOWN.format("os") + SHOWN.format("response")


def people():
    return participants(60).assign(id=lambda frame: frame.id.map("SECRET{}".format))


def make(root, **options):
    project = write_project(root, people(), PLAN, DOCUMENT)
    render(Options(project, NAME, **options), ["html"], engine="builtin")
    return project


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return make(tmp_path_factory.mktemp("original")).root


@pytest.fixture
def project(original, tmp_path):
    return Project(shutil.copytree(original, tmp_path / "my trials, été"))


def differing(project):
    pairs = verify(project, NAME).differences
    return {(pair.key.analysis, pair.key.statistic) for pair in pairs}


def edit_results(project, change):
    path = project.output(NAME) / "results.csv"
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)


@needs_r
def test_agreement_exits_0_and_leaves_a_record_until_the_next_render(project):
    folder = project.output(NAME)
    before = contents(folder)
    done = sapstats("verify", NAME, cwd=project.root, LC_ALL="C.UTF-8")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(" agrees ") == 2 and "not the derivation" in done.stdout
    record = " ".join(pdf_pages(folder / RECORD))
    assert "agree in all" in record and "not the derivation" in record and "SECRET" not in record
    after = contents(folder)
    assert {name for name in before if before[name] != after[name]} == {"manifest.json"}
    added = set(after) - set(before)
    assert all(name == RECORD or name.startswith(WORK) for name in added)
    assert added <= set(read_saved(folder).manifest["files"])
    render(Options(project, NAME), ["html"], engine="builtin")
    assert set(contents(folder)) == set(before)


@needs_r
def test_a_changed_value_exits_1(project, monkeypatch):
    def nudge(rows):
        hr = rows.statistic == "hr"
        return rows.assign(value=rows.value.mask(hr, repr(float(rows.value[hr].iloc[0]) + 1e-6)))

    edit_results(project, nudge)
    monkeypatch.chdir(project.root)
    done = CliRunner().invoke(app, ["verify", NAME])
    assert done.exit_code == 1
    assert "differ in 1 of" in done.stdout and "os.adjusted, os, Drug, hr: " in done.stdout
    assert "Values that differ" in " ".join(pdf_pages(project.output(NAME) / RECORD))


@needs_r
def test_an_analysis_that_has_gone_from_the_results_differs(project):
    edit_results(project, lambda rows: rows[~rows.analysis.str.startswith("response")])
    assert ("response.unadjusted", "or") in differing(project)


@needs_r
def test_a_wrong_tie_method_differs(tmp_path, monkeypatch):
    right = survival.fit_cox
    monkeypatch.setattr(survival, "fit_cox", lambda *a, **k: right(*a, **k | {"ties": "breslow"}))
    found = differing(make(tmp_path))
    assert ("os.adjusted", "hr") in found
    assert all(analysis.startswith("os.adjusted") for analysis, _ in found)


@needs_r
def test_a_swapped_reference_arm_differs(tmp_path, monkeypatch):
    monkeypatch.setattr(Trial, "allocations", ("Drug", "Placebo"))
    assert {("os.adjusted", "hr"), ("response.unadjusted", "or")} <= differing(make(tmp_path))


@needs_r
def test_a_final_report_and_a_further_document(project):
    other = project.folder(NAME) / "interim.qmd"
    text = project.document(NAME).read_text(encoding="utf-8")
    other.write_text(text.replace(SHOWN.format("os"), ""), encoding="utf-8")
    out = project.output(NAME, "interim", "final")
    render(Options(project, NAME, "interim", final=True), ["html"], out, "builtin")
    found = verify(project, NAME, out=out)
    assert [(own.name, own.verdict) for own in found.analyses] == [("response", "agrees")]
    assert "DRAFT" not in " ".join(pdf_pages(out / RECORD))
    assert read_saved(out).manifest["status"] == "final"


def test_without_r_it_writes_the_script_and_exits_2(project, tmp_path):
    nowhere = dict.fromkeys(("PATH", "R_HOME", "PROGRAMFILES"), str(tmp_path))
    done = sapstats("verify", NAME, cwd=project.root, **nowhere)
    assert done.returncode == 2 and "R was not found" in done.stderr
    script = project.output(NAME) / WORK / "verify.R"
    assert f'Rscript "{script}"' in done.stderr
    assert f"{WORK}/verify.R" in read_saved(project.output(NAME)).manifest["files"]
    if not verify_obstacle():
        locale = os.environ | {"LC_ALL": "C"}
        subprocess.run(["Rscript", script], cwd=tmp_path, env=locale, check=True)
        assert ",hr," in (script.parent / "r_results.csv").read_text(encoding="ascii")


@needs_r
def test_a_missing_package_is_named(project, monkeypatch):
    monkeypatch.setattr(library, "packages_in", lambda code: ["survival", "notapackage"])
    with pytest.raises(InputError, match=r'install.packages\("notapackage"\)'):
        verify(project, NAME)


def test_changed_data_exit_2(project):
    people().assign(days=lambda rows: rows.days + 1).to_csv(
        project.root / "data" / "people.csv", index=False
    )
    done = sapstats("verify", NAME, cwd=project.root)
    assert done.returncode == 2 and "changed since" in done.stderr and "people.csv" in done.stderr
    assert not (project.output(NAME) / WORK).exists()


def test_a_changed_plan_is_refused(project):
    write_project(project.root, people(), PLAN.replace("adjust: age", "adjust: sex"), DOCUMENT)
    with pytest.raises(InputError, match=r"changed since .*: reports/example/plan.yml\."):
        verify(project, NAME)


@pytest.mark.parametrize(
    ("entry", "message"), [({"blinding": "coded"}, "blinded"), ({"trial": "other"}, "of `other`")]
)
def test_another_kind_of_folder_is_refused(project, entry, message):
    folder = project.output(NAME)
    manifest = json.dumps(read_saved(folder).manifest | entry)
    (folder / "manifest.json").write_text(manifest, encoding="utf-8")
    before = contents(folder)
    with pytest.raises(InputError, match=message):
        verify(project, NAME)
    assert contents(folder) == before


def test_a_missing_folder_is_refused(project):
    with pytest.raises(InputError, match="Run `sapstats render example` first"):
        verify(project, NAME, out=project.root / "nothing")
