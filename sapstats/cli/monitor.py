"""`sapstats monitor`."""

from typing import Annotated

import typer

from sapstats.cli import common
from sapstats.cli.render import formats_of
from sapstats.spec.project import find_project


def monitor(
    trial: common.TrialName,
    look: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The interim look that is due.")
    ] = None,
    data: common.Data = None,
    to: common.Formats = "html,pdf,docx",
    engine: common.Engine = "auto",
    style: common.StyleName = "house",
) -> None:
    """Write the monitoring committee's open and closed reports."""
    project, formats = find_project(), formats_of(to)
    project.folder(trial)

    from sapstats.monitoring import pipeline
    from sapstats.report.options import Options

    options = Options(project, trial, data=data, style=common.style_argument(style), look=look)
    with common.progress(f"Rendering {trial}") as step:
        reports = pipeline.monitor(options, formats, engine, step)
    for rendered in reports:
        common.print_files(rendered.files, rendered.warnings)
