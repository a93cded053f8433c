"""`sapstats comments`."""

from pathlib import Path
from typing import Annotated

import typer

from sapstats.cli import common
from sapstats.errors import InputError


def comments(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The draft's output folder.")],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Comment files and Word drafts.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, comments.xlsx in FOLDER.")
    ] = None,
) -> None:
    """Merge readers' comments into one workbook, and keep the replies in it."""
    from sapstats.comments.merge import merge

    merged = merge(folder, files, out)
    if merged.told:
        typer.echo("\n".join([*merged.told, f"New in the workbook: {merged.added:,}"]), err=True)
        common.print_files([merged.workbook])
    if merged.refused:
        listed = "".join(f"- {reason}\n" for reason in merged.refused)
        raise InputError(
            f"These files were left out:\n{listed}Check their names, or ask for them again."
        )
