"""Add files to a project: all of them or none, and never over another."""

import filecmp
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sapstats.errors import InputError
from sapstats.render.quarto import ENVIRONMENT, local_files, project_files
from sapstats.scaffold.schemas import MODELS
from sapstats.spec.project import NAME, Project, find_project
from sapstats.writing import explaining, whole_file

IGNORED = ("/data/", "_output/", "_keys/", ".quarto/", "__pycache__/", ".venv/", ENVIRONMENT)

Files = dict[str, str | Path]  # by place in the project: text to write, or a file to copy

_OWN = ("data_spec/", "reports/")
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]", re.IGNORECASE)


def bundled() -> Path:
    """The folder with the examples and schemas: inside a wheel, or else the checkout itself."""
    package = Path(__file__).resolve().parents[1]
    return package / "bundled" if (package / "bundled").is_dir() else package.parent


def project_for(name: str, start: Path) -> Project:
    """The project around `start`, or a new one there, in which `name` is free."""
    if not NAME.fullmatch(name) or _DEVICES.fullmatch(name) or len(name) > 60:
        raise InputError(
            f"`{name}` cannot name a trial's folder. Use up to 60 letters, digits, `-` and `_`."
        )
    try:
        project = find_project(start)
    except InputError:
        project = Project(start.resolve())
    # Some file systems ignore case, and a project moves between them.
    wanted = {f"reports/{name}".casefold(), f"data_spec/{name}.yml".casefold()}
    for path in (*project.root.glob("reports/*"), *project.root.glob("data_spec/*")):
        if project.shown(path).casefold() in wanted:
            raise _exists(project.shown(path))
    return project


@contextmanager
def adding(root: Path, files: Files, private: Iterable[str] = ()) -> Iterator[list[str]]:
    """Write the files and what a project lacks, and take all back if the block fails."""
    schemas = {f"schemas/{name}.json": bundled() / "schemas" / f"{name}.json" for name in MODELS}
    common: Mapping[str, str | Path] = {**project_files(), **local_files(), **schemas}
    files = {name: own for name, own in common.items() if not (root / name).exists()} | files
    with ExitStack() as undo:
        with explaining(root):
            # Git must ignore the data before they arrive.
            changed = _ignore(root / ".gitignore", private, undo)
            # A trial exists once its plan does, so a run that is killed leaves none half made.
            for name in sorted(files, key=lambda n: (n.endswith("/plan.yml"), n.startswith(_OWN))):
                _create(root, name, files[name], undo)
        yield [*files, *([".gitignore"] if changed else [])]
        undo.pop_all()


def _exists(name: str) -> InputError:
    return InputError(
        f"{name} already exists, and `sapstats new` overwrites nothing. Choose another name for "
        "the trial, or move that away."
    )


def _create(root: Path, name: str, content: str | Path, undo: ExitStack) -> None:
    path = root / name
    for folder in reversed(path.parents):
        if not folder.is_dir():
            folder.mkdir()
            undo.callback(_remove_if_empty, folder)
    if os.path.lexists(path):
        # A run that was killed may have copied it.
        if isinstance(content, Path) and path.exists() and filecmp.cmp(content, path, False):
            return
        raise _exists(name)
    undo.callback(path.unlink, missing_ok=True)
    with whole_file(path) as part, part.open("wb") as file:
        if isinstance(content, str):
            file.write(content.encode("utf-8"))
        else:
            with content.open("rb") as source:
                shutil.copyfileobj(source, file)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _ignore(path: Path, private: Iterable[str], undo: ExitStack) -> bool:
    """Append the lines that .gitignore lacks."""
    existed = path.exists()
    before = path.read_bytes() if existed else b""
    exact = ["/" + re.sub(r"[\\*?\[\] ]", r"\\\g<0>", name) for name in private]
    wanted = [*IGNORED, *(line for line in exact if not line.startswith("/data/"))]
    lines = [line for line in wanted if line.encode("utf-8") not in before.splitlines()]
    if not lines:
        return False
    text = "\n".join(["# Participants' data, and what sapstats makes from them", *lines, ""])
    with path.open("ab") as file:
        undo.callback(os.truncate, path, len(before)) if existed else undo.callback(path.unlink)
        file.write((f"\n{text}" if before else text).encode("utf-8"))
    return True
