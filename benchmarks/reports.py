"""Time whole commands: python benchmarks/reports.py [start] [render] [peer] [scale] [calibrate]

Times are on the clock, from the start of a new process, so run this on an idle machine. Memory is
the peak sum over the process and its children. The peer needs R with rmarkdown, survminer,
flextable and cmprsk, and Pandoc.
"""

import contextlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from sapstats.spec.project import Project

ROOT = Path(__file__).resolve().parents[1]
SAPSTATS = [sys.executable, "-m", "sapstats"]
SECONDS = {"colon": 15, "sano": 30}  # the others have 20
PEER = (
    "arguments <- commandArgs(TRUE); rmarkdown::render('colon.Rmd', 'all', params = list(export = "
    "arguments[1]), quiet = TRUE)"
)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def measure(command: list[str], folder: Path = ROOT) -> Cost:
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in (process, *process.children(True)))
                )
            with contextlib.suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise SystemExit(log.read().decode(errors="replace"))
    return Cost(seconds, peak / 1e9)


def median(costs: list[Cost]) -> Cost:
    return Cost(statistics.median(c.seconds for c in costs), max(c.gigabytes for c in costs))


def render(trial: str, work: Path, *more: str) -> Cost:
    return measure(
        [*SAPSTATS, "render", trial, "--engine", "builtin", "--out", str(work / trial), *more]
    )


def line(work: str, found: str, goal: str, met: bool) -> None:
    print(f"| {work} | {found} | {goal} | {'met' if met else 'MISSED'} |", flush=True)


def start(work: Path) -> None:
    times = []
    for _ in range(9):
        began = time.perf_counter()
        subprocess.run([*SAPSTATS, "--help"], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    seconds = statistics.median(times)
    line("`sapstats --help`", f"{seconds:.2f} s", "0.3 s", seconds < 0.3)


def renders(work: Path) -> None:
    for trial in Project(ROOT).trials():
        cost, goal = median([render(trial, work) for _ in range(3)]), SECONDS.get(trial, 20)
        found = f"{cost.seconds:.1f} s, {cost.gigabytes:.2f} GB"
        line(
            f"`{trial}`, three formats",
            found,
            f"{goal} s, 1 GB",
            cost.seconds <= goal and cost.gigabytes <= 1,
        )


def peer(work: Path) -> None:
    rscript = shutil.which("Rscript") or sys.exit("The peer needs R.")
    shutil.copy(Path(__file__).with_name("colon.Rmd"), work)
    command = [rscript, "-e", PEER, str(ROOT / "data" / "colon" / "colon_source.csv")]
    pairs = [(render("colon", work), measure(command, work)) for _ in range(3)]
    ours, theirs = (median(list(costs)).seconds for costs in zip(*pairs, strict=True))
    found = f"{ours:.1f} s ÷ {theirs:.1f} s = {ours / theirs:.2f}"
    line("`colon` ÷ R Markdown to HTML and Word", found, "0.5", ours / theirs <= 0.5)


def scale(work: Path) -> None:
    for trial in Project(ROOT).trials():
        if not (ROOT / "reports" / trial / "simulate.py").is_file():
            continue
        costs = []
        for size in ("1", "10"):
            data = str(work / f"{trial}-{size}")
            measure([*SAPSTATS, "simulate", trial, "--out", data, "--scale", size])
            costs.append(render(trial, work, "--data", data))
        ratio, memory = costs[1].seconds / costs[0].seconds, costs[1].gigabytes
        found = (
            f"{costs[1].seconds:.1f} s ÷ {costs[0].seconds:.1f} s = {ratio:.1f}, {memory:.2f} GB"
        )
        line(f"`{trial}` at ten times its size", found, "10, 2 GB", ratio <= 10 and memory < 2)


def calibrations(work: Path) -> None:
    """Both scenarios of 200 replicates are a fifth of the work of one of 2,000."""
    for trial in ("senomac", "menac", "sano", "best3"):
        minutes = 5 * measure([*SAPSTATS, "calibrate", trial, "--replicates", "200"]).seconds / 60
        found = f"{minutes:.1f} min, scaled from 400"
        line(f"`{trial}`, 2,000 replicates", found, "10 min", minutes <= 10)


if __name__ == "__main__":
    parts = {"start": start, "render": renders, "peer": peer, "scale": scale}
    parts |= {"calibrate": calibrations}
    print("| Work | Measured | Goal, at most | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
