"""Each SAP programmed a second time, in R, from the raw export to the primary estimate.

The R programs share nothing with the trials' derivations but the export and the plan's settings.
Settle a difference from the SAP; never make one program follow the other.
"""

import subprocess
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from tests.programs import r_obstacle, skip_for
from tests.reference import ROOT
from tests.sweep import sampled

SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Result:
    """Where an estimate is in the results of an analysis."""

    part: str
    statistic: str = "estimate"
    time: float | None = None
    subgroup: str = ""


@dataclass(frozen=True)
class Primary:
    analysis: str
    populations: set[str]
    # R's columns for each participant, and ours in the analysis data set.
    outcomes: dict[str, str]
    # R's estimates, and ours.
    estimates: dict[str, Result]
    # Relative, and as in the reference cases for each method.
    tolerance: float
    decision_only: bool = True


SURVIVAL = {"time": ".time", "event": ".event"}
TRIALS = {
    "senomac": Primary(
        "os",
        {"randomised", "mitt", "pp"},
        SURVIVAL,
        {"log hazard ratio": Result("adjusted")},
        tolerance=1e-8,
    ),
    "menac": Primary(
        "weight",
        {"randomised", "itt", "per_protocol", "safety"},
        {"weight": ".value", "baseline": "weight_t0"},
        {"difference": Result("ancova")},
        tolerance=1e-8,
    ),
    "sano": Primary(
        "os",
        {"itt", "mitt", "pp"},
        SURVIVAL,
        {
            "log hazard ratio": Result("adjusted"),
            "two-year difference": Result("adjusted.non_inferiority", "surv_difference", 24),
        },
        tolerance=1e-4,
    ),
    "best3": Primary(
        "primary",
        {"enrolled", "itt", "analysed", "pp", "pp_1", "pp_2", "pp_3", "safety"},
        SURVIVAL,
        {
            "cluster randomised": Result("gamma", subgroup="Cluster randomised"),
            "individually randomised": Result("gamma", subgroup="Individually randomised"),
            "combined": Result("gamma"),
        },
        tolerance=1e-6,
        decision_only=False,
    ),
}


def as_arguments(settings, prefix=""):
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from as_arguments(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield f"{prefix}{name}={value}"


def run_program(rscript, definition, export, out):
    settings = {**definition.plan.settings, "data_cut": definition.plan.data_cut}
    run = subprocess.run(
        [rscript, f"{definition.name}.R", export, out, *as_arguments(settings)],
        cwd=Path(__file__).parent,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert run.returncode == 0, run.stderr
    return {
        name: pd.read_csv(out / f"{name}.csv", dtype={"id": str}, encoding="utf-8")
        for name in ("members", "outcomes", "estimates")
    }


@pytest.fixture(scope="module")
def rscript():
    skip_for(r_obstacle("survival"))
    return "Rscript"


@pytest.fixture(
    scope="module",
    params=sampled(list(product(TRIALS, SEEDS)), *product(TRIALS, SEEDS[:1])),
    ids=lambda case: f"{case[0]}-{case[1]}",
)
def both(request, rscript, tmp_path_factory):
    """What is compared, our run of the primary analysis, and R's results from the same files."""
    name, seed = request.param
    export, out = tmp_path_factory.mktemp("export"), tmp_path_factory.mktemp("r")
    definition = read_definition(Project(ROOT), name, KINDS)
    definition.write_simulation(export, seed)
    trial = build_trial(definition, definition.read(export))
    run = Study(trial, decision_only=TRIALS[name].decision_only).run(TRIALS[name].analysis)
    return TRIALS[name], run, run_program(rscript, definition, export, out)


def test_each_participant_is_in_the_same_populations_and_arms(both):
    primary, run, r = both
    assert set(r["members"].population) == primary.populations
    for population, theirs in r["members"].groupby("population"):
        ours = run.trial.members(population)
        assert sorted(zip(ours[".id"], ours[".arm"], strict=True)) == sorted(
            zip(theirs["id"], theirs["arm"], strict=True)
        ), population


def test_each_participant_has_the_same_outcome(both):
    primary, run, r = both
    ours = run.data_set.set_index(".id")[list(primary.outcomes.values())]
    theirs = r["outcomes"].set_index("id").rename(columns=primary.outcomes)
    pd.testing.assert_frame_equal(
        ours.sort_index().astype(float),
        theirs.sort_index().astype(float),
        check_index_type=False,
        check_names=False,
        rtol=1e-12,
        atol=0,
    )


def test_the_primary_estimate_and_its_standard_error_agree(both):
    primary, run, r = both
    theirs = r["estimates"].set_index("name")
    assert theirs.estimate.notna().any()
    for name, result in primary.estimates.items():
        ours = run.record.part(result.part).at(
            term=run.trial.arms[1], time=result.time, subgroup=result.subgroup
        )
        # BEST3 has no combined estimate unless both parts favour the test; both must then lack it.
        assert (ours[result.statistic], ours["se"]) == pytest.approx(
            (theirs.estimate[name], theirs.se[name]), rel=primary.tolerance, nan_ok=True
        ), name
