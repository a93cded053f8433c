"""Time our MMRM beside R's mmrm, and our GEE beside statsmodels': python benchmarks/visits.py

The `Rscript` on the path needs the package mmrm, which conda-forge has as r-mmrm. Times are
processor seconds on one thread, the median of several fits after a first one. Each line also shows
how far the two standard errors are apart, since a fast wrong answer would prove nothing.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.genmod.cov_struct import Exchangeable
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_estimating_equations import GEE

from sapstats.methods.mixed.mmrm import fit_mmrm
from sapstats.methods.models.design import Term, build_design
from sapstats.methods.regression.families import BINOMIAL
from sapstats.methods.regression.gee import fit_gee

REPEATS = 5
R_SCRIPT = """
library(mmrm)
arguments <- commandArgs(TRUE)
d <- read.csv(arguments[1], stringsAsFactors = TRUE)
d$id <- factor(d$id)
control <- if (arguments[2] == "True") {
  mmrm_control(method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")
} else mmrm_control()
run <- function() {
  fit <- mmrm(y ~ arm * visit + before * visit + us(visit | id), d, control = control)
  df_1d(fit, as.numeric(names(coef(fit)) == "armB"))$se
}
se <- run()
seconds <- replicate(as.integer(arguments[3]), sum(system.time(run())[1:2]))
cat(median(seconds), format(se, digits = 12))
"""


def trial(patients: int, visits: int) -> pd.DataFrame:
    """One in twenty drops out at each visit, and as many miss it but return."""
    random, times = np.random.default_rng(1), np.arange(visits + 1)
    covariance = 0.3 + 0.7 * 0.6 ** abs(times[:, None] - times)
    values = random.multivariate_normal(np.zeros(visits + 1), covariance, patients)
    left = np.logical_or.accumulate(random.random((patients, visits)) < 0.05, axis=1)
    who, visit = np.nonzero(~left & (random.random((patients, visits)) > 0.05))
    frame = pd.DataFrame({"id": who, "before": values[who, 0], "y": values[who, visit + 1]})
    frame["arm"] = pd.Categorical.from_codes(who % 2, ["A", "B"])
    frame["visit"] = pd.Categorical.from_codes(visit, [f"V{i}" for i in range(visits)])
    return frame.assign(good=(frame.y > 0).astype(float))


def timed(fit: Callable[[], float]) -> tuple[float, float]:
    se, seconds = fit(), []
    for _ in range(REPEATS):
        start = time.process_time()
        fit()
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), se


def timed_in_r(frame: pd.DataFrame, kenward_roger: bool) -> tuple[float, float] | None:
    if (rscript := shutil.which("Rscript")) is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "data.csv"), Path(folder, "time.R")
        frame.to_csv(data, index=False, encoding="utf-8")
        script.write_text(R_SCRIPT, encoding="utf-8")
        command = [rscript, str(script), str(data), str(kenward_roger), str(REPEATS)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
    if "there is no package called" in done.stderr:
        return None
    done.check_returncode()
    seconds, se = map(float, done.stdout.split())
    return seconds, se


def show(work: str, ours: tuple[float, float], theirs: tuple[float, float] | None) -> None:
    line = f"{work:<50} ours {ours[0]:6.3f} s"
    if theirs is None:
        print(f"{line}  (R's mmrm is not installed)")
        return
    print(
        f"{line}  theirs {theirs[0]:6.3f} s  ratio {ours[0] / theirs[0]:4.2f}  "
        f"goal 1.0 {'met' if ours[0] <= theirs[0] else 'MISSED'}  "
        f"errors differ by {abs(ours[1] / theirs[1] - 1):.0e}",
        flush=True,
    )


def mmrm(kenward_roger: bool) -> None:
    frame = trial(1000, 6)
    terms: list[Term] = ["arm", "visit", ("arm", "visit"), "before", ("before", "visit")]

    def ours() -> float:
        fit = fit_mmrm(
            frame,
            outcome="y",
            terms=terms,
            subject="id",
            visit="visit",
            kenward_roger=kenward_roger,
        )
        return fit.coefficient("arm", "B").se

    method = "Kenward-Roger" if kenward_roger else "Satterthwaite"
    show(f"MMRM, {method}, 1,000 patients, 6 visits", timed(ours), timed_in_r(frame, kenward_roger))


def gee(patients: int) -> None:
    frame, terms = trial(patients, 4), ["arm", "visit", "before"]

    def ours() -> float:
        fit = fit_gee(frame, outcome="good", terms=terms, subject="id", family=BINOMIAL)
        return fit.coefficient("arm", "B").se

    def theirs() -> float:
        columns = build_design(frame, terms, intercept=True).matrix
        model = GEE(frame.good, columns, frame.id, family=Binomial(), cov_struct=Exchangeable())
        return float(model.fit(ddof_scale=0, ctol=1e-12).bse.iloc[1])

    show(f"GEE, {patients:,} patients, 4 visits", timed(ours), timed(theirs))


if __name__ == "__main__":
    mmrm(kenward_roger=False)
    mmrm(kenward_roger=True)
    gee(40)
    gee(400)
