"""Make the draft again whenever one of its inputs changes."""

import time
from collections.abc import Callable
from pathlib import Path

from sapstats.preview.inputs import Stamps, changed, stamps, tree
from sapstats.preview.server import Board
from sapstats.preview.worker import Outcome, Worker
from sapstats.report.options import Options

_GLANCE = 0.05  # seconds


def keep_up(options: Options, board: Board, say: Callable[[str], None]) -> None:
    """Until it is interrupted."""
    watch = _Watch(options)
    try:
        edited: set[Path] | None = None
        while True:
            started = time.monotonic()
            board.post(busy=True)
            outcome = watch.refresh(edited)
            board.post(outcome.html, busy=False, error=outcome.error, warnings=outcome.warnings)
            for warning in outcome.warnings:
                say(f"Warning: {warning}")
            seconds = time.monotonic() - started
            say(f"Error: {outcome.error}" if outcome.error else f"Rendered in {seconds:.1f} s.")
            edited = watch.next_edit(failed=bool(outcome.error))
    finally:
        watch.close()


class _Watch:
    """The inputs as the draft last saw them, the worker that holds it, and one for the next run."""

    def __init__(self, options: Options) -> None:
        assert options.project is not None
        self.options, self.project = options, options.project
        self.known: Stamps = {}
        self.unfinished: set[Path] = set()
        self.worker: Worker | None = None
        self.spare: Worker | None = None

    def refresh(self, edited: set[Path] | None) -> Outcome:
        if edited and self.worker and self.worker.is_alive:
            self.known |= stamps(edited)
            self.worker.ask(edited)
            while (outcome := self.worker.answer(_GLANCE)) is None:
                pass
            self.known = outcome.read | self.known
            # After an error the next edit may be to another file, with this one still to take.
            self.unfinished = edited if outcome.error else set()
            if outcome.html or outcome.error:
                return outcome
        while (outcome := self._run()) is None:
            pass
        return outcome

    def next_edit(self, *, failed: bool) -> set[Path]:
        self.spare = self.spare or Worker(self.options)
        # A run that failed may have wanted a file that it never came to open.
        places = [self.project.root, *filter(None, [self.options.data])] if failed else []
        wider = stamps(path for place in places for path in (place, *tree(place)))
        while not (edited := changed(wider | self.known)):
            time.sleep(5 * _GLANCE if failed else _GLANCE)
        # An editor may save in steps, and an export be copied slowly.
        while True:
            seen = stamps(edited)
            time.sleep(_GLANCE)
            if not changed(seen):
                return edited | changed(wider | self.known) | self.unfinished

    def close(self) -> None:
        for worker in filter(None, (self.worker, self.spare)):
            worker.close()

    def _run(self) -> Outcome | None:
        """A whole run, given up if the trial's own files change meanwhile: a cell may never end."""
        if self.worker:
            self.worker.close()
        self.worker, self.spare = self.spare or Worker(self.options), None
        folder, root = self.project.root / "reports" / self.options.trial, self.project.root
        settings = [own / "_metadata.yml" for own in (folder, folder.parent)]
        settings += [root / "_quarto.yml", root / "_variables.yml"]
        written = [path for path in tree(folder) if path.suffix in (".qmd", ".yml", ".py")]
        own = stamps([*settings, self.project.data_spec(self.options.trial), *written])
        self.known, self.unfinished = own, set()
        self.worker.ask(None)
        while (outcome := self.worker.answer(_GLANCE)) is None:
            if changed(own):
                return None
        self.known = outcome.read | own
        return outcome
