"""Read a sheet of an Excel workbook."""

import io
import re
import struct
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from sapstats.data import limits
from sapstats.data.grid import head_of, read_grid
from sapstats.data.header import Row, filled, match_header
from sapstats.data.raw import UNCALCULATED, Percentage, RawTable, Request, fold_header
from sapstats.errors import InputError, suggest

_EXCEL_ROWS = 1_048_576
_FORMULA = re.compile(rb"<c ([^>]*)><f[^<]*(?:</f>)?(<v ?/>|<v>0?</v>)?</c>")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_XLS_FORMULA, _XLS_BLANK = 6, bytes.fromhex("030000000000ffff000000000000")
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):\1([0-9]{1,7})"')


@dataclass(frozen=True)
class _Book:
    sheets: list[str]
    hidden: set[str]
    rows: Callable[[str], Iterator[Row]]
    from_1904: bool


def read_workbook(path: Path, request: Request, shown: str, legacy: bool) -> RawTable:
    """The table on the sheet that the spec names, or on the only one that fits it."""
    with (_open_xls if legacy else _open_xlsx)(path, shown) as book:
        sheet = _choose(book, request, shown)
        several = len(book.sheets) > 1
        place = f"{shown}, sheet {sheet}" if several else shown
        table = read_grid(book.rows(sheet), request, place, ragged=True)
    table.origin, table.dates_from_1904 = "workbook", book.from_1904
    table.sheet = sheet if several else None
    return table


def _choose(book: _Book, request: Request, shown: str) -> str:
    file = request.file
    names = [file.sheet] if file.sheet else [request.name, PurePosixPath(file.path).stem]
    named = [s for name in names for s in book.sheets if fold_header(s) == fold_header(name[:31])]
    if len(book.sheets) == 1 and not request.shared:
        return book.sheets[0]
    if named and (file.sheet or request.known):
        return named[0]
    heads = {s: head_of(book.rows(s)) for s in book.sheets if s not in book.hidden}
    if request.known:
        fits = {s: match_header(head, request)[0] for s, head in heads.items()}
        enough = len(request.headers) if file.sheet or request.shared else max(fits.values())
        fitting = [s for s in heads if fits[s] >= enough and any(map(filled, heads[s]))]
    else:
        fitting = [s for s, head in heads.items() if sum(filled(row) > 1 for row in head) > 1]
        hints = {fold_header(header) for header in request.hints}
        hinted = [s for s in fitting if any(hints <= _folded(row) for row in heads[s])]
        fitting = hinted if hints and hinted else fitting
    # Two tables may have the same columns, so a sheet that is named must be there by its name.
    if len(fitting) == 1 and not (request.shared or (file.sheet and not request.known)):
        return fitting[0]
    if file.sheet:
        raise InputError(f"{shown} has no sheet `{file.sheet}`. {suggest(file.sheet, book.sheets)}")
    raise InputError(
        f"{shown} has the sheets {', '.join(book.sheets[:20])}, and nothing says which holds "
        f"`{request.name}`. To choose, {request.add(f'sheet: {(fitting or book.sheets)[0]}')}."
    )


def _folded(row: Row) -> set[str]:
    return {fold_header(cell) for cell in row if isinstance(cell, str)}


