"""One trial through its looks to its final report, and the record that they leave."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

from sapstats.analyses.look_record import add_to_record, read_record
from sapstats.calibration.performance import calibrate
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from sapstats.spec.interim import Held
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from sapstats.verify.pipeline import verify
from tests.command import html_text
from tests.looks import THREE, three_looks
from tests.verification import needs_r


@needs_r
def test_from_a_look_to_the_final_report(tmp_path):
    project = three_looks(tmp_path)
    folder, definition = project.folder(THREE), read_definition(project, THREE, KINDS)
    whole = definition.simulate(np.random.default_rng(1), scenario="null")
    early = definition.scripts.call("simulate", "at_look", whole, 100)
    for name, frames in {"early": early, "whole": whole}.items():
        (tmp_path / name).mkdir()
        frames["patients"].to_csv(tmp_path / name / "patients.csv", index=False)
    # A document that shows nothing of its looks gains them at its end.
    document = (folder / "report.qmd").read_text(encoding="utf-8")
    (folder / "report.qmd").write_text(document.partition("# Interim")[0], encoding="utf-8")
    options = Options(project, THREE, data=tmp_path / "early", look=1)
    out = tmp_path / "_output" / f"{THREE}-look-1"

    render(options, ["html"], engine="builtin")
    record, manifest = (path.read_bytes() for path in (folder / "looks.yml", out / "manifest.json"))
    (held,) = yaml.safe_load(record)["looks"]
    assert held["reached"] == early["patients"].died.sum()
    assert html_text(out / "report.html").count("boundaries and test statistic") == 1
    assert not verify(project, THREE, tmp_path / "early", out).differences

    render(options, ["html"], engine="builtin")
    again = json.loads((out / "manifest.json").read_bytes())
    assert again["fingerprint"] == json.loads(manifest)["fingerprint"]
    with pytest.raises(InputError, match="has interim looks 1 to 2"):
        render(replace(options, look=3), ["html"], engine="builtin")

    (folder / "report.qmd").write_text(document, encoding="utf-8")
    (page,) = render(
        Options(project, THREE, data=tmp_path / "whole"), ["html"], None, "builtin"
    ).files
    assert "Allowing for 1 interim look" in html_text(page)
    assert html_text(page).count("boundaries and test statistic") == 1
    assert (folder / "looks.yml").read_bytes() == record

    plan = yaml.safe_load((folder / "plan.yml").read_bytes())
    del plan["analyses"]["os"]["interim"]
    (folder / "plan.yml").write_text(yaml.safe_dump(plan), encoding="utf-8")
    with pytest.raises(InputError, match="no such analysis with `interim`"):
        render(Options(project, THREE, data=tmp_path / "whole"), ["html"], None, "builtin")


@pytest.mark.parametrize("indent", ["", "  "])
def test_the_record_only_gains_and_a_rehearsal_has_its_own(tmp_path, indent):
    definition = read_definition(project := three_looks(tmp_path), THREE, KINDS)
    trial = build_trial(definition, definition.read())
    path = project.folder(THREE) / "looks-simulated.yml"
    entry = "- {look: 1, analysis: os, arm: Drug, reached: 99}  # By letter"
    path.write_text(f"version: 1\nlooks:\n{indent}{entry}", encoding="utf-8")
    made = [Held(look=n, analysis="os", arm="Drug", reached=100 * n) for n in (1, 2)]
    assert add_to_record(trial, made) == path
    assert [held.reached for held in read_record(trial).looks] == [99, 200]
    assert "By letter" in path.read_text(encoding="utf-8")
    assert add_to_record(trial, made) is None
    assert not path.with_name("looks.yml").exists()


@pytest.mark.parametrize(
    ("names", "reason"), [("os, arm: Drugs", "not an arm"), ("old, arm: Drug", "no such analysis")]
)
def test_a_look_at_something_else_is_not_passed_over(tmp_path, names, reason):
    definition = read_definition(project := three_looks(tmp_path), THREE, KINDS)
    text = f"version: 1\nlooks: [{{look: 1, analysis: {names}, reached: 99}}]"
    (project.folder(THREE) / "looks-simulated.yml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=reason):
        read_record(build_trial(definition, definition.read()))


def test_calibration_stops_a_trial_at_its_boundary(tmp_path):
    project = three_looks(tmp_path)
    # At a hazard ratio of 0.2, the first look's z is about 7, against a boundary below 4.
    script = project.folder(THREE) / "simulate.py"
    script.write_text(script.read_text(encoding="utf-8").replace("0.7", "0.2"), encoding="utf-8")
    found = calibrate(read_definition(project, THREE, KINDS), 2).measures
    planned = {own.name: own.value for own in found if own.scenario == "planned"}
    assert planned["Power"] == planned["Boundary crossed at an interim look"] == 1
    assert not list(project.folder(THREE).glob("looks*"))
