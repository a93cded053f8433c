"""The project's own trials, and those that `sapstats new` starts."""

import shutil

import pytest
from typer.testing import CliRunner

from sapstats.analyses.study import Study
from sapstats.cli.app import app
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from sapstats.verify.pipeline import verify
from tests.reference import ROOT
from tests.sweep import examples
from tests.verification import against_r, faults, needs_r, participants

pytestmark = needs_r


@pytest.mark.parametrize("trial", examples("colon"))
def test_r_agrees_with_the_rendered_report(trial, rendered, tmp_path):
    folder = shutil.copytree(rendered(trial), tmp_path / trial)
    found = verify(Project(ROOT), trial, out=folder)
    assert found.differences == []
    plan = found.trial.plan.analyses
    (primary,) = (
        own for own in found.analyses if own.name in plan and plan[own.name].role == "primary"
    )
    assert primary.checked == primary.estimates > 0
    others = [own for own in found.analyses if own is not primary]
    assert sum(own.checked for own in others) >= 0.9 * sum(own.estimates for own in others) > 0


@pytest.mark.parametrize("clusters", ["", "--cluster site"])
def test_r_agrees_with_every_analysis_of_a_new_trial(tmp_path, monkeypatch, clusters):
    participants().to_csv(tmp_path / "export.csv", index=False)
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(
        app,
        "new mine --data export.csv --id id --arm arm --control Placebo --survival days,died "
        "--continuous after,before --binary responded --count falls,days --adjust age,stage "
        f"--strata sex --subgroups sex,age {clusters}",
    )
    assert done.exit_code == 0, done.exception
    definition = read_definition(Project(tmp_path), "mine", KINDS)
    agreements = against_r(Study(build_trial(definition, definition.read())), tmp_path / "r")
    assert faults(agreements) == []
    kinds = {definition.plan.analyses[own.name].kind for own in agreements if own.checked}
    assert kinds == {"survival", "continuous", "binary", "count"}
