import math

import pytest
from scipy import stats

from sapstats.calibration.performance import calibrate, share
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.trial.definition import read_definition
from tests.command import sapstats
from tests.projects import NAME, people, write_project

SIMULATOR = """
import numpy as np
import pandas as pd

def true_effect(scenario):
    return {"null": %s, "planned": 1.0}[scenario]

def simulate(rng, scale, scenario):
    treated = np.arange(20) %% 2
    value = rng.normal(size=20) + true_effect(scenario) * treated
    return {"people": pd.DataFrame({"id": range(20), "arm": np.where(treated, "B", "A"), "y": %s})}
"""


def project(root, settings="", null=0.0, outcome="value", more=""):
    plan = f"""
    calibration: {{power: 0.8}}
    analyses: {{y: {{kind: continuous, outcome: y, role: primary, {settings}}}, {more}}}
    """
    made = write_project(root, people(arm=["A", "B"], y=[0.0, 1.0]), plan)
    (made.folder(NAME) / "simulate.py").write_text(SIMULATOR % (null, outcome), encoding="utf-8")
    return read_definition(made, NAME, KINDS)


def by_name(calibration):
    return {(m.scenario, m.name): m for m in calibration.measures}


def near(measure, exact, replicates):
    return abs(measure.value - exact) < 3.5 * math.sqrt(exact * (1 - exact) / replicates)


def test_a_t_test_has_its_known_error_rates_power_and_coverage(tmp_path):
    found = by_name(calibrate(project(tmp_path), 150))
    power = stats.nct.sf(stats.t.ppf(0.975, 18), 18, math.sqrt(5))  # 0.562
    assert near(found["planned", "Power"], power, 150)
    assert found["planned", "Power"].off
    assert near(found["null", "Type I error, one-sided"], 0.025, 150)
    assert near(found["planned", "Coverage of the 95% interval"], 0.95, 150)
    claims = [found["null", f"Type I error, {sides}-sided"].claimed for sides in ("one", "two")]
    assert claims == [0.025, 0.05]
    bias = found["planned", "Bias of the difference"]
    assert bias.error == pytest.approx(math.sqrt(0.2 / 150), rel=0.2)
    assert abs(bias.value) < 3.5 * bias.error


def test_non_inferiority_is_judged_at_the_margin(tmp_path):
    settings = "benefit: higher, non_inferiority: {margin: -1, alpha: 0.2}"
    found = by_name(calibrate(project(tmp_path, settings, null=-1.0), 100))
    assert found["null", "Type I error, one-sided"].claimed == 0.2
    assert near(found["null", "Type I error, one-sided"], 0.2, 100)
    assert found["planned", "Power"].value > 0.95


def test_equivalence_is_judged_at_a_margin_and_within_its_family(tmp_path):
    # The upper margin is too far off to matter, so the error rate is that of the lower test.
    settings = "equivalence: {margins: [-1, 9], alpha: 0.2}"
    family = "z: {kind: multiplicity, families: {f: {method: fixed_sequence, analyses: y}}}"
    found = by_name(calibrate(project(tmp_path, settings, null=-1.0, more=family), 60))
    for name in ("Type I error, one-sided", "Any test of its family passed"):
        assert (found["null", name].claimed, found["null", name].at_most) == (0.2, True)
        assert near(found["null", name], 0.2, 60)
    assert found["planned", "Power"].value > 0.95


def test_failed_fits_are_counted_and_show_nothing(tmp_path):
    calibration = calibrate(project(tmp_path, outcome="np.where(treated, np.nan, value)"), 3)
    found = by_name(calibration)
    assert (found["planned", "Failed fits"].value, found["planned", "Power"].value) == (1, 0)
    assert sum(calibration.failures.values()) == 6


def test_monte_carlo_error_of_a_share():
    assert share([True] * 20 + [False] * 80) == pytest.approx((0.2, 0.04))


def test_workers_and_a_dask_cluster_change_nothing(tmp_path):
    from distributed import LocalCluster

    project(tmp_path)
    command = ("calibrate", NAME, "--replicates", 25)
    alone = sapstats(*command, "--jobs", 1, cwd=tmp_path)
    assert alone.returncode == 0, alone.stderr
    assert "Bias of the difference" in alone.stdout
    assert sapstats(*command, "--jobs", 2, cwd=tmp_path).stdout == alone.stdout
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", **local
    ) as cluster:
        done = sapstats(*command, "--scheduler", cluster.scheduler_address, cwd=tmp_path)
        tasks = cluster.scheduler.n_tasks
    assert done.stdout == alone.stdout, done.stderr
    assert tasks > 0


def test_a_trial_without_a_simulator_says_what_to_write(tmp_path):
    definition = project(tmp_path)
    (definition.scripts.folder / "simulate.py").unlink()
    with pytest.raises(InputError, match="has no simulator"):
        calibrate(definition, 1)
