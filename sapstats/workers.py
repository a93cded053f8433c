"""Other processes that take on work while a document's cells go on running.

Whatever a worker has not begun, or cannot do without an error or a warning, is done by the process
that wants the result. So results and messages are the same with any number of workers, or none.
"""

import gc
import importlib
import itertools
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from queue import PriorityQueue
from threading import Thread
from typing import Any, Generic, Literal, TypeVar

import cloudpickle

T = TypeVar("T")

_MOST_WORKERS = 3
_FOR_DRAWING = (
    *("sapstats.document.display_files", "great_tables", "sapstats.figures.artists"),
    "matplotlib.backends.backend_svg",
)
# Threads slow the small matrices of a trial, and would make sums depend on the machine.
_THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PRIORITY = {"stop": 0, "soon": 1, "later": 2}
_order = itertools.count()
_queue: ContextVar[PriorityQueue[tuple[int, int, Any]] | None] = ContextVar("queue", default=None)


class Job(Generic[T]):
    """A call as it stands now, since later code may change what it works from.

    It is made here and now if that is asked for, or if there is no worker that it can be sent to.
    """

    def __init__(self, call: Callable[[], T], when: Literal["now", "soon", "later"]) -> None:
        self.pickled, self.answer = b"", Future[bytes]()
        self._outcome = Future[T]()
        if when != "now" and (queue := _queue.get()):
            with suppress(Exception):
                self.pickled = cloudpickle.dumps(call)
                queue.put((_PRIORITY[when], next(_order), self))
        if not self.pickled:
            self._make(call)

    def take_over(self) -> None:
        """Make the call here, unless a worker has begun it."""
        if not self._outcome.done() and self.answer.cancel():
            self._make(self._unpickled)

    def result(self) -> T:
        self.take_over()
        if not self._outcome.done():
            answer = self.answer.result()
            self._make(partial(pickle.loads, answer) if answer else self._unpickled)
        return self._outcome.result()

    def _unpickled(self) -> T:
        return pickle.loads(self.pickled)()

    def _make(self, call: Callable[[], T]) -> None:
        try:
            self._outcome.set_result(call())
        except Exception as error:
            self._outcome.set_exception(error)


def help_with(jobs: Sequence[Job[Any]]) -> None:
    """Workers take jobs from the front, so this takes them from the back."""
    for job in reversed(jobs):
        job.take_over()


def shared_map(function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    """`map` for a function that changes nothing but what it returns."""
    jobs = [Job(partial(function, item), "soon") for item in items]
    help_with(jobs)
    return [job.result() for job in jobs]


@contextmanager
def working(modules: Sequence[str] = _FOR_DRAWING) -> Iterator[None]:
    """Within this, jobs go to a worker on each spare core. It loads the modules as it starts."""
    from joblib import cpu_count

    if _queue.get():
        yield
        return
    queue = PriorityQueue[tuple[int, int, Any]]()
    command = [sys.executable, "-P", "-m", __name__, *modules]
    environment = os.environ | _THREADS | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    processes = []
    with suppress(OSError):
        for _ in range(min(cpu_count() - 1, _MOST_WORKERS)):
            processes.append(subprocess.Popen(command, env=environment, **pipes))
    feeders = [Thread(target=_feed, args=(own, queue), daemon=True) for own in processes]
    token = _queue.set(queue if processes else None)
    try:
        for feeder in feeders:
            feeder.start()
        yield
    finally:
        _queue.reset(token)
        for process in processes:
            queue.put((_PRIORITY["stop"], next(_order), None))
            process.kill()
        for feeder in feeders:
            feeder.join()


def _feed(process: Any, queue: PriorityQueue[tuple[int, int, Any]]) -> None:
    """Hand a worker one job at a time, once it is ready, until it dies or is stopped."""
    with suppress(Exception), process:
        pickle.load(process.stdout)
        while job := queue.get()[-1]:
            if job.answer.set_running_or_notify_cancel():
                answer = b""
                try:
                    pickle.dump(job.pickled, process.stdin)
                    process.stdin.flush()
                    answer = pickle.load(process.stdout)
                finally:
                    job.answer.set_result(answer)


def _serve(modules: Sequence[str]) -> None:
    """A worker's life. Its input ends with its parent, however that ends."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.disable()
    for name in modules:
        importlib.import_module(name)
    gc.freeze()
    gc.enable()
    answer = b""
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        pickled, answer = pickle.load(sys.stdin.buffer), b""
        with suppress(Exception), warnings.catch_warnings(record=True) as caught:
            result = pickle.loads(pickled)()
            answer = b"" if caught else pickle.dumps(result)


if __name__ == "__main__":
    _serve(sys.argv[1:])
