"""Draw figures in other processes while the document's cells go on running."""

import os
import pickle
from collections import deque
from collections.abc import Collection
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Condition, Thread
from typing import Any

from sapstats.document.assets import write_figure
from sapstats.figures.model import Figure

# A worker takes about as long to start as this many figures take to draw.
_WORTH_A_WORKER = 3
_MOST_WORKERS = 3


@dataclass
class Job:
    figure: Figure
    stem: Path
    pickled: bytes | None
    warnings: list[str] | None = None

    @property
    def done(self) -> bool:
        return self.warnings is not None


@dataclass
class Drawing:
    """A queue that workers take from the front and `finish` from the back.

    Whatever a worker cannot draw is left undone, so that any error comes from this process.
    """

    formats: Collection[str]
    jobs: list[Job] = field(default_factory=list)
    _waiting: deque[Job] = field(default_factory=deque)
    _changed: Condition = field(default_factory=Condition)
    _feeders: list[Thread] = field(default_factory=list)
    _open: bool = True
    _pool: Any = None

    def add(self, figure: Figure, stem: Path) -> Job:
        """Queue the figure as it is now, since a later cell may change what it draws from."""
        import cloudpickle

        job = Job(figure, stem, None)
        self.jobs.append(job)
        with suppress(Exception):
            job.pickled = cloudpickle.dumps(figure)
        if job.pickled is None:
            self.draw(job)
            return job
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()
        if self._pool is None and len(self._waiting) >= _WORTH_A_WORKER:
            self._start()
        return job

    def draw(self, job: Job) -> None:
        figure = pickle.loads(job.pickled) if job.pickled else job.figure
        job.warnings = write_figure(figure, job.stem, self.formats)

    def finish(self) -> None:
        """Help the workers until the queue is empty."""
        while job := self._take(last=True):
            with suppress(Exception):
                self.draw(job)
        self.close()

    def close(self) -> None:
        with self._changed:
            self._open = False
            self._waiting.clear()
            self._changed.notify_all()
        for feeder in self._feeders:
            feeder.join()
        if self._pool is not None:
            self._pool.shutdown(wait=False, kill_workers=True)
            self._pool = None

    def _start(self) -> None:
        # Unlike multiprocessing, loky starts afresh everywhere without importing __main__.
        from joblib.externals import loky

        if workers := min(loky.cpu_count() - 1, _MOST_WORKERS):
            with suppress(OSError, NotImplementedError):
                threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
                self._pool = loky.ProcessPoolExecutor(workers, initializer=_prepare, env=threads)
                self._feeders = [Thread(target=self._feed, daemon=True) for _ in range(workers)]
                for feeder in self._feeders:
                    feeder.start()

    def _feed(self) -> None:
        with suppress(Exception):
            started: Future[int] = self._pool.submit(os.getpid)
            while self._open and not started.done():
                with suppress(TimeoutError):
                    started.result(timeout=0.05)
            while job := self._take(last=False):
                sent = self._pool.submit(_draw, job.pickled, job.stem, self.formats)
                job.warnings = None if sent.exception() else sent.result()

    def _take(self, *, last: bool) -> Job | None:
        with self._changed:
            if not last:
                self._changed.wait_for(lambda: self._waiting or not self._open)
            if not self._waiting:
                return None
            return self._waiting.pop() if last else self._waiting.popleft()


def _prepare() -> None:
    """Load the slow modules, and end this worker if the render is killed."""
    import multiprocessing
    import time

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
