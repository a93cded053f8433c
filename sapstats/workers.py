"""Other processes that take on work while a document's cells go on running.

Whatever a worker has not begun, or cannot do without an error or a warning, is done by the process
that wants the result. So results and messages are the same with any number of workers, or none.
"""

import importlib
import itertools
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import IntEnum, auto
from functools import partial
from queue import PriorityQueue
from threading import Thread
from typing import Any, Generic, TypeVar
from weakref import WeakSet

import cloudpickle

from sapstats.errors import InputError
from sapstats.process import ONE_THREAD, collect_garbage_rarely

T = TypeVar("T")

_MOST_WORKERS = 3
_FOR_DRAWING = ("sapstats.figures.artists", "sapstats.document.display_files")
_FOR_HELPING = ("great_tables", *_FOR_DRAWING)


class Turn(IntEnum):
    """The order in which workers take jobs. This process helps from the other end."""

    STOP = auto()
    AWAITED = auto()
    LOADING = auto()
    AHEAD = auto()
    FIGURE = auto()
    TABLE = auto()


class Job(Generic[T]):
    """A call as it stands now, since later code may change what it works from.

    It is made here and now if it has no turn, or if there is no worker that it can be sent to.
    """

    def __init__(self, call: Callable[[], T], turn: Turn | None) -> None:
        self.pickled, self.turn, self.answer = b"", turn, Future[bytes]()
        self._outcome = Future[T]()
        if turn and (pool := _pool.get()):
            with suppress(Exception):
                self.pickled = cloudpickle.dumps(call)
                pool.put(turn, self)
                if turn is Turn.TABLE:
                    pool.tables.append(self)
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


class Offer:
    """Work that this process may want later, and will then do itself if no worker has.

    `basis` is not copied, so that many offers can share a large one.
    """

    def __init__(self, function: Callable[[bytes], bytes], basis: bytes) -> None:
        self._call, self.answer = partial(function, basis), Future[bytes]()
        if pool := _pool.get():
            pool.put(Turn.AHEAD, self)
            pool.offers.add(self)

    @property
    def pickled(self) -> bytes:
        return pickle.dumps(self._call)

    def claim(self) -> bytes:
        """What a worker made of it; empty if none has begun it, or one could not do it."""
        if self.answer.cancel():
            return b""
        _use_the_wait(self.answer)
        return pickle.loads(answer) if (answer := self.answer.result()) else b""


def withdraw_offers() -> None:
    for offer in pool.offers if (pool := _pool.get()) else ():
        offer.answer.cancel()


def has_workers() -> bool:
    return _pool.get() is not None


def help_with(jobs: Sequence[Job[Any]]) -> None:
    for job in sorted(jobs, key=lambda own: own.turn or 0)[::-1]:
        job.take_over()


def _use_the_wait(answer: Future[bytes]) -> None:
    """Until it comes, write tables, or load what this process will need in order to help.

    Unlike figures, tables heed no setting that a cell can change.
    """
    while (pool := _pool.get()) and not answer.done():
        if pool.tables:
            pool.tables.pop().take_over()
        elif name := next((own for own in _FOR_HELPING if own not in sys.modules), None):
            with warnings.catch_warnings(action="ignore"):
                _load(name)
        else:
            return


def shared_map(function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    """`map` for a function that changes nothing but what it returns."""
    jobs = [Job(partial(function, item), Turn.AWAITED) for item in items]
    help_with(jobs)
    return [job.result() for job in jobs]


def where_loaded(library: str, call: Callable[[], T]) -> Callable[[], T]:
    """Leave a call to the workers, if they have a slow library that this process has not.

    Returns the way to ask for its result.
    """
    pool = _pool.get()
    if not pool or library in sys.modules or library not in pool.libraries:
        return Job(call, None).result
    job = Job(call, Turn.AWAITED)

    def result() -> T:
        if job.pickled:
            _use_the_wait(job.answer)
        while job.pickled and not job.answer.done() and any(map(Thread.is_alive, pool.feeders)):
            wait([job.answer], timeout=0.1)
        return job.result()

    return result


@contextmanager
def working(libraries: Iterable[str] = ()) -> Iterator[None]:
    """Within this, jobs go to a worker on each spare core. It loads these libraries first."""
    if _pool.get() or not (count := _count()):
        yield
        return
    token = _pool.set(pool := _Pool(tuple(dict.fromkeys(libraries))))
    try:
        pool.start(count)
        yield
    finally:
        _pool.reset(token)
        pool.stop()


def _count() -> int:
    if given := os.environ.get("SAPSTATS_WORKERS", "").strip():
        if not given.isdecimal() or int(given) > 64:
            raise InputError(f"SAPSTATS_WORKERS is `{given}`. Give a whole number from 0 to 64.")
        return int(given)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min((cores or 1) - 1, _MOST_WORKERS)


class _Pool:
    def __init__(self, libraries: tuple[str, ...]) -> None:
        self.libraries, self.feeders = libraries, list[Thread]()
        self.tables, self.offers = list[Job[Any]](), WeakSet[Offer]()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._queue, self._order = PriorityQueue[tuple[Turn, int, Any]](), itertools.count()

    def put(self, turn: Turn, job: Job[Any] | Offer | None) -> None:
        self._queue.put((turn, next(self._order), job))

    def start(self, count: int) -> None:
        # multiprocessing would import the caller's __main__ again in each worker.
        command = [sys.executable, "-P", "-m", __name__]
        environment = ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        pipes: Any = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        for name in (*self.libraries, *_FOR_DRAWING):
            for _ in range(count):
                Job(partial(_load, name), Turn.LOADING)
        with suppress(OSError):
            for _ in range(count):
                own = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, **pipes)
                self._processes.append(own)
                (feeder := Thread(target=self._feed, args=[own], daemon=True)).start()
                self.feeders.append(feeder)

    def stop(self) -> None:
        for process in self._processes:
            self.put(Turn.STOP, None)
            process.kill()
        for feeder in self.feeders:
            feeder.join()

    def _feed(self, process: Any) -> None:
        """Hand a worker one job at a time, until it dies or is stopped."""
        with suppress(Exception), process:
            while job := self._queue.get()[-1]:
                if job.answer.set_running_or_notify_cancel():
                    answer = b""
                    try:
                        pickle.dump(job.pickled, process.stdin)
                        process.stdin.flush()
                        answer = pickle.load(process.stdout)
                    finally:
                        job.answer.set_result(answer)


_pool: ContextVar[_Pool | None] = ContextVar("pool", default=None)


def _load(name: str) -> None:
    importlib.import_module(name)


def _serve() -> None:
    """A worker's life. Its input ends with its parent, however that ends."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    collect_garbage_rarely()
    while True:
        pickled, answer = pickle.load(sys.stdin.buffer), b""
        with suppress(Exception), warnings.catch_warnings(record=True) as caught:
            result = pickle.loads(pickled)()
            answer = b"" if caught else pickle.dumps(result)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
