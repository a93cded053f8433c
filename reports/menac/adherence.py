"""Adherence from the diaries (SAP 3.3.1), and the sets that depend on it (3.4, 5.2.4)."""

import itertools
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sapstats import Export

PARTS = ("drug", "nutrition", "exercise")


def from_diaries(
    export: Export, diaries: pd.DataFrame, patients: pd.DataFrame, settings: Mapping[str, Any]
) -> dict[str, pd.Series]:
    for column in ("cans", "other_cans"):
        export.refuse("diaries", diaries[column] % 0.5 > 0, column, "Cans are counted in halves.")
    offered = patients.arm == "Intervention"
    shares = compliance(diaries, patients, settings["prescribed"])
    any_use = (shares > 0).any(axis=1)
    adherent = {part: shares[part] > settings["adherent_above"][part] for part in PARTS}
    columns = {f"{part}_percent": 100 * shares[part].where(offered) for part in PARTS}
    for size in (1, 2, 3):
        for parts in itertools.combinations(PARTS, size):
            name, met = "_".join(parts), pd.concat(map(adherent.get, parts), axis=1).all(axis=1)
            columns[f"adherent_{name}"] = met.astype("boolean").where(offered)
            columns[f"set_{name}"] = met | ~offered
    began = patients.started.fillna(False).astype(bool) | any_use
    crossed = patients.crossed_over.mask(any_use, True)
    return columns | {
        "offered": offered,
        "not_offered": ~offered,
        "exposed": began | ~offered,
        "began": began.astype("boolean").where(offered),
        "crossover": crossed.mask(offered),
    }


def compliance(
    diaries: pd.DataFrame, patients: pd.DataFrame, prescribed: Mapping[str, float]
) -> pd.DataFrame:
    """The share taken of what was prescribed, from randomisation to the day before T2.

    A blank day counts as not taken, and more than a day's dose makes up for no other day.
    """
    own = patients.set_index("id")[["randomised", "followed_until"]]
    days = (own.followed_until - own.randomised).dt.days.clip(lower=1)
    rows = diaries.join(own, on="id")
    rows = rows[(rows.date >= rows.randomised) & (rows.date < rows.followed_until)]
    taken = rows.select_dtypes("number").fillna(0)
    # Another supplement counts only together with n-3 capsules.
    cans = taken.cans + taken.other_cans * rows.capsules.fillna(False).astype(bool)
    session = prescribed["strength_minutes_a_session"]
    weekly = prescribed["aerobic_minutes_a_week"] + prescribed["strength_sessions_a_week"] * session
    daily = pd.DataFrame(
        {
            "drug": (taken.tablets / prescribed["tablets_a_day"]).clip(upper=1),
            "nutrition": (cans / prescribed["cans_a_day"]).clip(upper=1),
            "exercise": (taken.aerobic_minutes + taken.strength_sessions * session) * 7 / weekly,
        }
    )
    totals = daily.groupby(rows.id).sum().reindex(own.index, fill_value=0)
    # Rounded, so that floating-point error cannot lift exactly 80% above the threshold.
    return totals.div(days, axis=0).clip(upper=1).round(9).set_axis(patients.index)
