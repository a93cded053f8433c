"""`sapstats tables`."""

from typing import Annotated

import typer

from sapstats.cli import common


def tables(
    trial: common.TrialName,
    style: Annotated[
        str, typer.Option(metavar="S", help="nejm, jama, lancet, house or a YAML file.")
    ],
    data: common.Data = None,
    out: common.Out = None,
) -> None:
    """Write tables, figures and results paragraphs for a journal."""
    from sapstats.spec.project import find_project

    project = find_project()
    project.document(trial)

    from sapstats.journal.folder import submit
    from sapstats.report.options import Options

    options = Options(
        project, trial, data=common.resolved(data), style=common.style_argument(style)
    )
    with common.progress(f"Writing the tables of {trial}") as step:
        written = submit(options, out, step)
    for warning in written.warnings:
        common.warn(warning)
    for file in written.files:
        common.print_path(file)
