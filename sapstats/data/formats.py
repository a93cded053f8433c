"""Tell a file's format from its content, since names mislead, and read it."""

import zipfile
from pathlib import Path

from sapstats.data import limits
from sapstats.data.delimited import read_delimited
from sapstats.data.raw import RawTable, Request
from sapstats.data.typed_files import read_parquet, read_statistical
from sapstats.data.workbook import read_workbook
from sapstats.errors import InputError

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xls"),
    *(".sav", ".zsav", ".por", ".dta", ".sas7bdat", ".xpt", ".parquet"),
)
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "xls",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    b"\0" * 12 + b"\xc2\xea\x81\x60": "sas7bdat",
    b"HEADER RECORD*******LIB": "xport",
    b"PAR1\x15": "parquet",
}
_UNREAD = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "packed with gzip",
    b"BZh91AY": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"RDX2\n": "an R workspace",
    b"RDX3\n": "an R workspace",
    b"ARROW1": "a Feather file",
    b"SQLite format": "an SQLite database",
    b"\0\1\0\0Standard ": "an Access database",
    b"**COMPRESSED**": "a SAS CPORT file",
    b"{\\rtf": "an RTF document",
    b"<?xml": "XML",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"version https://git-lfs": "a Git LFS pointer",
}


def format_of(path: Path, shown: str) -> str:
    """One of text, xlsx, xls, zip, sav, por, dta, sas7bdat, xport and parquet."""
    try:
        limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes", shown)
        with path.open("rb") as file:
            start = file.read(512)
    except OSError as error:
        raise InputError(f"{shown} cannot be read: {error.strerror}.") from None
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_format(path, shown)
    for signature, what in _UNREAD.items():
        if start.startswith(signature):
            raise InputError(f"{shown} is {what}, not a table. Save the data as CSV or .xlsx.")
    if b"SPSSPORT" in start.replace(b"\r", b"").replace(b"\n", b"")[456:464]:
        return "por"
    if len(start) > 3 and 104 <= start[0] <= 115 and start[1:3] in (b"\1\1", b"\2\1"):
        return "dta"  # before Stata 13: a release number, a byte order and a 1
    return next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), "text")


def _zip_format(path: Path, shown: str) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_archive(archive, shown)
            names = set(archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(f"{shown} is damaged or cut short. Export or copy it again.") from None
    if "xl/workbook.xml" in names:
        return "xlsx"
    if names & {"mimetype", "[Content_Types].xml"}:
        raise InputError(f"{shown} is not a format that sapstats reads. Save it as .xlsx or CSV.")
    return "zip"


def read_raw(path: Path, request: Request, shown: str) -> RawTable:
    """The table in a file of any supported format."""
    kind = format_of(path, shown)
    if kind == "zip":
        raise InputError(f"{shown} is a ZIP. Give it as `folder`, and a file inside it as `path`.")
    try:
        if kind == "text":
            return read_delimited(path, request, shown)
        return _read_binary(path, request, shown, kind)
    except MemoryError:
        raise InputError(
            f"{shown} does not fit in this computer's memory. Declare or export fewer columns."
        ) from None


def _read_binary(path: Path, request: Request, shown: str, kind: str) -> RawTable:
    try:
        if kind in ("xlsx", "xls"):
            return read_workbook(path, request, shown, legacy=kind == "xls")
        if kind == "parquet":
            return read_parquet(path, request, shown)
        return read_statistical(path, request, shown, kind)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # on a damaged file the libraries raise errors of any type
        raise InputError(
            f"{shown} cannot be read ({type(error).__name__}: {error!s:.200}). It may be damaged "
            "or protected by a password. Save it again without one, or as CSV."
        ) from error
