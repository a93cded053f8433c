"""A disk that fills up."""

import errno
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def full_at(name):
    """A file with this in its name is emptied by being written, as on a full disk."""

    def failing(write):
        def full(path, *arguments, **options):
            if name not in path.name:
                return write(path, *arguments, **options)
            path.open("wb").close()
            raise OSError(errno.ENOSPC, "No space left on device")

        return full

    with pytest.MonkeyPatch.context() as patch:
        for method in ("write_text", "write_bytes"):
            patch.setattr(Path, method, failing(getattr(Path, method)))
        yield
