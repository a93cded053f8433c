"""A crossover's sequences: the treatment that each participant was allocated in each period."""

import pandas as pd

from sapstats.trial.cohort import ARM, ID


def allocation(who: pd.Series, period: pd.Series, treatment: pd.Series) -> pd.DataFrame:
    """A row for each participant and a column for each period, holding the treatment's code.

    For a period with no row, that is the one of the only whole sequence that fits the others. It is
    missing where there are several such sequences, or none.
    """
    given = pd.DataFrame({ID: who, "period": period, ARM: treatment.cat.codes})
    wide = given[given[ARM] >= 0].pivot(index=ID, columns="period", values=ARM)
    wide = wide.reindex(columns=period.cat.remove_unused_categories().cat.categories)
    whole = wide.dropna().drop_duplicates()
    for label, own in wide[wide.isna().any(axis=1)].iterrows():
        fitting = whole[(whole.eq(own) | own.isna()).all(axis=1)]
        if len(fitting) == 1:
            wide.loc[label] = fitting.iloc[0]
    return wide


def sequence_names(wide: pd.DataFrame, treatments: pd.Index) -> pd.Series:
    """Such as "Placebo then Drug", in the order of the treatments."""
    whole = wide.dropna().astype(int)
    orders = pd.Series(list(whole.itertuples(index=False, name=None)), whole.index, dtype=object)
    names = {own: " then ".join(treatments[list(own)]) for own in sorted(set(orders))}
    return orders.map(names.get).astype(pd.CategoricalDtype(list(names.values())))
