"""The size of each population, by arm."""

from sapstats.analyses.study import Study
from sapstats.results.ledger import OVERALL, Key, Record
from sapstats.trial.trial import ARM


def population_sizes(study: Study, name: str) -> Record:
    trial = study.trial
    clauses = " ".join(trial.plan.populations[name].clause)
    record = Record(study.ledger, Key(analysis="populations", population=name), clauses)
    if trial.blinding and trial.plan.populations[name].reveals_arm:
        return record
    members = trial.members(name)
    record.at(term=OVERALL).put(n=len(members))
    # Those who were only screened have no arm.
    if members[ARM].notna().all():
        for arm, count in members[ARM].value_counts(sort=False).items():
            record.at(term=arm).put(n=count)
    return record
