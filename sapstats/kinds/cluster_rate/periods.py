"""Events and person-time by randomised unit and period, and the rates that follow."""

import pandas as pd

from sapstats.analyses.cluster_design import BY_CLUSTER, BY_INDIVIDUAL, CLUSTER, INDIVIDUAL, STRATUM
from sapstats.analyses.study import Run
from sapstats.kinds.cluster_rate.settings import Settings
from sapstats.methods.samples.rates import split_person_time
from sapstats.trial.cohort import ARM

EVENT, TIME, PERIOD, PEOPLE = ".event", ".time", ".period", ".people"
UNIT = [INDIVIDUAL, STRATUM, CLUSTER, ARM]


def period_totals(frame: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A row for each cluster and period. Those randomised individually form one unit an arm.

    A Poisson likelihood depends on the participants only through these totals.
    """
    rows = frame.loc[frame[EVENT].notna() & frame[TIME].notna(), [*UNIT, EVENT, TIME]]
    rows[CLUSTER] = rows[CLUSTER].mask(rows[INDIVIDUAL])
    # Grouping is the slow part, so it is done before the rows are multiplied.
    units = rows.groupby(UNIT, observed=True, dropna=False)
    numbered = rows[[EVENT, TIME]].assign(unit=units.ngroup())
    split = split_person_time(numbered, time=TIME, event=EVENT, cuts=settings.cuts, period=PERIOD)
    split[PEOPLE] = (split[PERIOD] == 0).astype(int)
    totals = split.groupby(["unit", PERIOD]).sum().reset_index()
    return pd.concat(
        [units.size().index.take(totals.pop("unit")).to_frame(index=False), totals], axis=1
    )


def parts(settings: Settings) -> list[str]:
    """The `subgroup` of each part's results. That of the whole trial is empty."""
    return [BY_CLUSTER, BY_INDIVIDUAL, ""] if settings.individual else [""]


def strata(run: Run[Settings]) -> dict[str, str]:
    """The name of each stratum of clusters, by the `subgroup` of its results."""
    assert run.data_set is not None
    levels = run.data_set[STRATUM].cat.categories if run.settings.stratum else []
    return {f"{run.settings.stratum}={level}": level for level in levels if level != BY_INDIVIDUAL}


def within(run: Run[Settings], rows: pd.DataFrame, group: str) -> pd.DataFrame:
    """The rows of a part or a stratum."""
    if group in (BY_CLUSTER, BY_INDIVIDUAL):
        return rows[rows[INDIVIDUAL] == (group == BY_INDIVIDUAL)]
    return rows[rows[STRATUM] == strata(run)[group]] if group else rows
