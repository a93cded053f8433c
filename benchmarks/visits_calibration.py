"""Error rates of the MMRM and GEE, by `calibrate`: python benchmarks/visits_calibration.py [N]

Each line is a trial of 40 or 400 patients with a baseline and four visits, in which a tenth drop
out at each. N scales the number of replicates.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import sys
import tempfile
import time
from pathlib import Path

import yaml

from sapstats.calibration.performance import calibrate
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.definition import Definition, read_definition

SEED = 1
SIMULATOR = """
import numpy as np
import pandas as pd
from scipy import stats

PATIENTS, OUTCOME = {patients}, "{outcome}"
EFFECTS = dict(score=0.5, good=2.0, seizures=0.7)


def true_effect(scenario):
    return EFFECTS[OUTCOME] if scenario == "planned" else float(OUTCOME != "score")


def simulate(rng, scale, scenario):
    # The correlation fades with time, so it is not the exchangeable one that GEE works with.
    effect, treated, times = true_effect(scenario), np.arange(PATIENTS)[:, None] % 2, np.arange(5)
    correlation = 0.3 + 0.7 * 0.5 ** abs(times[:, None] - times)
    z = rng.multivariate_normal(np.zeros(5), correlation, PATIENTS)
    leaves = rng.random((PATIENTS, 4)) < 0.1
    if OUTCOME == "score":
        values = z[:, 1:] * [1, 1.1, 1.2, 1.3] + effect * treated * times[1:] / 4
        # Those who did badly at one visit are the likelier to miss the next.
        leaves = rng.random((PATIENTS, 4)) < np.where(z[:, :-1] < 0, 0.16, 0.04)
    elif OUTCOME == "good":
        values = stats.logistic.ppf(stats.norm.cdf(z[:, 1:])) + np.log(effect) * treated > 0.4
    else:
        frailty = stats.gamma.ppf(stats.norm.cdf(z[:, 1:]), 1.5) / 1.5
        values = rng.poisson(4 * frailty * effect**treated)
    stays = ~np.logical_or.accumulate(leaves, axis=1)
    who, visit = np.nonzero(stays)
    arm = np.where(treated[:, 0], "Drug", "Placebo")
    people = pd.DataFrame(dict(id=np.arange(PATIENTS).astype(str), arm=arm, before=z[:, 0]))
    visits = pd.DataFrame(dict(id=who.astype(str), visit=visit + 1))
    return dict(people=people, visits=visits.assign(**{{OUTCOME: values[stays]}}))
"""
MMRM = {"method": "mmrm", "baseline": "before", "baseline_by_visit": True}
ODDS = {"method": "gee", "measure": "odds_ratio"}
RATES = {"method": "gee", "measure": "rate_ratio"}
CORRECTED = {"small_sample": True}
# The outcome, the keys, and the replicates of each scenario at 40 and at 400 patients.
CASES = {
    "MMRM, Satterthwaite": ("score", MMRM, 700, 300),
    "MMRM, Kenward-Roger": ("score", MMRM | {"df": "kenward_roger"}, 700, 300),
    "GEE, yes/no": ("good", ODDS, 700, 300),
    "GEE, yes/no, corrected": ("good", ODDS | CORRECTED, 700, 300),
    "GEE, counts": ("seizures", RATES, 700, 300),
    "GEE, counts, corrected": ("seizures", RATES | CORRECTED, 700, 300),
}


def trial(root: Path, patients: int, outcome: str, keys: dict[str, object]) -> Definition:
    number, text = {"type": "number"}, {"type": "text"}
    arm = {"type": "category", "levels": ["Placebo", "Drug"]}
    value = {"type": "boolean"} if outcome == "good" else number
    columns = {
        "people": {"id": text, "arm": arm, "before": number},
        "visits": {"id": text, "visit": number, outcome: value},
    }
    files = {name: {"path": f"{name}.csv", "columns": own} for name, own in columns.items()}
    analysis = {"kind": "repeated", "role": "primary", "table": "visits", "outcomes": outcome}
    plan = {
        "version": 1,
        "title": "Visits",
        "seed": SEED,
        "arms": {"column": "arm", "control": "Placebo"},
        "populations": {"all": {"label": "All"}},
        "analyses": {"main": analysis | keys},
    }
    spec = {"version": 1, "id": "id", "simulator": {"seed": SEED}, "files": files}
    contents = {
        "data_spec/visits.yml": yaml.safe_dump(spec, sort_keys=False),
        "reports/visits/plan.yml": yaml.safe_dump(plan, sort_keys=False),
        "reports/visits/simulate.py": SIMULATOR.format(patients=patients, outcome=outcome),
    }
    for path, content in contents.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(content, encoding="utf-8")
    return read_definition(Project(root), "visits", KINDS)


def main(scale: float) -> None:
    for name, (outcome, keys, *counts) in CASES.items():
        for patients, count in zip((40, 400), counts, strict=True):
            start = time.process_time()
            with tempfile.TemporaryDirectory() as folder:
                found = calibrate(
                    trial(Path(folder), patients, outcome, keys), round(scale * count)
                )
            shown = [
                f"{own.name} ({own.scenario}) {100 * own.value:.1f}% ± {100 * own.error:.1f}"
                for own in found.measures
                if own.name.startswith(("Type I error, two", "Coverage"))
            ]
            print(
                f"{name}, {patients} patients, {found.replicates} replicates, "
                f"{sum(found.failures.values())} failed, {time.process_time() - start:.0f} s: "
                + "; ".join(shown),
                flush=True,
            )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0)
