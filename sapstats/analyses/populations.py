"""The size of each population by arm, and who leaves between two of them."""

import pandas as pd

from sapstats.analyses.study import Study
from sapstats.results.ledger import OVERALL, Key, Record
from sapstats.trial.cohort import ARM
from sapstats.trial.trial import Trial

EXCLUDED = "excluded"


def population_sizes(study: Study, name: str) -> Record:
    trial = study.trial
    clauses = " ".join(trial.plan.populations[name].clause)
    # A crossover's populations are counted by sequence, and a further factor's under its name.
    trial = (trial.whole or trial) if trial.plan.randomisation.period else trial
    factor = trial.plan.arms.column if trial.whole else ""
    record = Record(study.ledger, Key("populations", name, subgroup=factor), clauses)
    if trial.blinding and trial.plan.populations[name].reveals_arm:
        return record
    members = trial.members(name)
    record.at(term=OVERALL).put(n=len(members))
    # Those who were only screened have no arm.
    if members[ARM].notna().all():
        for arm, count in members[ARM].value_counts(sort=False).items():
            record.at(term=arm).put(n=count)
    return record


def exclusions_between(trial: Trial, wider: str, narrower: str, place: str) -> pd.Series:
    """The reason for each member of one population who is not in another within it."""
    chain = [narrower]
    while chain[-1] != wider:
        if not (parent := trial.plan.populations[chain[-1]].within):
            problem = f"`{narrower}` follows `{wider}`, so it must be `within` it."
            raise trial.fault(f"{place}: {problem}")
        chain.append(parent)
    steps = [trial.exclusions(name).dropna() for name in reversed(chain[:-1])]
    order = dict.fromkeys(reason for step in steps for reason in step.cat.categories)
    reasons = [step.astype(object) for step in steps if len(step)]
    joined = pd.concat(reasons) if reasons else pd.Series([], dtype=object)
    return joined.astype(pd.CategoricalDtype(list(order)))
