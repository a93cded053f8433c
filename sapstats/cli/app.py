"""The commands."""

from typing import Annotated

import typer

from sapstats.cli import (
    calibrate,
    check,
    comments,
    diff,
    monitor,
    new,
    preview,
    render,
    simulate,
    tables,
    verify,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(new.new)
app.command()(check.check)
app.command()(render.render)
app.command()(monitor.monitor)
app.command()(preview.preview)
app.command()(simulate.simulate)
app.command()(tables.tables)
app.command()(diff.diff)
app.command()(comments.comments)
app.command()(verify.verify)
app.command()(calibrate.calibrate)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"sapstats {version('sapstats')}")
        raise typer.Exit


@app.callback()
def sapstats(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """From a trial's data export and analysis plan to its final statistical report."""
