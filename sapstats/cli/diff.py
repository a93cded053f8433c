"""`sapstats diff`."""

from pathlib import Path
from typing import Annotated

import typer


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier output folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later one.")],
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a page with every change.")
    ] = None,
) -> None:
    """Say what changed between two output folders.

    The exit status is 0 if they are the same, and 1 if they differ.
    """
    from sapstats.diff.difference import compare
    from sapstats.diff.page import write_page
    from sapstats.diff.sections import account
    from sapstats.diff.terminal import to_text
    from sapstats.results.saved import read_saved

    difference = compare(read_saved(old), read_saved(new))
    told = account(difference)
    if html:
        write_page(told, html)
    typer.echo(to_text(told, html))
    raise typer.Exit(int(bool(difference)))
