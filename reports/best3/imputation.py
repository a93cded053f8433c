"""SAP 2.3 and 7.1.1.3: what the routes of ascertainment that were not used might have found.

Each draw is a Bayesian bootstrap within cells of similar participants. It carries the uncertainty
of the donors' rate, and adds no diagnosis to a cell whose donors had none.
"""

import numpy as np
import pandas as pd


def unreviewed_records(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The review of those whom the coded search flagged."""
    return _reviews(people, people.outcome_missing.to_numpy(), rng)


def unused_routes(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The review of everyone who had none, and then the linkage of every practice without it."""
    donors = people.linkage & people.reviewed & ~(people.by_search | people.by_review)
    done = _reviews(people, (~people.reviewed & ~people.by_linkage).to_numpy(), rng)
    wanted = ~done.linkage & ~done.diagnosed.fillna(True)
    cells = done.arm.cat.codes.to_numpy()
    return _draw(done, wanted.to_numpy(bool), donors.to_numpy(), [cells, 0 * cells], rng)


def _reviews(people: pd.DataFrame, wanted: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Cells are by arm, by the code found, and by whether linkage has already found nothing."""
    code = np.select([people.code == "BE", people.flagged], [2, 1], 0)
    cells = code + 3 * people.linkage.to_numpy() + 6 * people.arm.cat.codes.to_numpy()
    donors = (people.reviewed & ~people.by_linkage).to_numpy()
    return _draw(people, wanted, donors, [cells, code], rng)


def _draw(
    people: pd.DataFrame,
    wanted: np.ndarray,
    donors: np.ndarray,
    groupings: list[np.ndarray],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """A cell with no donor falls back on the next grouping; without any, nothing is imputed."""
    observed, times = people.diagnosed.to_numpy(float, na_value=np.nan), people.months.to_numpy()
    diagnosed, onset, wanted = observed.copy(), np.full(len(people), np.inf), wanted.copy()
    for cells in groupings:
        for cell in np.intersect1d(cells[wanted], cells[donors]):
            pool, rows = (np.flatnonzero(side & (cells == cell)) for side in (donors, wanted))
            chosen = rng.choice(pool, len(rows), p=rng.dirichlet(np.ones(len(pool))))
            diagnosed[rows], wanted[rows] = observed[chosen], False
            onset[rows] = np.where(observed[chosen] == 1, times[chosen], np.inf)
    # A flagged participant's diagnosis is dated by their own code.
    onset = np.where(people.flagged & np.isfinite(onset), people.code_months, onset)
    done = people.copy(deep=False)
    done["diagnosed"], done["months"] = pd.array(diagnosed, "boolean"), np.minimum(times, onset)
    return done
