"""Time our Cox and gamma frailty fits beside R's, on the same data: python benchmarks/models.py

Times are processor seconds on one thread, the median of several fits after a first one. Each line
also shows how far the two estimates are apart, since a fast wrong answer would prove nothing.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sapstats.methods.survival.cox import HazardRegression, fit_cox
from sapstats.methods.survival.frailty import fit_frailty

COVARIATES = [f"x{i}" for i in range(8)]
MODEL = {"time": "time", "event": "event", "terms": COVARIATES}

R_SCRIPT = """
library(survival)
arguments <- commandArgs(TRUE)
d <- read.csv(arguments[1])
plain <- reformulate(grep("^x", names(d), value = TRUE), quote(Surv(time, event)))
cox <- function() coxph(plain, d)
at <- function(theta) coxph(update(plain, bquote(
  . ~ . + frailty.gamma(centre, method = "fixed", theta = .(theta)))), d)
frailty <- function() {
  at(optimize(function(theta) at(theta)$history[[1]]$c.loglik, c(0.001, 3), maximum = TRUE)$maximum)
}
run <- get(arguments[2])
invisible(cox())
seconds <- numeric(as.integer(arguments[3]))
for (i in seq_along(seconds)) seconds[i] <- sum(system.time(fit <- run())[1:2])
cat(median(seconds), format(coef(fit)[[1]], digits = 12))
"""


def trial(patients: int, clusters: int) -> pd.DataFrame:
    """Eight covariates, a frailty variance of 0.2, times in whole days and about half censored."""
    random = np.random.default_rng(1)
    x = random.normal(size=(patients, len(COVARIATES)))
    centre = random.integers(clusters, size=patients)
    hazard = random.gamma(5, 0.2, clusters)[centre] * np.exp(x @ np.linspace(-0.3, 0.3, 8)) / 1200
    failure, censoring = random.exponential(1 / hazard), random.uniform(0, 2000, patients)
    return pd.DataFrame(x, columns=COVARIATES).assign(
        centre=centre,
        time=np.ceil(np.minimum(failure, censoring)),
        event=(failure <= censoring).astype(int),
    )


def time_ours(fit: Callable[[], HazardRegression], repeats: int) -> tuple[float, float]:
    estimate, seconds = float(fit().beta[0]), []
    for _ in range(repeats):
        start = time.process_time()
        fit()
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), estimate


def time_r(rscript: str, frame: pd.DataFrame, model: str, repeats: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "data.csv"), Path(folder, "time.R")
        frame.to_csv(data, index=False, encoding="utf-8")
        script.write_text(R_SCRIPT, encoding="utf-8")
        command = [rscript, str(script), str(data), model, str(repeats)]
        done = subprocess.run(command, check=True, capture_output=True, encoding="utf-8")
    seconds, estimate = map(float, done.stdout.split())
    return seconds, estimate


def compare(model: str, patients: int, clusters: int, goal: float, repeats: int) -> None:
    frame = trial(patients, clusters)
    fit = fit_cox if model == "cox" else partial(fit_frailty, cluster="centre")
    ours, estimate = time_ours(partial(fit, frame, **MODEL), repeats)
    work = "Cox" if model == "cox" else f"Gamma frailty, {clusters} clusters"
    line = f"{work:<28} {patients:>6,} patients  ours {ours:6.3f} s"
    if (rscript := shutil.which("Rscript")) is None:
        print(f"{line}  (R is not installed)")
        return
    theirs, r_estimate = time_r(rscript, frame, model, repeats)
    print(
        f"{line}  R {theirs:6.3f} s  ratio {ours / theirs:4.2f}  "
        f"goal {goal:.1f} {'met' if ours <= goal * theirs else 'MISSED'}  "
        f"estimates differ by {abs(estimate - r_estimate):.0e}",
        flush=True,
    )


def main() -> None:
    compare("cox", 300, 12, goal=1.0, repeats=15)
    compare("cox", 30_000, 12, goal=1.0, repeats=5)
    for patients in (3_000, 30_000):
        for clusters in (12, 100):
            compare("frailty", patients, clusters, goal=0.5, repeats=3)


if __name__ == "__main__":
    main()
