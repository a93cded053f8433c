"""Who was randomised with whom: the clusters and strata of a cohort, checked."""

from typing import Any

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.errors import InputError
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import as_factor

CLUSTER, STRATUM, INDIVIDUAL = ".cluster", ".stratum", ".individual"
# The two parts of a trial, as the `subgroup` of their results.
BY_CLUSTER, BY_INDIVIDUAL = "Cluster randomised", "Individually randomised"


def cluster_design(run: Run[Any]) -> pd.DataFrame:
    """For settings with `cluster`, `stratum` and `individual`. Individuals form one stratum."""
    trial, settings, rows = run.trial, run.settings, run.participants
    if len(trial.arms) > 2:
        raise run.fault("it needs two arms.")
    individual = pd.Series(False, index=rows.index)
    if settings.individual:
        individual = trial.yes_no(rows, settings.individual, run.place)
        trial.refuse(run.table, individual.isna(), settings.individual, "is empty")
        individual = individual.astype(bool)
    cluster = as_factor(trial.column(rows, settings.cluster, run.place))
    stratum = as_factor(pd.Series("All", index=rows.index))
    if settings.stratum:
        stratum = as_factor(trial.column(rows, settings.stratum, run.place))
    for name, values in ((settings.cluster, cluster), (settings.stratum, stratum)):
        problem = "is empty, but the participant was randomised in a cluster"
        trial.refuse(run.table, values.isna() & ~individual, name, problem)
    if BY_INDIVIDUAL not in stratum.cat.categories:
        stratum = stratum.cat.add_categories(BY_INDIVIDUAL)
    stratum = stratum.mask(individual, BY_INDIVIDUAL)
    frame = rows[[ID, ARM]].assign(**{CLUSTER: cluster, STRATUM: stratum, INDIVIDUAL: individual})
    found = frame[~individual].groupby(CLUSTER, observed=True)[[ARM, STRATUM]].nunique()
    for column, what in ((ARM, "both arms"), (STRATUM, "more than one stratum")):
        if len(split := found.index[found[column] > 1]):
            raise InputError(
                f"Column {settings.cluster}: {', '.join(split[:5])} was randomised as a "
                f"cluster, but has participants in {what}. Correct the export."
            )
    return frame
