"""The values that R computed, and the data that it computed them on."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT.parent / "shared" / "reference"

needs_reference = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/reference is absent")


def dataset(name):
    """A reference data set, with its factors in R's order."""
    frame = pd.read_csv(FOLDER / "data" / f"{name}.csv", keep_default_na=False, na_values=[""])
    levels = pd.read_csv(FOLDER / "levels.csv", keep_default_na=False)
    for column, rows in levels[levels.dataset == name].groupby("column"):
        frame[column] = pd.Categorical(frame[column], rows.sort_values("position").level)
    return frame


@cache
def expected_table():
    return pd.read_csv(FOLDER / "expected.csv", dtype={"term": str})


def expected(case):
    """R's values for one case, by (term, statistic)."""
    rows = expected_table()[expected_table().case == case]
    assert len(rows), f"no case {case}"
    return {(row.term, row.statistic): row.value for row in rows.itertuples()}
