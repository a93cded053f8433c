"""Run a few lines of R on a frame, as an independent check."""

import subprocess
import tempfile
from pathlib import Path

import pandas as pd

from tests.programs import r_obstacle, skip_for


def run_r(code, frame, packages=()):
    """The code sees the frame as `d`. Its last value, a matrix or data frame, is returned."""
    skip_for(r_obstacle())
    script = [
        *(f"suppressMessages(library({package}))" for package in packages),
        'd <- read.csv("in.csv", na.strings = "", stringsAsFactors = TRUE)',
        f'write.csv({{{code}}}, "out.csv", row.names = FALSE)',
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        frame.to_csv(folder / "in.csv", index=False, encoding="utf-8")
        (folder / "run.R").write_text("\n".join(script), encoding="utf-8")
        run = subprocess.run(
            ["Rscript", "run.R"], cwd=folder, capture_output=True, encoding="utf-8"
        )
        if run.returncode:
            skip_for(r_obstacle(*packages))
        assert run.returncode == 0, run.stderr
        return pd.read_csv(folder / "out.csv", encoding="utf-8")
