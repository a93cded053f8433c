"""Run the script, and read what R wrote."""

import os
import shutil
import subprocess
from pathlib import Path

from sapstats.data.spreadsheet import read_csv
from sapstats.errors import InputError
from sapstats.refit.r_text import from_ascii
from sapstats.refit.script import SCRIPT
from sapstats.results.ledger import Key

_LACKS_PACKAGE = 3


def find_rscript() -> str | None:
    """R's installer for Windows does not add it to the path."""
    folders = [Path(home) / "bin" for home in [os.environ.get("R_HOME")] if home]
    if programs := os.environ.get("PROGRAMFILES"):
        folders += sorted(Path(programs).glob("R/R-*/bin"), reverse=True)
    found = (shutil.which("Rscript", path=path) for path in [None, *map(str, folders)])
    return next(filter(None, found), None)


def run_script(folder: Path) -> None:
    script = folder / SCRIPT
    how = f'The script is written. To run it by hand: Rscript "{script}"'
    if (rscript := find_rscript()) is None:
        raise InputError(
            f"R was not found, so nothing was compared. Install R, put Rscript on the path, and "
            f"run this command again.\n{how}"
        )
    done = subprocess.run(
        [rscript, "--no-init-file", SCRIPT],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode:
        said = "\n".join(done.stderr.strip().splitlines()[-5:])
        problem = said if done.returncode == _LACKS_PACKAGE else f"R stopped:\n{said}"
        raise InputError(f"Nothing was compared. {problem}\n{how}")


def read_results(folder: Path) -> dict[Key, float]:
    """Keyed as results.csv is, but with no population."""
    values = {}
    for row in read_csv(folder / "r_results.csv", numbers=["value"]).to_dict("records"):
        time, value = row.pop("time"), row.pop("value")
        words = {name: from_ascii(text) for name, text in row.items()}
        values[Key(**words, time=float(time) if time else None)] = value
    return values


def read_versions(folder: Path) -> list[str]:
    return (folder / "versions.txt").read_text(encoding="ascii").splitlines()
