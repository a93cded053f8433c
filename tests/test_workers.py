"""Work that is handed to other processes comes back as if it had been done here."""

import os
import subprocess
import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest

from sapstats import workers
from sapstats.errors import InputError
from sapstats.methods.missing.imputation import impute
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from sapstats.spec.project import Project
from sapstats.workers import Turn
from tests.command import contents
from tests.reference import ROOT
from tests.starting import run


@pytest.fixture
def set_workers(monkeypatch):
    return lambda count: monkeypatch.setenv("SAPSTATS_WORKERS", str(count))


@pytest.fixture
def one_worker(set_workers, monkeypatch):
    set_workers(1)
    monkeypatch.setattr(workers, "_FOR_DRAWING", ())
    with workers.working():
        yield


@pytest.fixture
def no_help(monkeypatch):
    """This process waits for a worker instead of taking a job over, so workers do them all."""
    monkeypatch.setattr(workers.Job, "take_over", lambda job: None)


def test_a_worker_gets_the_call_as_it_was_and_may_print(one_worker, no_help):
    values = [1, 2]
    job = workers.Job(lambda: print("noise") or (sum(values), os.getpid()), Turn.TABLE)
    values.append(3)
    total, process = job.result()
    assert total == 3 and process != os.getpid()


def test_errors_and_warnings_come_from_this_process(one_worker, no_help):
    with pytest.raises(ZeroDivisionError):
        workers.Job(lambda: 1 / 0, Turn.TABLE).result()
    job = workers.Job(lambda: warnings.warn("doubt", stacklevel=1) or os.getpid(), Turn.TABLE)
    with pytest.warns(UserWarning, match="doubt"):
        assert job.result() == os.getpid()


def test_what_cannot_be_sent_or_is_wanted_now_is_done_here(one_worker, no_help):
    unpicklable = (number for number in [7])
    assert workers.Job(lambda: next(unpicklable), Turn.TABLE).result() == 7
    assert workers.Job(os.getpid, None).result() == os.getpid()


def test_a_worker_that_dies_loses_nothing(one_worker):
    here = os.getpid()
    fatal = workers.Job(lambda: "done" if os.getpid() == here else os._exit(1), Turn.TABLE)
    fatal.answer.result(timeout=60)
    assert fatal.result() == "done"
    assert workers.shared_map(abs, [-1, -2, 3]) == [1, 2, 3]


def test_a_call_goes_where_its_library_is_loaded_and_comes_back_if_the_workers_die(set_workers):
    set_workers(1)
    here = os.getpid()
    with workers.working(["tabnanny"]):
        assert workers.where_loaded("tabnanny", os.getpid)() != here
        assert workers.where_loaded("this", os.getpid)() == here
        for _ in range(2):
            assert workers.where_loaded("tabnanny", lambda: os.getpid() == here or os._exit(1))()


def test_a_number_of_workers_that_is_no_number_is_refused(set_workers):
    set_workers("all")
    with pytest.raises(InputError, match="SAPSTATS_WORKERS is `all`"), workers.working():
        pass


def test_a_worker_ends_with_a_parent_that_is_killed():
    code = (
        "import os; from sapstats import workers; os.environ['SAPSTATS_WORKERS'] = '1'\n"
        "with workers.working():\n"
        "    job = workers.Job(os.getpid, workers.Turn.TABLE); job.answer.result()\n"
        "    print(job.result(), flush=True); os._exit(9)"
    )
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).stdout

    def is_running():
        try:
            return psutil.Process(int(said)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 30
    while is_running() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running()


def test_imputations_are_the_same_with_any_number_of_workers(set_workers, no_help):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"x": rng.normal(size=60), "y": rng.normal(size=60)})
    frame["stage"], frame["copy"] = pd.Categorical(rng.choice(list("abc"), 60)), frame.x
    frame[["y", "stage"]] = frame[["y", "stage"]].mask(rng.random((60, 2)) < 0.2)
    predictors = {"y": ["x", "copy", "stage"], "stage": ["x", "y"]}
    imputed = partial(impute, frame, predictors=predictors, m=4)
    alone = imputed(rng=np.random.default_rng(2))
    set_workers(2)
    with workers.working():
        shared = imputed(rng=np.random.default_rng(2))
    assert shared.omissions == alone.omissions == ("copy",)
    pd.testing.assert_frame_equal(
        pd.concat(shared.frames), pd.concat(alone.frames), check_exact=True
    )


def test_a_report_is_the_same_with_a_worker_or_none(tmp_path, set_workers, no_help):
    (tmp_path / "d.csv").write_bytes((ROOT / "docs/tutorial/patients.csv").read_bytes())
    start = "new t --data d.csv --arm group --control Standard --survival days,died"
    assert run(tmp_path, start)[0] == 0
    for count in (0, 1):
        set_workers(count)
        render(Options(Project(tmp_path), "t"), ["html"], tmp_path / str(count), "builtin")
    # A PDF holds the time at which it was made.
    alone, shared = (contents(tmp_path / own) | {"confidential/listings.pdf": b""} for own in "01")
    assert alone == shared