@contextmanager
def _open_xlsx(path: Path, shown: str) -> Iterator[_Book]:
    import openpyxl

    with zipfile.ZipFile(path) as archive, path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        # XlsxWriter stores 0 for every formula, and asks Excel to work them out on opening.
        stale = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
        with closing(book):
            yield _Book(
                [sheet.title for sheet in book.worksheets],
                {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"},
                lambda name: _xlsx_rows(book[name], archive, shown, stale),
                book.epoch.year == 1904,
            )


def _xlsx_rows(sheet: Any, archive: zipfile.ZipFile, shown: str, stale: bool) -> Iterator[Row]:
    part = sheet._worksheet_path  # noqa: SLF001  (openpyxl has no public name for it)
    merged, uncalculated = _scan(archive, part, stale)
    sheet.reset_dimensions()  # some programs state a size that would cut the table short
    carried: dict[int, tuple[int, Any]] = {}
    spanned = 0
    for number, cells in enumerate(_filled_cells(sheet), 1):
        limits.check(number, _EXCEL_ROWS, "rows in a sheet", shown)
        row: list[Any] = [""] * max((cell.column for cell in cells), default=0)
        limits.check(spanned := spanned + len(row), limits.CELLS, "cells", shown)
        for cell in cells:
            row[cell.column - 1] = _xlsx_value(cell)
        for column in uncalculated.get(number, ()):
            row += [""] * (column + 1 - len(row))
            row[column] = UNCALCULATED
        for column, last in merged.get(number, ()):
            carried[column] = (last, row[column] if column < len(row) else "")
        # A cell merged down several rows shows its value in all of them.
        for column, (last, value) in carried.items():
            if number <= last:
                row += [""] * (column + 1 - len(row))
                row[column] = value
        while row and row[-1] == "":
            row.pop()
        yield row


def _filled_cells(sheet: Any) -> Iterator[list[Any]]:
    """Row by row. openpyxl would make 16,384 cells of a row that is formatted to its end."""
    from openpyxl.cell.read_only import ReadOnlyCell

    def filled_only(cells: list[dict[str, Any]], *_: Any) -> list[Any]:
        return [ReadOnlyCell(sheet, **cell) for cell in cells if cell["value"] not in (None, "")]

    sheet._get_row = filled_only  # noqa: SLF001  (it has no public way to leave cells out)
    yield from sheet.iter_rows()


def _xlsx_value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and (form := cell.number_format)[:2] == "00" and not form.strip("0"):
        return str(value).zfill(len(form))  # an identifier that is shown as 001
    return _as_shown(value, cell.number_format) if isinstance(value, int | float) else value


def _as_shown(number: float, form: str) -> float:
    """A % in quotes or behind a backslash is only a suffix, and does not scale the number."""
    return Percentage(number) if "%" in form and "%" in re.sub(r'"[^"]*"|\\.', "", form) else number


def _scan(
    archive: zipfile.ZipFile, member: str, stale: bool
) -> tuple[dict[int, list[tuple[int, int]]], dict[int, set[int]]]:
    """By row, what openpyxl would misread: cells merged downwards, and formulas with no result."""
    from openpyxl.utils import column_index_from_string

    merged: dict[int, list[tuple[int, int]]] = {}
    uncalculated: dict[int, set[int]] = {}
    tail = b""
    with archive.open(member) as file:
        while block := file.read(1 << 22):
            text, tail = tail + block, block[-10_000:]
            for attributes, result in _FORMULA.findall(text) if b"<f" in text else ():
                is_text = bool(result) and b't="str"' in attributes
                place = re.search(rb'r="([A-Z]{1,3})([0-9]+)"', attributes)
                if place and not is_text and (stale or b"0" not in result):
                    column = column_index_from_string(place[1].decode()) - 1
                    uncalculated.setdefault(int(place[2]), set()).add(column)
            for letters, first, last in _MERGED_DOWN.findall(text):
                column = column_index_from_string(letters.decode()) - 1
                merged.setdefault(int(first), []).append((column, int(last)))
    return merged, uncalculated


@contextmanager
def _open_xls(path: Path, shown: str) -> Iterator[_Book]:
    import xlrd

    with xlrd.open_workbook(str(path), logfile=io.StringIO(), formatting_info=True) as book:
        stale = _never_calculated(path)
        yield _Book(
            book.sheet_names(),
            {sheet.name for sheet in book.sheets() if sheet.visibility},
            lambda name: _xls_rows(book, book.sheet_by_name(name), stale),
            bool(book.datemode),
        )


def _never_calculated(path: Path) -> bool:
    """Whether every formula has the blank result that xlwt stores. xlrd reads that as text."""
    from xlrd.compdoc import CompDoc

    content = CompDoc(path.read_bytes(), io.StringIO()).get_named_stream("Workbook") or b""
    results, at = set(), 0
    while at + 4 <= len(content):
        kind, size = struct.unpack_from("<HH", content, at)
        if kind == _XLS_FORMULA:
            results.add(content[at + 10 : at + 24])
        at += 4 + size
    return results == {_XLS_BLANK}


def _xls_rows(book: Any, sheet: Any, stale: bool) -> Iterator[Row]:
    above = {
        (row, left): top
        for top, bottom, left, right in sheet.merged_cells
        if right - left == 1
        for row in range(top, bottom)
    }
    for row in range(sheet.nrows):
        cells = (sheet.cell(above.get((row, i), row), i) for i in range(sheet.ncols))
        yield [_xls_value(book, cell, stale) for cell in cells]


def _xls_value(book: Any, cell: Any, stale: bool) -> Any:
    import xlrd

    if stale and cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
        return UNCALCULATED
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, book.datemode)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value)).upper()
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if cell.value.is_integer() and form[:2] == "00" and not form.strip("0"):
            return str(int(cell.value)).zfill(len(form))
        return _as_shown(cell.value, form)
    return cell.value
