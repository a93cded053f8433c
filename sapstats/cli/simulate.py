"""`sapstats simulate`."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from sapstats.cli import common
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import find_project


def simulate(
    trial: common.TrialName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the export.")],
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="By default, the data spec's.")
    ] = None,
    scale: Annotated[float, typer.Option(metavar="X", help="Multiplies the trial's size.")] = 1.0,
    scenario: Annotated[
        Literal["planned", "null"],
        typer.Option(help="With null, the primary null hypothesis is true."),
    ] = "planned",
) -> None:
    """Write a synthetic export, marked as simulated."""
    if not (math.isfinite(scale) and 0 < scale <= 1000):
        raise InputError(f"`--scale {scale:g}` must be above 0 and at most 1,000.")

    from sapstats.trial.definition import read_definition

    definition = read_definition(find_project(), trial, KINDS)
    with common.progress(f"Simulating {trial}"):
        files = definition.write_simulation(out.resolve(), seed, scale, scenario)
    common.print_files(files)
