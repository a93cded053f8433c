"""Replace an output folder as a whole, so that a failed run leaves the previous one intact."""

import errno
import json
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from sapstats.errors import InputError

MANIFEST = "manifest.json"
# What file managers and Word leave in any folder that was opened.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", "~$*", ".~lock.*")


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest of a folder that sapstats wrote."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    is_ours = isinstance(manifest, dict) and manifest.get("written_by") == "sapstats"
    return manifest if is_ours else None


def write_manifest(folder: Path, content: dict[str, Any]) -> None:
    """Last of all: it lists the folder's files, which tells them from any that a user adds."""
    files = [name for name in _files(folder) if name != MANIFEST]
    _save(folder, {"written_by": "sapstats", "version": 1, **content, "files": files})


def _save(folder: Path, manifest: dict[str, Any]) -> None:
    text = json.dumps(manifest, indent=2, ensure_ascii=False) + "\n"
    (folder / MANIFEST).write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def replacing(target: Path, *, final: bool = False) -> Iterator[Path]:
    """An empty folder to fill, which takes the target's place if the block succeeds."""
    target = target.resolve()
    if Path.cwd().resolve().is_relative_to(target):
        raise InputError(
            f"{target} is replaced as a whole, and this command was started inside it. "
            "Change to another folder, or choose another `--out`."
        )
    staging, previous = (target.parent / f".{target.name}.{part}" for part in ("new", "old"))
    with _locked(target, "Wait for it, or choose another `--out`."):
        # A run that was killed between its two renames left the report under this name.
        if previous.is_dir() and not target.exists():
            previous.rename(target)
        _check_replaceable(target, final)
        for leftover in (staging, previous):
            _remove(leftover)
        staging.mkdir()
        try:
            yield staging
            _check_replaceable(target, final)
            _swap(staging, target, previous)
        finally:
            _remove(staging)


@contextmanager
def updating(target: Path, *own: str) -> Iterator[None]:
    """Write these files or folders in a report's folder, for the next render to remove."""

    def is_own(name: str) -> bool:
        return any(Path(name).is_relative_to(place) for place in own)

    with _locked(target, "Wait for it."):
        try:
            yield
        finally:
            if manifest := read_manifest(target):
                others = [name for name in manifest.get("files", ()) if not is_own(name)]
                files = sorted([*others, *filter(is_own, _files(target))])
                if files != manifest.get("files"):
                    _save(target, manifest | {"files": files})


@contextmanager
def _locked(target: Path, advice: str) -> Iterator[None]:
    """Keep other commands out of the folder, and explain a failure to write it."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(target.parent / f".{target.name}.lock", timeout=0):
            yield
    except Timeout:
        raise InputError(f"Another sapstats command is writing {target}. {advice}") from None
    except OSError as error:
        raise InputError(_explained(error, target)) from error


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_file() or path.is_symlink())
    return sorted(p.relative_to(folder).as_posix() for p in found if not any(map(p.match, _LITTER)))


def _check_replaceable(target: Path, final: bool) -> None:
    if not target.exists():
        return
    manifest = read_manifest(target)
    if manifest is None and (not target.is_dir() or _files(target)):
        raise InputError(
            f"{target} was not written by sapstats, so it is left as it is. "
            "Choose a new or empty folder with `--out`."
        )
    if manifest and manifest.get("status") == "final" and not final:
        raise InputError(
            f"{target} holds a final report, which a draft never replaces. Choose another `--out`."
        )


def _swap(staging: Path, target: Path, previous: Path) -> None:
    if not target.exists():
        staging.rename(target)
        return
    ours = {MANIFEST, *(read_manifest(target) or {}).get("files", ())}
    for name in _files(target):
        if name not in ours and not (staging / name).exists():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(target / name, staging / name, follow_symlinks=False)
    target.rename(previous)
    try:
        staging.rename(target)
    except BaseException:
        previous.rename(target)
        raise
    _remove(previous)


def _remove(folder: Path) -> None:
    """As far as it can. Windows deletes no read-only file, so what stays is made writable."""
    shutil.rmtree(folder, ignore_errors=True)
    for path in (folder, *folder.rglob("*")):
        with suppress(OSError):
            if not path.is_symlink():
                path.chmod(path.stat().st_mode | stat.S_IWUSR)
    shutil.rmtree(folder, ignore_errors=True)


def _explained(error: OSError, target: Path) -> str:
    if error.errno in (errno.ENOSPC, getattr(errno, "EDQUOT", None)):
        remedy = "The disk is full. Free some space"
    elif isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        remedy = "Close any of its files that are open, as in Word, check that you may write there"
    else:
        remedy = "Check the path"
    return (
        f"{target} could not be written ({error.strerror or error}), and is as it was. {remedy}, "
        "and try again."
    )
