"""Error rates at 40 and at 400 patients, by `calibrate`: python benchmarks/small_trials.py [NAME]

Over visits there are a baseline and four more, and a tenth drop out at each. A crossover loses a
tenth in its second period. NAME picks the lines that contain it.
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
VISITS = """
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
CROSSOVER = """
import numpy as np
import pandas as pd

PATIENTS, OUTCOME = {patients}, "{outcome}"


def true_effect(scenario):
    return dict(score=0.5, good=2.0)[OUTCOME] if scenario == "planned" else float(OUTCOME == "good")


def simulate(rng, scale, scenario):
    who, period = np.divmod(np.arange(2 * PATIENTS), 2)
    treated, own = (who + period) % 2, 1.5 * rng.normal(size=PATIENTS)[who] + 0.3 * period
    values = own + true_effect(scenario) * treated + rng.normal(size=len(who))
    if OUTCOME == "good":
        values = rng.logistic(own + np.log(true_effect(scenario)) * treated) > 0
    arm = np.where(treated, "Drug", "Placebo")
    rows = pd.DataFrame(dict(id=who.astype(str), visit=period + 1, arm=arm, **{{OUTCOME: values}}))
    people = pd.DataFrame(dict(id=np.arange(PATIENTS).astype(str), before=0.0))
    return dict(people=people, visits=rows[(period == 0) | (rng.random(len(who)) > 0.1)])
"""
ONCE = """
import numpy as np
import pandas as pd
from scipy import special

PATIENTS = {patients}
LOG_ODDS = dict(null=0.0, planned=0.8)


def true_effect(scenario):
    x, weights = np.polynomial.hermite_e.hermegauss(40)
    gaps = special.expit(x - 1 + LOG_ODDS[scenario]) - special.expit(x - 1)
    return float(np.average(gaps, weights=weights))


def simulate(rng, scale, scenario):
    treated, before = np.arange(PATIENTS) % 2, rng.normal(size=PATIENTS)
    good = rng.logistic(before - 1 + LOG_ODDS[scenario] * treated) > 0
    arm, who = np.where(treated, "Drug", "Placebo"), np.arange(PATIENTS).astype(str)
    return dict(people=pd.DataFrame(dict(id=who, arm=arm, before=before, good=good)))
"""
REPEATED = {"kind": "repeated", "table": "visits"}
MMRM = REPEATED | {"method": "mmrm", "baseline": "before", "baseline_by_visit": True}
ODDS = REPEATED | {"method": "gee", "measure": "odds_ratio"}
RATES = REPEATED | {"method": "gee", "measure": "rate_ratio"}
CORRECTED = {"small_sample": True}
DIFFERENCE = {"kind": "binary", "measure": "risk_difference", "models": {"m": {"adjust": "before"}}}
# The simulator, the outcome, the keys, and the replicates of a scenario at 40 and at 400 patients.
CASES = {
    "MMRM, Satterthwaite": (VISITS, "score", MMRM, 700, 300),
    "MMRM, Kenward-Roger": (VISITS, "score", MMRM | {"df": "kenward_roger"}, 700, 300),
    "GEE, yes/no": (VISITS, "good", ODDS, 700, 300),
    "GEE, yes/no, corrected": (VISITS, "good", ODDS | CORRECTED, 700, 300),
    "GEE, counts": (VISITS, "seizures", RATES, 700, 300),
    "GEE, counts, corrected": (VISITS, "seizures", RATES | CORRECTED, 700, 300),
    "Crossover, measurement": (CROSSOVER, "score", {"kind": "continuous"}, 700, 300),
    "Crossover, yes/no": (CROSSOVER, "good", {"kind": "binary"}, 700, 300),
    "Standardised difference": (ONCE, "good", DIFFERENCE, 2000, 2000),
}


def trial(root: Path, simulator: str, outcome: str, keys: dict[str, object]) -> Definition:
    number, text, crossover = {"type": "number"}, {"type": "text"}, "period" in simulator
    arm = {"arm": {"type": "category", "levels": ["Placebo", "Drug"]}}
    value = {outcome: {"type": "boolean"} if outcome == "good" else number}
    people, visits = {"id": text, "before": number}, {"id": text, "visit": number} | value
    columns = {"people": people | arm | value}
    if "visits=" in simulator:
        columns = {"people": people, "visits": visits}
        columns["visits" if crossover else "people"] |= arm
    files = {name: {"path": f"{name}.csv", "columns": own} for name, own in columns.items()}
    named = "outcomes" if keys["kind"] == "repeated" else "outcome"
    plan = {
        "version": 1,
        "title": "Small",
        "seed": SEED,
        "arms": {"column": "arm", "control": "Placebo"},
        "randomisation": {"period": "visit", "table": "visits"} if crossover else {},
        "populations": {"all": {"label": "All"}},
        "analyses": {"main": {"role": "primary", named: outcome} | keys},
    }
    spec = {"version": 1, "id": "id", "simulator": {"seed": SEED}, "files": files}
    contents = {
        "data_spec/small.yml": yaml.safe_dump(spec, sort_keys=False),
        "reports/small/plan.yml": yaml.safe_dump(plan, sort_keys=False),
        "reports/small/simulate.py": simulator,
    }
    for path, content in contents.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(content, encoding="utf-8")
    return read_definition(Project(root), "small", KINDS)


def main(wanted: str) -> None:
    for name, (template, outcome, keys, *counts) in CASES.items():
        for patients, count in zip((40, 400), counts, strict=True) if wanted in name else ():
            start, simulator = (
                time.process_time(),
                template.format(patients=patients, outcome=outcome),
            )
            with tempfile.TemporaryDirectory() as folder:
                found = calibrate(trial(Path(folder), simulator, outcome, keys), count)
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
    main("".join(sys.argv[1:2]))
