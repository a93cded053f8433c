"""The values that R computed, and the data that it computed them on. See validation/README.md."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "validation"

needs_reference = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is absent")


@cache
def _scratch():
    return tempfile.TemporaryDirectory()


@cache
def data_folder(group=""):
    """Where R has written a group's data sets: "" for the first, or "designs"."""
    folder = (data_folder() if group else Path(_scratch().name)) / group
    folder.mkdir(exist_ok=True)
    script = FOLDER / group / "data.R"
    done = subprocess.run(["Rscript", script], cwd=folder, capture_output=True, encoding="utf-8")
    if "there is no package called" in done.stderr:
        pytest.skip(f"R lacks a package that validation/{group}/data.R needs")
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
