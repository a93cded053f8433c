"""Options and messages that several commands share."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

TrialName = Annotated[str, typer.Argument(metavar="TRIAL", help="A folder under reports/.")]
# Documents run in their own folder, so a path from the command line is resolved first.
Data = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH",
        resolve_path=True,
        help="Read this export instead of the one in the data spec.",
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The output folder.")]
Document = Annotated[str, typer.Option(metavar="NAME", help="Another of the trial's documents.")]
Formats = Annotated[str, typer.Option(metavar="FORMATS", help="Separated by commas.")]
Engine = Annotated[Literal["auto", "quarto", "builtin"], typer.Option(help="What typesets it.")]
StyleName = Annotated[
    str, typer.Option(metavar="S", help="house, nejm, jama, lancet or a YAML file.")
]
Blind = Annotated[
    Literal["pooled", "coded"] | None, typer.Option(help="Pool the arms, or label them A, B, ...")
]

_QUIET = 5  # seconds


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    """A spinner that names the current step on a terminal. A log gets a line now and then."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(file=sys.stderr)
    if not console.is_terminal:
        yield _logging(title)
        return
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as bar:
        task = bar.add_task(title)
        yield lambda step: bar.update(task, description=f"{title}: {step}")


def _logging(title: str) -> Callable[[str], None]:
    typer.echo(title, err=True)
    last = time.monotonic()

    def log(step: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET:
            typer.echo(f"{title}: {step}", err=True)
            last = time.monotonic()

    return log


def print_files(files: Iterable[Path], warnings: Iterable[str] = ()) -> None:
    """Each path is given from the current folder where it lies within it."""
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    here = Path.cwd().resolve()
    for path in files:
        typer.echo(path.relative_to(here) if path.is_relative_to(here) else path)


def style_argument(style: str) -> str:
    return str(Path(style).resolve()) if Path(style).is_file() else style
