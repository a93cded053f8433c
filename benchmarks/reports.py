"""Time whole commands, as ratios: python benchmarks/reports.py [colon] [examples] [designs]

Times are on the clock, from the start of a new process, so run this on an idle machine. Memory is
the peak sum over the process and its children. The peer needs R with rmarkdown, survminer,
flextable and cmprsk, and Pandoc.
"""

import compileall
import contextlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import designs
import numpy as np
import pandas as pd
import psutil
import yaml

from sapstats.spec.project import Project

ROOT = Path(__file__).resolve().parents[1]
SAPSTATS = [sys.executable, "-m", "sapstats"]
PEER = ["Rscript", "-e", "rmarkdown::render('peer.Rmd', 'all', quiet = TRUE)"]


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def measure(command: list[str], folder: Path = ROOT, status: int = 0, memory: bool = False) -> Cost:
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        while process.poll() is None:
            # Looking takes time from a command that uses every core, but none from R.
            with contextlib.suppress(psutil.Error):
                family = (process, *process.children(recursive=True)) if memory else ()
                peak = max(peak, sum(own.memory_info().rss for own in family))
            with contextlib.suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = time.perf_counter() - start
        if process.returncode != status:
            log.seek(0)
            raise SystemExit(log.read().decode(errors="replace"))
    return Cost(seconds, peak / 1e9)


def median(costs: list[Cost]) -> Cost:
    return Cost(statistics.median(c.seconds for c in costs), max(c.gigabytes for c in costs))


def in_turn(runs: int, *works: Callable[[], Cost]) -> list[Cost]:
    """Taking turns, all of them meet the same changes in the machine's speed."""
    rounds = [[work() for work in works] for _ in range(runs)]
    return [median(list(costs)) for costs in zip(*rounds, strict=True)]


def render(trial: str, work: Path, *more: str, **how: Any) -> Cost:
    command = [*SAPSTATS, "render", trial, "--engine", "builtin", "--out", str(work / "out"), *more]
    return measure(command, **how)


def ratio(ours: float, theirs: float, unit: str, goal: float) -> str:
    missed = " (missed)" if ours / theirs > goal else ""
    return f"{ours:.3g} ÷ {theirs:.3g} {unit} = {ours / theirs:.2f}{missed}"


def colon(work: Path) -> None:
    shutil.copy(Path(__file__).with_name("peer.Rmd"), work)
    measure([*SAPSTATS, "new", "misspelt", "--example", "colon"], work)
    with (work / "reports" / "misspelt" / "plan.yml").open("a", encoding="utf-8") as plan:
        plan.write("titel: A misspelt key\n")
    ours, peer, sano, usage, error = in_turn(
        5,
        partial(render, "colon", work),
        partial(measure, PEER, work),
        partial(render, "sano", work),
        partial(measure, [*SAPSTATS, "--help"]),
        partial(render, "misspelt", work, folder=work, status=2),
    )
    for name, cost, against, goal in (
        ("colon ÷ R Markdown", ours, peer, 0.33),
        ("SANO ÷ colon", sano, ours, 2),
        ("`--help` ÷ colon", usage, ours, 0.1),
        ("An error in the plan ÷ colon", error, ours, 0.2),
    ):
        print(f"| {name} | {ratio(cost.seconds, against.seconds, 's', goal)} | {goal} |")


def tenfold(name: str, small: Callable[..., Cost], large: Callable[..., Cost]) -> None:
    one, ten = in_turn(1, partial(small, memory=True), partial(large, memory=True))
    seconds = ratio(ten.seconds, one.seconds, "s", 2.5)
    print(f"| {name} | {seconds} | {ratio(ten.gigabytes, one.gigabytes, 'GB', 2)} |", flush=True)


def colon_export(folder: Path, times: int) -> None:
    """Its patients again under new numbers, a few days apart, so that no row is a copy."""
    rows, rng = pd.read_csv(ROOT / "data" / "colon" / "colon_source.csv"), np.random.default_rng(1)
    copies = [rows]
    for copy in range(1, times):
        days, years = rng.integers(0, [[60], [5]], (2, rows.id.max() + 1))[:, rows.id]
        copies.append(
            rows.assign(id=rows.id + 1000 * copy, time=rows.time + days, age=rows.age + years)
        )
    folder.mkdir()
    pd.concat(copies).to_csv(folder / "colon_source.csv", index=False)


def examples(work: Path) -> None:
    for trial in Project(ROOT).trials():
        exports = {times: work / f"{trial}-{times}" for times in (1, 10)}
        for times, data in exports.items():
            if trial == "colon":
                colon_export(data, times)
            else:
                measure([*SAPSTATS, "simulate", trial, "--out", str(data), "--scale", str(times)])
        tenfold(trial, *(partial(render, trial, work, "--data", str(d)) for d in exports.values()))


def new_trials(work: Path) -> None:
    for number, (design, options) in enumerate(designs.DESIGNS.items()):
        names = {patients: f"trial{number}_{patients}" for patients in (400, 4000)}
        for patients, name in names.items():
            designs.export(design, patients).to_csv(work / f"{name}.csv", index=False)
            given = f"new {name} --data {name}.csv {designs.COMMON} {options} "
            given += designs.ADJUST[design]
            measure([*SAPSTATS, *given.split()], work)
            if design == "win ratio":
                add_analysis(work / "reports" / name, designs.WIN_RATIO)
        tenfold(design, *(partial(render, name, work, folder=work) for name in names.values()))


def add_analysis(folder: Path, settings: dict) -> None:
    plan = yaml.safe_load((folder / "plan.yml").read_bytes())
    plan["analyses"]["added"] = settings
    (folder / "plan.yml").write_text(yaml.safe_dump(plan, sort_keys=False), encoding="utf-8")
    with (folder / "report.qmd").open("a", encoding="utf-8") as document:
        document.write("\n```{python}\ntrial.analysis('added').report()\n```\n")


if __name__ == "__main__":
    parts = {"colon": colon, "examples": examples, "designs": new_trials}
    # As pip does when it installs a package.
    compileall.compile_dir(ROOT / "sapstats", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
