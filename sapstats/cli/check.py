"""`sapstats check`."""

import typer

from sapstats.cli import common
from sapstats.errors import InputError
from sapstats.spec.project import find_project


def check(trial: common.TrialName, data: common.Data = None) -> None:
    """List every fault and query in a trial's data."""
    project = find_project()
    project.folder(trial)

    from sapstats.scaffold import check as checking

    with common.progress(f"Checking {trial}"):
        checked = checking.check(project, trial, data)
    typer.echo(checking.describe(checked))
    if checked.count:
        raise InputError(f"`{trial}` cannot be rendered until these faults are mended.")
