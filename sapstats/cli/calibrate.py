"""`sapstats calibrate`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from sapstats.cli import common
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import find_project


def calibrate(
    trial: common.TrialName,
    replicates: Annotated[int, typer.Option(min=1, metavar="N", help="In each scenario.")] = 2000,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Workers; by default, one a core.")
    ] = None,
    scheduler: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = "",
) -> None:
    """Error rate, power and coverage, by simulation."""
    from rich.console import Console
    from rich.progress import Progress

    from sapstats.calibration import performance, report
    from sapstats.style.style import load_style
    from sapstats.trial.definition import read_definition

    definition = read_definition(find_project(), trial, KINDS)
    with _cluster(scheduler), Progress(console=Console(file=sys.stderr), transient=True) as bar:
        task = bar.add_task("Simulating", total=2 * replicates)

        def advance(done: int) -> None:
            before = bar.tasks[task].percentage // 10
            bar.advance(task, done)
            if not bar.console.is_terminal and (now := bar.tasks[task].percentage // 10) > before:
                typer.echo(f"Simulating: {10 * now:.0f}%", err=True)

        found = performance.calibrate(definition, replicates, jobs or -1, advance)
    report.print_calibration(trial, found, load_style())


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    if not address:
        yield
        return
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "`--scheduler` needs Dask. Install sapstats with its `dask` extra."
        ) from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with client, parallel_config(backend="dask"):
        yield
