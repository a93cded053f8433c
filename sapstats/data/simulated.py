"""Write a simulator's tables as an export, or check them in memory as if they had been."""

import csv
import io
from contextlib import ExitStack
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data.export import Export
from sapstats.data.formats import read_raw
from sapstats.data.raw import MARK, MARK_HEADER, Cells, RawTable, Request, as_text, objects
from sapstats.data.reader import assemble
from sapstats.data.spreadsheet import as_text as not_a_formula
from sapstats.data.spreadsheet import workbook_bytes
from sapstats.errors import InputError, suggest
from sapstats.spec.data_spec import TRUTH, ColumnSpec, DataSpec, FileSpec
from sapstats.writing import whole_file

_DATE_FORMS = {"dmy": "{d:02}/{m:02}/{y}", "mdy": "{m:02}/{d:02}/{y}", "ymd": "{y}-{m:02}-{d:02}"}

Frames = dict[str, pd.DataFrame]


def export_from_frames(spec: DataSpec, frames: Frames, spec_name: str) -> Export:
    """What writing the frames and reading them back would give, without the files."""
    _check_names(spec, frames)
    tables = {}
    for name, file in spec.files.items():
        columns = _columns(file, frames[name])
        rows = np.arange(2, len(frames[name]) + 2)
        tables[name] = RawTable(_path(file), list(columns), dict(enumerate(columns.values())), rows)
    return assemble(Export(spec, spec_name, simulated=True), tables)


def write_simulated(spec: DataSpec, frames: Frames, folder: Path) -> list[Path]:
    """Write the frames in the spec's layout, each row marked as simulated, and return the files.

    Columns go by their names in the spec or by their headers. Nothing is written if that would
    replace a file that is not simulated.
    """
    _check_names(spec, frames)
    targets: dict[Path, list[str]] = {}
    for name, file in spec.files.items():
        targets.setdefault(Path(folder) / _path(file), []).append(name)
    for path, names in targets.items():
        _check_replaceable(path, spec, names)
    contents = {path: _content(path, spec, names, frames) for path, names in targets.items()}
    # No file takes its place until all are whole, so a full disk leaves no mixture of two exports.
    with ExitStack() as files:
        for path, content in contents.items():
            files.enter_context(whole_file(path)).write_bytes(content)
    return list(contents)


def _path(file: FileSpec) -> str:
    return file.path.replace("*", "simulated").replace("?", "0")


def _check_names(spec: DataSpec, frames: Frames) -> None:
    for name in frames:
        if name not in spec.files:
            raise InputError(
                f"The simulator's `{name}` is not in the data spec. {suggest(name, spec.files)}"
            )
    if absent := [name for name in spec.files if name not in frames]:
        raise InputError(f"The simulator gives no table for {', '.join(absent)}.")


def _check_replaceable(path: Path, spec: DataSpec, names: list[str]) -> None:
    if not path.exists():
        return
    try:
        requests = [Request(spec.files[name], name) for name in names]
        simulated = all(read_raw(path, request, path.name).simulated for request in requests)
    except InputError:
        simulated = False
    if not simulated:
        raise InputError(
            f"{path} is already there and is not simulated, so nothing was written. "
            "Choose another folder."
        )


def _columns(file: FileSpec, frame: pd.DataFrame) -> dict[str, Cells]:
    """The frame's columns by their headers, with truth values as the file codes them."""
    specs = _specs(file)
    columns = {}
    for name, column in frame.items():
        header, cells = file.header(str(name)), Cells.of(column)
        if cells.values.dtype == object and isinstance(cells.values[0], bool | np.bool_):
            codes = _truth_codes(specs.get(header))
            values = (codes[v] if isinstance(v, bool | np.bool_) else v for v in cells.values)
            cells = Cells(cells.codes, objects(values))
        columns[header] = cells
    columns.pop(MARK_HEADER, None)
    return columns


def _specs(file: FileSpec) -> dict[str, ColumnSpec]:
    return {column.header or name: column for name, column in file.columns.items()}


def _truth_codes(column: ColumnSpec | None) -> dict[Any, str]:
    codes = {True: "1", False: "0"}
    if column and column.type == "boolean" and column.levels:
        codes |= {TRUTH[word.lower()]: code for code, word in reversed(column.levels.items())}
    return codes


def _content(path: Path, spec: DataSpec, names: list[str], frames: Frames) -> bytes:
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        sheets = {spec.files[n].sheet or n: _rows(spec.files[n], frames[n], False) for n in names}
        return workbook_bytes(sheets)
    file = spec.files[names[0]]
    if len(names) > 1 or not (suffix in (".csv", ".tsv", ".txt") or file.system == "openclinica"):
        raise InputError(
            f"A simulated export cannot be written to {path.name}. Give each table a `path` of "
            "its own that ends in .csv or .tsv, or a `sheet` of an .xlsx workbook."
        )
    usual = {"castor": ";", "openclinica": "\t"}.get(file.system or "")
    delimiter = file.delimiter or usual or ("\t" if suffix == ".tsv" else ",")
    text = io.StringIO()
    quoting: Any = csv.QUOTE_ALL if delimiter == " " else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting)
    writer.writerows(_rows(file, frames[names[0]], True))
    try:
        return text.getvalue().encode(file.encoding or "utf-8")
    except UnicodeError as error:
        raise InputError(f"{path.name} cannot be written in {file.encoding}: {error}.") from None


def _rows(file: FileSpec, frame: pd.DataFrame, spelt: bool) -> list[Any]:
    specs, columns = _specs(file), _columns(file, frame)
    written = []
    for header, cells in columns.items():
        values = cells.values.astype("M8[us]") if cells.values.dtype.kind == "M" else cells.values
        column = specs.get(header) or ColumnSpec(type="number")
        items = (_spelt(v, file, column) if spelt else _native(v) for v in values.tolist())
        written.append(objects(items)[cells.codes])
    title = [[MARK]] * ((file.header_row or 1) - 1)
    return [*title, [*columns, MARK_HEADER], *zip(*written, [MARK] * len(frame), strict=True)]


def _spelt(value: Any, file: FileSpec, column: ColumnSpec) -> str:
    if isinstance(value, date):
        castor = file.system == "castor"
        form = _DATE_FORMS[column.date_order or file.date_order or ("dmy" if castor else "ymd")]
        text = form.format(y=value.year, m=value.month, d=value.day)
        return text.replace("/", "-") if castor else text
    if isinstance(value, float) and column.type == "number":
        return as_text(value).replace(".", column.decimal or file.decimal or ".")
    return not_a_formula(as_text(value))


def _native(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.date()
    return None if value != value else value
