"""Write tables that a spreadsheet can open safely, and read them back."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# Text that already starts with apostrophes gets one more, so that reading undoes writing exactly.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# Semicolons and tabs too: they start a new cell in some locales' spreadsheets.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
# Either, in texts that each follow a null.
_NEEDS_CARE = re.compile(f"{_NEEDS_QUOTES.pattern}|\0{_FORMULA.pattern}")
_FIXED_TIME = (2000, 1, 1, 0, 0, 0)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|-inf")


def as_text(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would run it as a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8 with line feeds, numbers at full precision, no formula, and no index."""
    columns = [_cells(column) for _, column in frame.items()]
    rows = chain([[_cell(str(name)) for name in frame.columns]], zip(*columns, strict=True))
    lines = [line or '""' for line in map(",".join, rows)]
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        file.write("\n".join([*lines, ""]))


def read_csv(path: Path, numbers: tuple[str, ...] | list[str] = ()) -> pd.DataFrame:
    """What `write_csv` wrote. Cells are text, empty as "", but floats in the `numbers` columns."""
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        rows = [[_restored(cell) for cell in row] for row in csv.reader(file) if row]
    frame = pd.DataFrame(rows[1:], columns=rows[0] if rows else [], dtype=object)
    for name in numbers:
        frame[name] = pd.Series([float(cell or "nan") for cell in frame[name]], dtype=float)
    return frame


def _cells(column: pd.Series) -> list[str]:
    """Each distinct value is written out once."""
    if pd.api.types.infer_dtype(column) == "string":
        texts = column.to_numpy(object, na_value="").tolist()
        if not _NEEDS_CARE.search("\0".join(["", *texts])):
            return list(texts)
    elif column.dtype == object:  # in which 1 and True would count as one
        return [_cell(value) for value in column.tolist()]
    if pd.api.types.is_float_dtype(column):  # and by value, so would 0 and -0
        codes, bits = pd.factorize(column.to_numpy(float, na_value=math.nan).view("i8"))
        values = bits.view(float)
    else:
        codes, values = pd.factorize(column)
    return list(np.array([*map(_cell, values.tolist()), ""], dtype=object)[codes].tolist())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    text = str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _restored(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def workbook_bytes(sheets: dict[str, list[Any]], widths: Sequence[int] = ()) -> bytes:
    """Rows by sheet, with no formula. With `widths`, a sheet is laid out for people to read."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def text_cell(sheet: Any, text: str) -> Any:
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        return cell

    def laid_out(sheet: Any, value: Any, bold: bool) -> Any:
        cell = text_cell(sheet, value) if isinstance(value, str) else WriteOnlyCell(sheet, value)
        cell.font, cell.alignment = Font(bold=bold), Alignment(vertical="top", wrap_text=True)
        return cell

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        if widths:
            sheet.freeze_panes = "A2"
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{len(rows)}"
        for number, row in enumerate(rows):
            if widths:
                sheet.append([laid_out(sheet, value, bold=not number) for value in row])
            else:
                sheet.append([text_cell(sheet, v) if str(v).startswith("=") else v for v in row])
    saved = io.BytesIO()
    book.save(saved)
    return _without_times(saved)


def _without_times(saved: io.BytesIO) -> bytes:
    """The workbook without the times of saving, so that equal tables give equal bytes."""
    fixed = io.BytesIO()
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(fixed, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"\d{4}-\d\d-\d\dT[\d:.]+Z", b"2000-01-01T00:00:00Z", content)
            member = zipfile.ZipInfo(name, _FIXED_TIME)
            member.create_system = 0
            new.writestr(member, content, zipfile.ZIP_DEFLATED)
    return fixed.getvalue()
