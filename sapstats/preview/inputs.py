"""Which files a draft was made from, and whether they have changed."""

import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import sapstats

# A file's time and size, or a folder's names. Nothing, if it does not exist.
Stamp = tuple[Any, ...]
Stamps = dict[Path, Stamp]

_NOT_INPUTS = ("__pycache__", "_output", "node_modules")
_WRITES = os.O_WRONLY | os.O_RDWR


def stamp(path: Path) -> Stamp:
    try:
        if path.is_dir():
            return ("folder", *sorted(filter(_is_input, (own.name for own in path.iterdir()))))
        status = path.stat()
    except (OSError, ValueError):
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


def stamps(paths: Iterable[Path]) -> Stamps:
    return {path: stamp(path) for path in paths}


def changed(known: Stamps) -> set[Path]:
    return {path for path, then in known.items() if stamp(path) != then}


def tree(root: Path) -> Iterator[Path]:
    """A folder and all in it that could be an input."""
    for folder, folders, files in os.walk(root):
        if "pyvenv.cfg" in files:
            folders.clear()
            continue
        folders[:] = filter(_is_input, folders)
        yield from (Path(folder), *(Path(folder, name) for name in files if _is_input(name)))


def _is_input(name: str) -> bool:
    """Editors and Word keep files of their own beside one that is open."""
    return name not in _NOT_INPUTS and name[:1] not in ".#~" and not name.endswith("~")


class Reads:
    """Stamps each file and folder as this process first reads it, for the rest of its life.

    So whatever a cell or a script opens is watched, wherever it lies.
    """

    def __init__(self, work: Path) -> None:
        self.stamps: Stamps = {}
        self._seen: set[Path] = set()
        installed = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
        self._foreign = [
            Path(place).resolve() for place in (str(work), *installed, *sapstats.__path__)
        ]
        self._foreign += map(Path, ("/proc", "/sys", "/dev"))
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.listdir", "os.scandir"):
            return
        if not isinstance(arguments[0], str | os.PathLike):
            return
        # The import system looks through every folder on its path.
        if event != "open" and "importlib" in sys._getframe(1).f_code.co_filename:  # noqa: SLF001
            return
        path = Path(os.path.realpath(arguments[0]))
        if path.parent.name == "__pycache__" and event == "open":
            path = path.parent.with_name(path.name.partition(".")[0] + ".py")
        elif event == "open" and arguments[2] & _WRITES:
            # What the render writes is no input, or it would set off the next.
            self._seen |= {path, path.parent}
            self.stamps.pop(path, None)
            self.stamps.pop(path.parent, None)
        if path not in self._seen and not any(map(path.is_relative_to, self._foreign)):
            self._seen.add(path)
            self.stamps[path] = stamp(path)
