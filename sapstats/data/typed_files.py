"""Read files whose columns have types: SPSS, Stata, SAS and Parquet."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data import limits
from sapstats.data.identity import names_a_person
from sapstats.data.raw import SPACES, Cells, RawTable, Request, as_text, objects
from sapstats.errors import InputError

_PARQUET_ROWS = 500


def read_statistical(path: Path, request: Request, shown: str, kind: str) -> RawTable:
    """An SPSS, Stata or SAS table with its labels. Its own missing-value codes are counted."""
    import pyreadstat

    first = None
    # Old files do not record their code page, or record the wrong one.
    for encoding in dict.fromkeys([None, request.file.encoding or "cp1252"]):
        try:
            table = _read_statistical(path, request, shown, kind, encoding)
        except (pyreadstat.ReadstatError, UnicodeError) as error:
            first = first or error
            continue
        table.guessed_encoding = bool(encoding and not request.file.encoding)
        table.repairs["File that is not Unicode read as Windows-1252"] += table.guessed_encoding
        return table
    raise InputError(
        f"{shown} cannot be read ({first}). Save it again, or if it is in another code page, "
        f"{request.add('encoding: cp1250')}."
    )


def _read_statistical(
    path: Path, request: Request, shown: str, kind: str, encoding: str | None
) -> RawTable:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    options: dict[str, Any] = {} if kind == "por" else {"encoding": encoding}
    _, about = read(str(path), metadataonly=True, **options)
    headers = [str(name).strip(SPACES) for name in about.column_names]
    wanted = _wanted(request, headers)
    limits.check_shape(about.number_rows or 0, len(headers), len(wanted), shown)
    names = [about.column_names[i] for i in wanted] or about.column_names[:1]
    if kind not in ("xport", "por"):
        options["user_missing"] = True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame, about = read(str(path), usecols=names, **options)
    limits.check_shape(len(frame), len(headers), len(wanted), shown)
    table = RawTable(shown, headers, {}, np.arange(1, len(frame) + 1))
    formats = {}
    if kind == "sas7bdat" and (catalogue := catalogue_of(path)):
        formats = pyreadstat.read_sas7bcat(str(catalogue), encoding=encoding)[1].value_labels
    for position, name in zip(wanted, names, strict=False):
        labels = about.variable_value_labels.get(name) or formats.get(
            about.variable_to_label.get(name), {}
        )
        table.cells[position] = _labelled(frame[name], about, labels, table)
    return table


def _wanted(request: Request, headers: list[str]) -> list[int]:
    """With no key, a column that looks like an identifier can show that rows are not people."""
    people = [] if request.file.key else [i for i, h in enumerate(headers) if names_a_person(h)]
    return sorted({*request.wanted(headers), *people})


def _labelled(column: pd.Series, about: Any, labels: dict[Any, str], table: RawTable) -> Cells:
    def is_coded(value: Any) -> bool:
        ranges = about.missing_ranges.get(column.name, ())
        return value in about.missing_user_values.get(column.name, ()) or any(
            isinstance(value, str) == isinstance(span["lo"], str)
            and isinstance(value, str | float | int)
            and span["lo"] <= value <= span["hi"]
            for span in ranges
        )

    if column.name in about.missing_ranges or column.name in about.missing_user_values:
        coded = column.isin([value for value in column.dropna().unique() if is_coded(value)])
        table.repairs["Missing-value codes read as missing"] += int(coded.sum())
        column = column.mask(coded)
    stored = about.readstat_variable_types.get(column.name)
    if stored == "float" and pd.api.types.infer_dtype(column) == "floating":
        column = column.astype(np.float32)
    return replace(
        Cells.of(column),
        label=about.column_names_to_labels.get(column.name) or None,
        stored_as_text=stored == "string",
        value_labels={as_text(code): text for code, text in labels.items() if not is_coded(code)},
    )


def catalogue_of(path: Path) -> Path | None:
    """The file beside a SAS table that holds its value labels."""
    candidates = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def read_parquet(path: Path, request: Request, shown: str) -> RawTable:
    """A Parquet table. It needs the optional pyarrow."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{shown} is a Parquet file. To read it: pip install 'sapstats[parquet]'"
        ) from None
    with parquet.ParquetFile(path) as file:
        names, about = file.schema_arrow.names, file.metadata
        headers = [name.strip(SPACES) for name in names]
        wanted = _wanted(request, headers)
        limits.check_shape(about.num_rows, len(names), len(wanted), shown)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check(unpacked, limits.UNPACKED_BYTES, "bytes unpacked", shown)
        cells = {position: _parquet_cells(file, names[position], shown) for position in wanted}
        return RawTable(shown, headers, cells, np.arange(1, about.num_rows + 1))


def _parquet_cells(file: Any, name: str, shown: str) -> Cells:
    kind = file.schema_arrow.types[file.schema_arrow.names.index(name)]
    if not (kind.num_fields or re.search("string|binary", str(kind))):
        return Cells.of(file.read([name]).column(0).to_pandas(integer_object_nulls=True))
    # The stated size counts a repeated text once, so texts are unpacked a few rows at a time.
    seen: dict[Any, int] = {}
    codes, unpacked = [np.empty(0, int)], 0
    for batch in file.iter_batches(_PARQUET_ROWS, columns=[name]):
        column = batch.column(0)
        unpacked += column.nbytes
        limits.check(unpacked, limits.UNPACKED_BYTES, "bytes unpacked", shown)
        # Lists and records have no one value.
        values = map(str, column.to_pylist()) if kind.num_fields else column.to_pylist()
        codes.append(np.array([seen.setdefault(value, len(seen)) for value in values], int))
    return Cells(np.concatenate(codes), objects(seen), stored_as_text="string" in str(kind))
