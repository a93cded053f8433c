"""Each example trial's own document, blinded."""

import html
import re
import shutil

import pandas as pd
import pytest

from sapstats.kinds.registry import KINDS
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from sapstats.spec.project import Project
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from tests.command import contents
from tests.reference import ROOT
from tests.sweep import examples


@pytest.fixture
def project(tmp_path):
    """A copy, so that no key is drawn in the checkout."""
    for folder in ("reports", "data_spec", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return Project(tmp_path)


@pytest.mark.parametrize("mode", ["pooled", "coded"])
@pytest.mark.parametrize("trial", examples("menac"))
def test_no_file_names_an_arm(project, trial, mode):
    definition = read_definition(project, trial, KINDS)
    arms = build_trial(definition, definition.read()).allocations
    render(Options(project, trial, blind=mode), ["html"], engine="builtin")
    files = contents(project.output(trial, mode))
    assert set(files) == {"report.html", "results.csv", "coverage.csv", "manifest.json"}
    for name, content in files.items():
        text = " ".join(html.unescape(content.decode("utf-8")).split())
        rest = re.sub(r"base64,[^\"')]*", "", text)
        assert not [arm for arm in arms if re.search(rf"(?<!\w){re.escape(arm)}(?!\w)", rest)], name
    results = pd.read_csv(project.output(trial, mode) / "results.csv", dtype=str)
    assert ("conclusion" in set(results.statistic)) == (mode == "coded")
    assert "missing" not in set(pd.read_csv(project.output(trial, mode) / "coverage.csv").status)


@pytest.mark.parametrize(
    ("trial", "column", "uses_arm"), [("colon", "rx", []), ("senomac", "arm", ["pp"])]
)
def test_shuffling_the_arms_changes_no_pooled_result(project, trial, column, uses_arm):
    definition = read_definition(project, trial, KINDS)
    if definition.spec.simulator:
        (path,) = definition.write_simulation(project.root / "export", scale=0.2)
    else:
        (path,) = (project.root / definition.spec.folder).glob("*.csv")
    export, found = pd.read_csv(path, dtype=str, keep_default_na=False), []
    arms = export.groupby(definition.spec.id)[column].first()
    for allocation in (arms, arms.sample(frac=1, random_state=0).set_axis(arms.index)):
        export.assign(**{column: export[definition.spec.id].map(allocation)}).to_csv(
            path, index=False
        )
        render(Options(project, trial, data=path, blind="pooled"), ["html"], engine="builtin")
        results = pd.read_csv(project.output(trial, "pooled") / "results.csv", dtype=str)
        found.append(results[~results.population.isin(uses_arm)].reset_index(drop=True))
    assert "surv" in set(found[0].statistic)
    pd.testing.assert_frame_equal(*found)
