"""Replace an output folder as a whole, so that a failed run leaves the previous one intact."""

import json
import shutil
import stat
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from sapstats.errors import InputError
from sapstats.writing import explaining, set_aside, whole_file

MANIFEST = "manifest.json"
# What file managers and Word leave in any folder that was opened, and a killed `whole_file`.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", "~$*", ".~lock.*", ".*.part")
_together: ContextVar[Sequence[Path]] = ContextVar("together", default=())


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
    _save(folder / MANIFEST, {"written_by": "sapstats", "version": 1, **content, "files": files})


def _save(path: Path, manifest: dict[str, Any]) -> None:
    text = json.dumps(manifest, indent=2, ensure_ascii=False) + "\n"
    path.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def replacing(target: Path, *, final: bool = False) -> Iterator[Path]:
    """An empty folder to fill, which takes the target's place if the block succeeds."""
    target = target.resolve()
    with ExitStack() as stack:
        if target not in _together.get():
            stack.enter_context(together(target, final=final, otherwise="choose another `--out`"))
        yield _staging(target)


@contextmanager
def together(*folders: Path, final: bool = False, otherwise: str) -> Iterator[None]:
    """Folders that the block fills by `replacing` take their places at its end, all or none.

    `otherwise` is what a user can do about a folder that must not be replaced.
    """
    targets = [folder.resolve() for folder in folders]
    for target in filter(Path.cwd().resolve().is_relative_to, targets):
        raise InputError(
            f"{target} is replaced as a whole, and this command was started inside it. "
            "Change to another folder."
        )
    with explaining(*targets), ExitStack() as stack:
        for target in targets:
            stack.enter_context(_locked(target))
        _recover(targets)
        for target in targets:
            _check_replaceable(target, final, otherwise)
        for target in reversed(targets):
            _remove(_staging(target))
            _remove(set_aside(target))
        for target in targets:
            _staging(target).mkdir()
            stack.callback(_remove, _staging(target))
        stack.callback(_together.reset, _together.set(targets))
        yield
        for target in targets:
            _check_replaceable(target, final, otherwise)
            _carry_users_files(target)
        _swap(targets)


@contextmanager
def updating(target: Path, *own: str) -> Iterator[None]:
    """Write these files or folders in a report's folder, for the next render to remove."""

    def list_as_ours(names: Sequence[str]) -> None:
        if manifest := read_manifest(target):
            others = [name for name in manifest.get("files", ()) if not _is_among(name, own)]
            with whole_file(target / MANIFEST) as part:
                _save(part, manifest | {"files": sorted([*others, *names])})

    with explaining(target, outcome="The report is as it was."), _locked(target):
        # Beforehand, or what a killed run left would pass for the user's and outlive its report.
        list_as_ours(own)
        try:
            yield
        finally:
            with suppress(InputError):
                list_as_ours([name for name in _files(target) if _is_among(name, own)])


@contextmanager
def _locked(target: Path) -> Iterator[None]:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(target.parent / f".{target.name}.lock", timeout=0):
            yield
    except Timeout:
        raise InputError(f"Another sapstats command is writing {target}. Wait for it.") from None


def _staging(target: Path) -> Path:
    return target.parent / f".{target.name}.new"


def _is_among(name: str, places: Sequence[str]) -> bool:
    return any(f"{name}/".startswith(f"{place}/") for place in places)


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_file() or path.is_symlink())
    return sorted(p.relative_to(folder).as_posix() for p in found if not any(map(p.match, _LITTER)))


def _check_replaceable(target: Path, final: bool, otherwise: str) -> None:
    if not target.exists():
        return
    manifest = read_manifest(target)
    if manifest is None and (not target.is_dir() or _files(target)):
        raise InputError(
            f"{target} was not written by sapstats, so it is left as it is. To go on, {otherwise}."
        )
    if manifest and manifest.get("status") == "final" and not final:
        raise InputError(
            f"{target} holds a final report, which a draft never replaces. To go on, {otherwise}."
        )


def _carry_users_files(target: Path) -> None:
    ours, staging = [MANIFEST, *(read_manifest(target) or {}).get("files", ())], _staging(target)
    for name in _files(target):
        if not _is_among(name, ours) and not (staging / name).exists():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(target / name, staging / name, follow_symlinks=False)


def _swap(targets: Sequence[Path]) -> None:
    """Every old folder leaves before a new one arrives, so that no old one stands beside a new."""
    try:
        for target in filter(Path.exists, targets):
            target.rename(set_aside(target))
        for target in targets:
            _staging(target).rename(target)
    except BaseException:
        for target in reversed(targets):
            if not _staging(target).exists():
                target.rename(_staging(target))
        _recover(targets)
        raise
    for target in targets:
        _remove(set_aside(target))


def _recover(targets: Sequence[Path]) -> None:
    """Finish a swap that was killed once its first new folder had arrived, and else undo it.

    Stagings are made first to last and removed last to first, so only a swap leaves a later one
    without the first.
    """
    arrived = not _staging(targets[0]).exists()
    for target in (target for target in targets if not target.exists()):
        if arrived and read_manifest(_staging(target)):
            _staging(target).rename(target)
        elif set_aside(target).is_dir():
            set_aside(target).rename(target)


def _remove(folder: Path) -> None:
    """As far as it can. Windows deletes no read-only file, so what stays is made writable."""
    shutil.rmtree(folder, ignore_errors=True)
    for path in (folder, *folder.rglob("*")):
        with suppress(OSError):
            if not path.is_symlink():
                path.chmod(path.stat().st_mode | stat.S_IWUSR)
    shutil.rmtree(folder, ignore_errors=True)
