"""`sapstats tables`."""

from typing import Annotated

import typer

from sapstats.cli import common
from sapstats.spec.project import find_project


def tables(
    trial: common.TrialName,
    style: Annotated[
        str, typer.Option(metavar="S", help="nejm, jama, lancet, house or a YAML file.")
    ],
    data: common.Data = None,
    out: common.Out = None,
) -> None:
    """Write tables, figures and results paragraphs for a journal."""
    project = find_project()
    project.document(trial)

    from sapstats.journal.folder import submit
    from sapstats.report.options import Options

    options = Options(project, trial, data=data, style=common.style_argument(style))
    with common.progress(f"Writing the tables of {trial}") as step:
        written = submit(options, out, step)
    common.print_files(written.files, written.warnings)
