"""Bounds on what is read, far above any real trial, so that a wrong file fails quickly."""

import zipfile

from sapstats.errors import InputError

FILE_BYTES = 2_000_000_000
ROWS = 5_000_000
COLUMNS = 20_000
CELLS = 250_000_000  # in the columns that are read
LINE_CHARACTERS = 10_000_000
ARCHIVE_MEMBERS = 10_000
UNPACKED_BYTES = 4_000_000_000
PACKING_RATIO = 200  # real tables pack 5 to 50 times
SMALL_BYTES = 100_000_000  # below this, any ratio is harmless


def check(count: int, limit: int, what: str, shown: str) -> None:
    """Refuse a file with more than `limit` of `what`."""
    if count > limit:
        raise InputError(
            f"{shown} is past the limit of {limit:,} {what}. Check that it is the right file, "
            "and export only the forms and records that the analysis needs."
        )


def check_shape(rows: int, columns: int, read: int, shown: str) -> None:
    """Refuse a table that is too long, too wide, or too large in the `read` columns."""
    check(rows, ROWS, "rows", shown)
    check(columns, COLUMNS, "columns", shown)
    check(rows * read, CELLS, "cells", shown)


def check_archive(archive: zipfile.ZipFile, shown: str) -> None:
    """Refuse an archive or workbook by its stated sizes, which zipfile does not read past."""
    members = archive.infolist()
    # It does read past them in bzip2 and LZMA, whose blocks it unpacks whole.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError(
            f"{shown} is packed by a method other than deflate, so its size cannot be checked. "
            "Unpack it yourself and give the folder, or pack it again as an ordinary ZIP."
        )
    unpacked = sum(member.file_size for member in members)
    packed = sum(member.compress_size for member in members)
    check(len(members), ARCHIVE_MEMBERS, "files in an archive", shown)
    check(unpacked, UNPACKED_BYTES, "bytes unpacked", shown)
    if unpacked > SMALL_BYTES:
        check(unpacked // max(packed, 1), PACKING_RATIO, "times its packed size", shown)
