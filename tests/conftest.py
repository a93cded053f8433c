import gc
import os

# As the command line does, and before numpy is imported.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
gc.set_threshold(100_000, 20, 20)
# The tests themselves fill the cores, so a render starts no workers unless a test asks for them.
os.environ["SAPSTATS_WORKERS"] = "0"

import pytest  # noqa: E402
from filelock import FileLock  # noqa: E402

from tests.command import sapstats  # noqa: E402
from tests.reference import ROOT  # noqa: E402


@pytest.fixture(scope="module", autouse=True)
def small_heap():
    """statsmodels collects garbage in each Holm adjustment, so what has lasted is set aside."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def rendered(tmp_path_factory):
    """A trial's output folder in all three formats, rendered once a run. Copy it to change it."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def folder(trial):
        out = shared / "rendered" / trial
        with FileLock(shared / f"{trial}.lock"):
            if not out.is_dir():
                done = sapstats("render", trial, "--out", out, "--engine", "builtin", cwd=ROOT)
                assert done.returncode == 0, done.stderr
        return out

    return folder


def _refuse_skip(report):
    if os.environ.get("SAPSTATS_NO_SKIPS") and report.skipped:
        reason = str(report.longrepr[-1])
        report.outcome, report.longrepr = "failed", f"This run allows no skip. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))
