"""What REDCap and Castor exports need before their columns are converted."""

import re

import numpy as np
import pandas as pd

from sapstats.data.raw import CASTOR_IDS, Cells, RawTable, fold, fold_header
from sapstats.spec.data_spec import DataSpec, FileSpec

CASTOR_CODES = [
    code for n in range(95, 100) for code in (f"-{n}", f"##USER_MISSING_{n}##", f"01-01-29{n}")
]
OPENCLINICA_CODES = "NI NA UNK NASK ASKU NAV OTH PINF NINF MSK NP NPE".split()  # noqa: SIM905
REDCAP_REPEATS = ("redcap_repeat_instrument", "redcap_repeat_instance")
REDCAP_EVENT = "redcap_event_name"
_STATES = {"0", "1", "2", "incomplete", "unverified", "complete"}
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
    theirs = system_codes(file.system)
    if file.system == "openclinica" and file.columns[name].type == "text":
        theirs = []  # in text, NI may be initials
    return [*own, *file.missing, *spec.missing, *theirs]


def system_codes(system: str | None) -> list[str]:
    """What a data capture system writes for a missing value."""
    return {"castor": CASTOR_CODES, "openclinica": OPENCLINICA_CODES}.get(system or "", [])


def drop_test_records(spec: DataSpec, tables: dict[str, RawTable]) -> None:
    """Leave out Castor's test site, and its records in the files that do not name a site."""
    castor = {name: t for name, t in tables.items() if spec.files[name].system == "castor"}
    why, records = "Rows from the test site left out", set()
    for name, table in castor.items():
        if sites := table.column("Site Abbreviation"):
            test = _among(sites.folded(), {fold(site) for site in spec.files[name].test_sites})
            if ids := _castor_ids(table):
                records |= set(ids.take(test).folded())
            table.keep(~test, why)
    for table in castor.values() if records else ():
        if not table.column("Site Abbreviation") and (ids := _castor_ids(table)):
            table.keep(~_among(ids.folded(), records - {""}), why)


def _castor_ids(table: RawTable) -> Cells | None:
    return next(filter(None, map(table.column, CASTOR_IDS)), None)


def _among(texts: np.ndarray, wanted: set[str]) -> np.ndarray:
    return np.asarray(pd.Index(texts, dtype=object).isin(wanted))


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
        zeroed = {*boxes, *(i for i in form if _is_status(table, i))}
        entered = {i: ~_among(texts[i], _UNTICKED if i in zeroed else {""}) for i in form}
        untouched = ~np.any(list(entered.values()), axis=0)
        options = {i: table.headers[i].lower().split("___", 1) for i in boxes}
        coded = [i for i in boxes if options[i][1] in suffixes]
        for i in boxes:
            siblings = [entered[j] for j in coded if j != i and options[j][0] == options[i][0]]
            unknown = np.any([untouched, *siblings], axis=0) & ~entered[i] & (texts[i] != "")
            table.repairs["Unanswered checkboxes read as missing"] += int(unknown.sum())
            table.cells[i] = table.cells[i].blanked(unknown)


def _is_status(table: RawTable, position: int) -> bool:
    """Whether a column is a form's status, and not a field with a name like `chemo_complete`."""
    header = fold(table.headers[position])
    if table.form_ends is not None or not header.endswith("_complete"):
        return header in (table.form_ends or ())
    states = {text.removesuffix(".0") for text in table.cells[position].folded()} - {""}
    is_last = not any(fold(later).endswith("_complete") for later in table.headers[position + 1 :])
    # 1 is "unverified", which is seldom used unless 2, "complete", is too.
    return states <= _STATES and (is_last or "1" not in states or "2" in states)


def _forms(table: RawTable) -> list[list[int]]:
    """The columns of each form: REDCap ends every form with its status."""
    forms: list[list[int]] = [[]]
    for i in sorted(table.cells)[1:]:
        header = table.headers[i].lower()
        if not header.startswith("redcap_") and header != "simulated":
            forms[-1].append(i)
        if _is_status(table, i):
            forms.append([])
    return forms
