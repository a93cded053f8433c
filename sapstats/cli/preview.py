"""`sapstats preview`."""

import signal
import webbrowser
from contextlib import suppress
from threading import Thread
from typing import Annotated

import typer

from sapstats.cli import common
from sapstats.spec.project import find_project


def preview(
    trial: common.TrialName,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="By default, any free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    data: common.Data = None,
    document: common.Document = "report",
    style: common.StyleName = "house",
    blind: common.Blind = None,
) -> None:
    """Show the HTML draft in a browser, and refresh it when an input changes."""
    project = find_project()
    project.document(trial, document)

    from sapstats.preview.server import serving
    from sapstats.preview.watch import keep_up
    from sapstats.report.options import Options
    from sapstats.style.style import load_style

    options = Options(project, trial, document, data, common.style_argument(style), blind or "")
    load_style(options.style)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving(port) as server:
        typer.echo(server.address)
        typer.echo(f"Previewing {trial}. Stop with Ctrl+C.", err=True)
        if not no_browser:
            Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        keep_up(options, server.board, lambda line: typer.echo(line, err=True))
