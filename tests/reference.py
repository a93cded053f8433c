"""The values that R computed, and the data that it computed them on. See validation/README.md."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd

from tests.programs import needs, r_obstacle, skip_for

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "validation"
_HOLDERS = ("survival", "HSAUR3", "MASS", "geepack", "vcd", "coin", "multcomp")

needs_reference = needs(r_obstacle)


@cache
def _scratch():
    return tempfile.TemporaryDirectory()


@cache
def _write_data(folder, group):
    folder.mkdir(exist_ok=True)
    command = ["Rscript", FOLDER / group / "data.R"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")


@cache
def data_folder(group=""):
    """Where R has written a group's data sets: "" for the first, or "designs"."""
    skip_for(r_obstacle())
    folder = (data_folder() if group else Path(_scratch().name)) / group
    if (done := _write_data(folder, group)).returncode:
        skip_for(r_obstacle(*_HOLDERS))
    assert done.returncode == 0, done.stderr
    # Debian's R has no mmrm, which holds one data set. A copy beside the checkout serves instead.
    for copy in ROOT.parent.glob(f"shared/reference/{group}/data/fev_made_up.csv"):
        if not (folder / "data" / copy.name).exists():
            shutil.copy(copy, folder / "data")
            shutil.copy(copy.parents[1] / "levels.csv", folder)
    return folder


def dataset(name, group=""):
    """A reference data set, with its factors in R's order."""
    if name == "btheb_imputations":
        return pd.read_csv(FOLDER / "imputations.csv")
    folder = data_folder(group)
    frame = pd.read_csv(folder / "data" / f"{name}.csv", keep_default_na=False, na_values=[""])
    levels = pd.read_csv(folder / "levels.csv", keep_default_na=False)
    for column, rows in levels[levels.dataset == name].groupby("column"):
        frame[column] = pd.Categorical(frame[column], rows.sort_values("position").level)
    return frame


@cache
def expected_table(group=""):
    return pd.read_csv(FOLDER / group / "expected.csv", dtype={"term": str})


def expected(case, group=""):
    """R's values for one case, by (term, statistic)."""
    rows = expected_table(group)[expected_table(group).case == case]
    assert len(rows), f"no case {case}"
    return {(row.term, row.statistic): row.value for row in rows.itertuples()}
