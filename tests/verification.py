"""A small trial with every kind of outcome, and its comparison with R."""

import numpy as np
import pandas as pd

from sapstats.analyses.study import Study
from sapstats.kinds.registry import KINDS
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from sapstats.verify import pipeline, rscript
from tests.programs import needs_r as needs_r
from tests.projects import NAME, write_project

ENDPOINT = "endpoints: {os: {label: Survival, time: days, event: died}}\n"


def factor(rng, n, levels, shares=None):
    return pd.Categorical(rng.choice(levels, n, p=shares), levels)


def participants(n=150, seed=1, arms=("Placebo", "Drug")):
    """Times are tied, covariates incomplete, and the last `stage` has no events of any kind."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"id": range(1, n + 1), "arm": factor(rng, n, list(arms))})
    frame["site"] = factor(rng, n, [f"Site {i}" for i in range(8)])
    frame["sex"] = factor(rng, n, ["Female", "Male"])
    frame["stage"] = factor(rng, n, ["I", "II", "III"], [0.5, 0.45, 0.05])
    frame["age"] = rng.normal(60, 10, n).round()
    frame["before"] = rng.normal(70, 8, n).round(1)
    risk = rng.normal(0, 0.6, 8)[frame.site.cat.codes] - 0.3 * frame.arm.cat.codes
    risk += (frame.age - 60) / 30
    exposed = frame.stage != "III"
    event, end = rng.exponential(30 * np.exp(-risk)), rng.uniform(10, 60, n)
    frame["days"], frame["died"] = np.ceil(np.minimum(event, end)), (event < end) & exposed
    frame["responded"] = (rng.logistic(risk) > 0) & exposed
    frame["falls"] = rng.poisson(np.exp(risk) * frame.days / 15) * exposed
    frame["after"] = (frame.before + 3 * risk + rng.normal(0, 3, n)).round(1)
    for name in ("age", "after"):
        frame[name] = frame[name].mask(rng.random(n) < 0.1)
    return frame


def visits(people, seed=1):
    rng, names = np.random.default_rng(seed), ["Baseline", "Week 4", "Week 8"]
    rows = people[["id", "before"]].loc[people.index.repeat(3)].reset_index(drop=True)
    rows["visit"] = pd.Categorical(names * len(people), names)
    rows["score"] = (rows.pop("before") + rng.normal(0, 5, len(rows))).round(1)
    return rows[rng.random(len(rows)) > 0.15]


def study_of(root, tables, plan):
    definition = read_definition(write_project(root, tables, plan), NAME, KINDS)
    return Study(build_trial(definition, definition.read()))


def against_r(study, folder):
    """Each analysis's agreement, with no report rendered."""
    script = pipeline.build_script(study, study.trial.plan.analyses)
    script.write(folder)
    rscript.run_script(folder)
    return pipeline.agreements(study, script, study.ledger.values, folder)


def faults(agreements):
    """Every difference, and every analysis with an estimate that R did not check."""
    found = [(*pair.key, pair.ours, pair.theirs) for own in agreements for pair in own.differences]
    return found + [own.name for own in agreements if own.checked < own.estimates]
