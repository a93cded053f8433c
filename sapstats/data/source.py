"""Find the spec's files in a folder, in a ZIP, or in the one file that was given."""

import hashlib
import shutil
import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Self

from sapstats.data import limits
from sapstats.data.formats import SUFFIXES, format_of
from sapstats.data.raw import fold
from sapstats.data.typed_files import catalogue_of
from sapstats.errors import InputError, suggest


class Source(ExitStack):
    """Where an export is. While it is open, files from a ZIP lie in a private temporary folder."""

    def __init__(self, location: Path) -> None:
        super().__init__()
        self.location = Path(location)
        self.inputs: dict[str, str] = {}
        self.kind = "folder"
        if self.location.is_file():
            self.kind = format_of(self.location, self.location.name)
            self._record(self.location, self.location.name)
        elif not self.location.is_dir():
            raise InputError(
                f"There is no export at {location}. Put it there, or give its place with --data."
            )

    def __enter__(self) -> Self:
        if self.kind == "zip":
            self._archive = self.enter_context(zipfile.ZipFile(self.location))
            self._scratch = Path(self.enter_context(tempfile.TemporaryDirectory()))
        return self

    @property
    def is_single_file(self) -> bool:
        return self.kind not in ("folder", "zip")

    def names(self, within: str = ".") -> list[str]:
        """The files of a ZIP, or of one folder, without those that programs leave behind."""
        if self.kind == "zip":
            names = [n for n in self._archive.namelist() if not n.endswith("/")]
        else:
            folder = self._folder / within
            found = folder.iterdir() if folder.is_dir() else ()
            names = [path.relative_to(self._folder).as_posix() for path in found if path.is_file()]
        return sorted(n for n in names if not PurePosixPath(n).name.startswith((".", "~$")))

    def find(self, wanted: str, any_table: bool = False) -> tuple[Path, str]:
        """A file and its name. With `any_table`, a ZIP's only table will do."""
        target = PurePosixPath(wanted)
        names = self.names(str(target.parent))
        base = {name: PurePosixPath(fold(name.replace("\\", "/"))) for name in names}
        tables = [name for name in names if base[name].suffix in SUFFIXES]
        pattern = fold(target.name).replace("[", "[[]")
        for matches in (
            [name for name in names if name == wanted],
            [name for name in names if fnmatchcase(base[name].name, pattern)],
            [name for name in tables if fnmatchcase(base[name].stem, PurePosixPath(pattern).stem)],
            tables if any_table and self.kind == "zip" and len(tables) == 1 else [],
        ):
            if len(matches) == 1:
                return self._fetch(matches[0]), matches[0]
            if matches:
                raise InputError(
                    f"{wanted} could be any of {', '.join(matches[:10])}. Keep only one of them "
                    f"in {self.location}, or give its whole name as `path`."
                )
        near = suggest(wanted, names) if names else "It holds no files."
        raise InputError(f"{wanted} is missing from {self._folder}. {near}")

    @property
    def _folder(self) -> Path:
        return self.location.parent if self.is_single_file else self.location

    def _fetch(self, name: str) -> Path:
        if self.kind != "zip":
            self._record(self._folder / name, name)
            return self._folder / name
        # Never the member's own name, which could point outside the folder.
        path = self._unpack(name, self._scratch / str(self._archive.namelist().index(name)))
        if format_of(path, name) == "sas7bdat":
            inside, members = PurePosixPath(name), {fold(own): own for own in self.names()}
            beside = (inside.with_suffix(".sas7bcat"), inside.with_name("formats.sas7bcat"))
            for catalogue in [members[key] for own in beside if (key := fold(str(own))) in members][
                :1
            ]:
                self._unpack(catalogue, path.with_suffix(".sas7bcat"))
        return path

    def _unpack(self, name: str, path: Path) -> Path:
        member = self._archive.getinfo(name)
        limits.check(member.file_size, limits.FILE_BYTES, "bytes", name)
        try:
            with self._archive.open(member) as packed, path.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError):
            raise InputError(
                f"{name} cannot be unpacked from {self.location.name}, which is damaged or has a "
                "password. Unpack it yourself, and give the folder."
            ) from None
        return path

    def _record(self, path: Path, name: str) -> None:
        if name in self.inputs:
            return
        kind = format_of(path, name)  # refuses a file that is too large, before it is hashed
        with path.open("rb") as file:
            self.inputs[name] = hashlib.file_digest(file, "sha256").hexdigest()
        if kind == "sas7bdat" and (catalogue := catalogue_of(path)):
            self._record(catalogue, catalogue.name)
