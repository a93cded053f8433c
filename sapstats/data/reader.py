"""Read an export against its data spec, finding every fault in one pass."""

from pathlib import Path
from typing import Any

import pandas as pd

from sapstats.data.checks import check_export
from sapstats.data.dictionary import Entry, read_redcap_dictionary
from sapstats.data.doubts.screening import screen
from sapstats.data.export import Export
from sapstats.data.faults import Fault
from sapstats.data.formats import read_raw
from sapstats.data.raw import RawTable, Request, fold
from sapstats.data.source import Source
from sapstats.data.systems import drop_test_records
from sapstats.data.table import TableBuilder
from sapstats.errors import InputError
from sapstats.spec.data_spec import DataSpec

# Up to this size the undeclared columns are kept too, as they show whether two rows are copies.
_WHOLE_BYTES = 1_000_000


def read_export(spec: DataSpec, location: Path, spec_name: str, keep_going: bool = False) -> Export:
    """The export in a folder, a ZIP or one file. Raises DataFaults with all that is wrong.

    >>> export = read_export(spec, Path("data/mytrial"), "data_spec/mytrial.yml")
    >>> export["patients"].age.mean()
    """
    export = Export(spec, spec_name, keep_going=keep_going)
    tables = {}
    with Source(location) as source:
        if source.is_single_file and len(spec.files) > 1:
            _check_holds_all(source, spec, spec_name)
        for name, file in spec.files.items():
            try:
                tables[name] = _read_table(source, spec, name, spec_name)
                if file.dictionary:
                    entries = read_redcap_dictionary(*source.find(file.dictionary))
                    _apply_dictionary(export, name, entries, tables[name])
            except InputError as error:
                fault = Fault("", None, None, "", str(error))
                export.faults += [] if fault in export.faults else [fault]
        export.inputs = dict(sorted(source.inputs.items()))
    assemble(export, tables)
    screen(export, tables)
    return export


def assemble(export: Export, tables: dict[str, RawTable]) -> Export:
    """Convert, correct and check raw tables, wherever they came from."""
    spec = export.spec
    export.simulated |= any(table.simulated for table in tables.values())
    first = next(iter(spec.files))
    if first in tables and not len(tables[first].rows) and not tables[first].faults:
        tables[first].refuse("There are no rows below the header.", "Export it again.")
    drop_test_records(spec, tables)
    refused = {name: TableBuilder(export, name, table).build() for name, table in tables.items()}
    check_export(export, refused)
    export.raise_faults()
    for name, table in export.tables.items():
        file = spec.files[name]
        links = {spec.id, *file.key, *file.references}
        private = [n for n, column in file.columns.items() if column.identifier and n not in links]
        export.identifiers[name] = pd.DataFrame(
            {n: table.pop(n) for n in private if n in table}, table.index
        )
    return export


def _check_holds_all(source: Source, spec: DataSpec, spec_name: str) -> None:
    paths = list(dict.fromkeys(file.path for file in spec.files.values()))
    if len(paths) > 1 and source.kind not in ("xlsx", "xls"):
        raise InputError(
            f"{source.location.name} is one file, but {spec_name} needs {', '.join(paths)}. "
            "Give the folder or ZIP that holds them, or a workbook with a sheet for each."
        )


def _read_table(source: Source, spec: DataSpec, name: str, spec_name: str) -> RawTable:
    file = spec.files[name]
    places = {(other.path, other.sheet) for other in spec.files.values()}
    if source.is_single_file:
        path, shown, shared = source.location, source.location.name, len(places) > 1
    else:
        path, shown = source.find(file.path, any_table=len({path for path, _ in places}) == 1)
        shared = sum(other == file.path for other, _ in places) > 1
    whole = path.stat().st_size <= _WHOLE_BYTES
    table = read_raw(path, Request(file, name, spec_name, shared=shared, whole=whole), shown)
    if shared and table.origin != "workbook":
        raise InputError(f"{shown} is not a workbook, but {spec_name} reads several sheets of it.")
    return table


def _apply_dictionary(
    export: Export, name: str, entries: dict[str, Entry], table: RawTable
) -> None:
    """Take the dictionary's identifiers and limits, and refuse levels that swap its labels."""
    file = export.spec.files[name]
    columns = dict(file.columns)
    table.form_ends = {header for header, entry in entries.items() if entry.is_status}
    for key, column in file.columns.items():
        entry = entries.get(fold(file.header(key)), Entry())
        marked: dict[str, Any] = {"identifier": column.identifier or entry.identifier}
        marked["expected"] = column.expected or entry.expected(column.type)
        columns[key] = column.model_copy(update={**marked, "label": column.label or entry.label})
        labels = {fold(label) for label in column.labels}
        for code, label in (column.levels or {}).items():
            theirs = fold(entry.levels.get(code, label))
            if column.type == "category" and theirs != fold(label) and theirs in labels:
                problem = (
                    f"The dictionary labels code {code} `{entry.levels[code]}`, not `{label}`."
                )
                remedy = f"Check `levels` of {key} in {export.spec_name}."
                export.faults.append(
                    Fault(table.shown, None, file.header(key), "", problem, remedy)
                )
    files = {**export.spec.files, name: file.model_copy(update={"columns": columns})}
    export.spec = export.spec.model_copy(update={"files": files})
