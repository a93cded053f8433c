"""Draw figures in other processes while the document's cells go on running."""

import multiprocessing
import os
import pickle
import time
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Thread
from typing import Any

import cloudpickle

from sapstats.document.assets import write_figure
from sapstats.figures.model import Figure

# A worker takes about as long to start as this many figures take to draw.
_WORTH_A_WORKER = 3
_MOST_WORKERS = 3


@dataclass
class Job:
    """A figure has `warnings`, if only an empty list of them, once it is drawn."""

    stem: Path
    pickled: bytes = b""
    queued: Future[None] | None = None
    warnings: list[str] | None = None


class Drawing:
    """A queue that workers take from the front and `finish` from the back.

    Whatever a worker cannot draw is left undone, so that any error comes from this process.
    """

    def __init__(self, formats: Collection[str]) -> None:
        self.formats, self.jobs = tuple(formats), list[Job]()
        self._open = True
        self._pool: Any = None
        # The pool would take figures before it could draw them, so threads feed it one at a time.
        self._feeders: ThreadPoolExecutor | None = None

    def add(self, figure: Figure, stem: Path) -> None:
        """Queue the figure as it is now, since a later cell may change what it draws from."""
        self.jobs.append(job := Job(stem))
        with suppress(Exception):
            job.pickled = cloudpickle.dumps(figure)
        if not job.pickled:
            job.warnings = write_figure(figure, stem, self.formats)
        waiting = [own for own in self.jobs if own.pickled and not own.queued]
        if not self._feeders and len(waiting) >= _WORTH_A_WORKER:
            self._start()
        if self._feeders:
            for own in waiting:
                own.queued = self._feeders.submit(self._send, own)

    def draw(self, job: Job) -> None:
        if job.warnings is None:
            job.warnings = _draw(job.pickled, job.stem, self.formats)

    def finish(self) -> None:
        """Help the workers until the queue is empty."""
        for job in reversed(self.jobs):
            if job.queued and job.queued.cancel():
                with suppress(Exception):
                    self.draw(job)
        self.close()

    def close(self) -> None:
        self._open = False
        if self._feeders:
            self._feeders.shutdown(cancel_futures=True)
            self._pool.shutdown(wait=False, kill_workers=True)
            self._feeders = None

    def _start(self) -> None:
        # Unlike multiprocessing, loky starts afresh everywhere without importing __main__.
        from joblib.externals import loky

        if workers := min(loky.cpu_count() - 1, _MOST_WORKERS):
            with suppress(OSError, NotImplementedError):
                threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
                self._pool = loky.ProcessPoolExecutor(workers, initializer=_prepare, env=threads)
                self._feeders = ThreadPoolExecutor(workers, initializer=self._await_worker)

    def _await_worker(self) -> None:
        with suppress(Exception):
            started = self._pool.submit(os.getpid)
            while self._open and not started.done():
                wait([started], timeout=0.05)

    def _send(self, job: Job) -> None:
        job.warnings = self._pool.submit(_draw, job.pickled, job.stem, self.formats).result()


def _prepare() -> None:
    """Load the slow modules, and end this worker if the render is killed."""
    parent = os.getppid()

    def watch() -> None:
        owner = multiprocessing.parent_process()
        while os.getppid() == parent and (os.name != "nt" or owner is None or owner.is_alive()):
            time.sleep(0.5)
        os._exit(1)

    Thread(target=watch, daemon=True).start()
    import matplotlib.backends.backend_agg
    import matplotlib.backends.backend_svg
    import matplotlib.figure  # noqa: F401


def _draw(pickled: bytes, stem: Path, formats: Collection[str]) -> list[str]:
    return write_figure(pickle.loads(pickled), stem, formats)
