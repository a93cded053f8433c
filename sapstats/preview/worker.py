"""A process that runs the document once, so that no run can leave anything to the next."""

import multiprocessing
import os
import shutil
import signal
import tempfile
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import wait
from pathlib import Path
from threading import Thread
from typing import Any

from sapstats.errors import InputError
from sapstats.preview.inputs import Reads, Stamps
from sapstats.report.options import Options
from sapstats.writing import explaining


@dataclass(frozen=True)
class Outcome:
    """With neither a page nor an error, the change was more than prose."""

    html: str = ""
    warnings: Sequence[str] = ()
    error: str = ""
    read: Stamps = field(default_factory=dict)


class Worker:
    """It loads the libraries as it starts, and then waits to be asked."""

    def __init__(self, options: Options) -> None:
        context = multiprocessing.get_context("spawn")
        with explaining("A temporary folder"):
            self._work = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._pipe, other = context.Pipe()
        arguments = (other, options, Path(self._work.name).resolve())
        self._process = context.Process(target=_serve, args=arguments)
        # The process inherits this, so a Ctrl+C while its Python starts prints no traceback.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        other.close()

    def ask(self, changed: set[Path] | None) -> None:
        """For a run, or else for the page after an edit to these files."""
        with suppress(OSError):
            self._pipe.send(changed)

    def answer(self, seconds: float) -> Outcome | None:
        try:
            return self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            return Outcome(error="Python stopped while it ran the document. Look at its cells.")

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self._work.cleanup()


def _serve(pipe: Any, options: Options, work: Path) -> None:
    # Ctrl+C reaches every process of the terminal, and the command ends this one itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, args=[work], daemon=True).start()
    tempfile.tempdir = str(work)
    from sapstats.preview.draft import Draft

    draft, reads = Draft(options, work), Reads(work)
    with suppress(EOFError, ConnectionError):
        while True:
            changed, html, warnings, error = pipe.recv(), "", list[str](), ""
            try:
                with explaining("The draft", outcome="Your files are as they were."):
                    if changed is None:
                        html, warnings = draft.run()
                    elif draft.take_prose(changed):
                        html, warnings = draft.page()
            except InputError as fault:
                error = str(fault)
            except Exception:
                error = traceback.format_exc()
            pipe.send(Outcome(html, warnings, error, dict(reads.stamps)))
    _end_with_parent(work)


def _end_with_parent(work: Path) -> None:
    """A command that was killed has left this process, and the results in its folder."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    shutil.rmtree(work, ignore_errors=True)
    os._exit(1)
