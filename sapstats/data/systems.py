"""What REDCap and Castor exports need before their columns are converted."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sapstats.data.raw import Cells, RawTable, Request, fold, fold_header
from sapstats.errors import suggest
from sapstats.spec.data_spec import DataSpec, FileSpec

CASTOR_CODES = [
    code for n in range(95, 100) for code in (f"-{n}", f"##USER_MISSING_{n}##", f"01-01-29{n}")
]
REDCAP_REPEATS = ("redcap_repeat_instrument", "redcap_repeat_instance")
REDCAP_EVENT = "redcap_event_name"
_UNTICKED = {"", "0", "0.0", "false", "unchecked", "incomplete"}


def system_of(headers: list[str]) -> str | None:
    """The data capture system that these headers point to."""
    folded = {fold_header(header) for header in headers}
    if {"participant id", "site abbreviation"} <= folded:
        return "castor"
    if any(re.search(r"_E\d+(_\d+)?_C\d+", header) for header in headers):
        return "openclinica"
    forms = any(header.lower().endswith("_complete") for header in headers)
    marked = any(header.lower().startswith("redcap_") for header in headers)
    boxes = any("___" in header for header in headers)
    first = bool(headers) and headers[0].lower() == "record_id"
    return "redcap" if marked or (forms and (boxes or first)) else None


def checkbox_suffix(code: str) -> str:
    """An option's code as it stands in a REDCap header, after the three underscores."""
    return re.sub(r"[^a-z0-9]", "_", code.lower())


def missing_codes(spec: DataSpec, file: FileSpec, name: str) -> list[str]:
    """The codes that are missing in this column. A participant may well be number 999."""
    own = file.columns[name].missing
    if name == spec.id or (name in file.key and file.columns[name].type != "date"):
        return own
    return [*own, *file.missing, *spec.missing, *(CASTOR_CODES if file.system == "castor" else ())]


def drop_test_records(spec: DataSpec, tables: dict[str, RawTable]) -> None:
    """Leave out Castor's test site, and its records in the files that do not name a site."""
    castor = {name: t for name, t in tables.items() if spec.files[name].system == "castor"}
    why, records = "Rows from the test site left out", set()
    for name, table in castor.items():
        if sites := table.column("Site Abbreviation"):
            test = _among(sites.folded(), {fold(site) for site in spec.files[name].test_sites})
            if ids := table.column("Participant Id"):
                records |= set(ids.take(test).folded())
            table.keep(~test, why)
    for table in castor.values() if records else ():
        if not table.column("Site Abbreviation") and (ids := table.column("Participant Id")):
            table.keep(~_among(ids.folded(), records - {""}), why)


def _among(texts: np.ndarray, wanted: set[str]) -> np.ndarray:
    return np.asarray(pd.Index(texts, dtype=object).isin(wanted))


def select_rows(table: RawTable, request: Request) -> None:
    """Keep the rows that the file's `where` asks for."""
    wanted = np.ones(len(table.rows), bool)
    for name, values in request.file.where.items():
        header = request.file.header(name)
        if cells := table.column(header):
            wanted &= _among(cells.folded(), {fold(value) for value in values})
        else:
            problem = "The column that `where` names is missing."
            table.refuse(problem, suggest(header, table.headers), header)
    if len(wanted) and not wanted.any():
        remedy = f"Check `where` of files.{request.name} in {request.spec_name}."
        table.refuse("No row matches `where`.", remedy)
    table.keep(wanted, "Rows outside `where` left out")


def blank_unanswered_checkboxes(table: RawTable, codes: list[str]) -> None:
    """REDCap writes 0 for a box that nobody saw. Make it missing.

    That is so when nothing on its form was entered and the form is not marked complete or
    unverified, or when the field's missing-value code is ticked.
    """
    suffixes = {checkbox_suffix(code) for code in codes}
    for form in _forms(table):
        boxes = [i for i in form if "___" in table.headers[i]]
        if not boxes:
            continue
        texts = {i: table.cells[i].folded() for i in form}
        zeroed = {*boxes, *(i for i in form if _is_status(table.headers[i]))}
        entered = {i: ~_among(texts[i], _UNTICKED if i in zeroed else {""}) for i in form}
        untouched = ~np.any(list(entered.values()), axis=0)
        options = {i: table.headers[i].lower().split("___", 1) for i in boxes}
        coded = [i for i in boxes if options[i][1] in suffixes]
        for i in boxes:
            siblings = [entered[j] for j in coded if j != i and options[j][0] == options[i][0]]
            unknown = np.any([untouched, *siblings], axis=0) & ~entered[i] & (texts[i] != "")
            table.repairs["Unanswered checkboxes read as missing"] += int(unknown.sum())
            table.cells[i] = table.cells[i].blanked(unknown)


def _is_status(header: str) -> bool:
    return header.lower().endswith("_complete")


def _forms(table: RawTable) -> list[list[int]]:
    """The columns of each form: REDCap ends every form with its status."""
    forms: list[list[int]] = [[]]
    for i in sorted(table.cells)[1:]:
        header = table.headers[i].lower()
        if not header.startswith("redcap_") and header != "simulated":
            forms[-1].append(i)
        if _is_status(header):
            forms.append([])
    return forms


def combine_rows(table: RawTable, request: Request, positions: dict[str, int]) -> dict[str, Cells]:
    """The declared columns with one row for each key, whose number is that of its first row."""
    file = request.file
    keys = [table.cells[positions[name]].trimmed() for name in file.key]
    group = pd.MultiIndex.from_arrays(keys).factorize()[0]
    first = np.unique(group, return_index=True)[1]
    found = table.column(REDCAP_EVENT)
    events = found.folded() if found else np.full(len(group), "", object)
    columns = {}
    for name, position in positions.items():
        cells, event = table.cells[position], file.columns[name].event
        texts = cells.trimmed()
        if event and fold(event) not in set(events):
            problem = f"No row belongs to the event `{event}`."
            table.refuse(problem, suggest(event, sorted(set(events) - {""})), file.header(name))
        usable = np.flatnonzero((texts != "") & ((events == fold(event)) if event else True))
        source = np.full(len(first), -1)
        source[group[usable[::-1]]] = usable[::-1]
        remedy = (
            f"To choose one, {request.add('event: its name', column=name)}, or read the "
            "repeated rows as a file of their own."
        )
        problem = "Another row of this record holds a different value."
        for i in usable[texts[usable] != texts[source[group[usable]]]]:
            table.refuse(problem, remedy, file.header(name), table.rows[i], texts[i])
        chosen = np.where(source < 0, first, source)
        columns[name] = replace(cells.take(chosen).blanked(source < 0), rows=table.rows[chosen])
    table.repairs["Rows combined with an earlier row of their record"] += len(group) - len(first)
    table.rows = table.rows[first]
    return columns
