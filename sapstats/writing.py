"""Write a file whole or not at all, and say why one could not be written."""

import errno
import glob
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sapstats.errors import InputError

_FULL = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
_LITTLE_ROOM = 10**6  # bytes


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A file to write, which takes this one's place and permissions if the block succeeds."""
    real = Path(os.path.realpath(path))
    part = real.with_name(f".{real.name}.{os.getpid()}.part")
    with explaining(path):
        real.parent.mkdir(parents=True, exist_ok=True)
        for killed in real.parent.glob(f".{glob.escape(real.name)}.*.part"):
            killed.unlink(missing_ok=True)
        try:
            yield part
            with part.open("ab") as file:
                # A network drive may not say before this that it is full.
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(real, part)
            part.replace(real)
        finally:
            with suppress(OSError):
                part.unlink()


def set_aside(folder: Path) -> Path:
    """Where an output folder waits while the new one takes its place, and after a kill then."""
    return folder.parent / f".{folder.name}.old"


@contextmanager
def explaining(*paths: Path | str, outcome: str = "Nothing there has changed.") -> Iterator[None]:
    """Turn a failure to write these into an error that names them and the remedy."""
    try:
        yield
    except Exception as failure:
        # lxml, with which workbooks are written, has an error of its own for a full disk.
        is_full = str(failure) == "IO_ENOSPC"
        error = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) if is_full else failure
        if not isinstance(error, OSError):
            raise
        names = " and ".join(map(str, paths))
        raise InputError(
            f"{names} could not be written ({error.strerror or error}). {outcome} "
            f"{_remedy(error)}, and try again."
        ) from failure


def _remedy(error: OSError) -> str:
    if error.errno in _FULL:
        with suppress(OSError):
            # It may be another disk than the project's.
            if shutil.disk_usage(scratch := tempfile.gettempdir()).free < _LITTLE_ROOM:
                return f"The disk is full. Free some space in {scratch} too"
        return "The disk is full. Free some space"
    if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        return "Close any file that is open, as in Word or Excel, check that you may write there"
    return "Check the path"
