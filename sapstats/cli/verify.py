"""`sapstats verify`."""

from pathlib import Path
from typing import Annotated

import typer

from sapstats.cli import common
from sapstats.spec.project import find_project


def verify(
    trial: common.TrialName,
    data: common.Data = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The report's folder; by default, _output/TRIAL."),
    ] = None,
) -> None:
    """Refit a rendered report's models in R, and compare."""
    project = find_project()
    project.folder(trial)

    from sapstats.verify import pipeline, record

    with common.progress(f"Verifying {trial}") as step:
        verified = pipeline.verify(project, trial, data, out, step)
    for line in record.printed(verified):
        typer.echo(line)
    common.print_files([verified.record, verified.script])
    if verified.differences:
        raise typer.Exit(1)
