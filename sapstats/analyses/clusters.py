"""What CONSORT asks of an outcome in randomised clusters: their number, sizes and correlation."""

from typing import Any

import pandas as pd

from sapstats.analyses.describe import put_summary
from sapstats.analyses.outcome import Outcome
from sapstats.methods.clusters.summaries import intracluster_correlation
from sapstats.trial.cohort import ARM, ID

# No model can have this name, since it holds a space.
PART = "randomised clusters"


def record_clusters(outcome: Outcome[Any], cluster: str) -> None:
    """For those in the main model whose outcome was observed."""
    settings, record = outcome.settings, outcome.record.part(PART)
    rows = outcome.complete(outcome.frame, settings.models[settings.main])
    people = one_value_each(outcome, rows, cluster)
    quartiles = outcome.run.trial.plan.conventions.quartiles
    for group, own in outcome.groups(people):
        sizes = own.groupby(cluster, observed=True).size()
        record.at(term=group).put(clusters=len(sizes), n=len(own))
        put_summary(record.part("sizes").at(term=group), sizes, quartiles)
    with record.attempt("icc"):
        values = people.groupby([ARM, cluster], observed=True)[".value"]
        totals, squares = values.sum(), ((people[".value"] - values.transform("mean")) ** 2).sum()
        arms = totals.index.get_level_values(ARM).astype(str)
        icc = intracluster_correlation(totals, values.size(), arms, settings.level, squares)
        record.put_interval("icc", icc.value, (icc.lower, icc.upper), settings.level)


def one_value_each(outcome: Outcome[Any], rows: pd.DataFrame, cluster: str) -> pd.DataFrame:
    """Of several rows, a participant has their total of events, or else their mean."""
    values = rows.groupby([ID, ARM, cluster], observed=True)[outcome.event or outcome.columns[0]]
    summed = values.sum() if outcome.event else values.mean()
    return summed.astype(float).rename(".value").reset_index()
