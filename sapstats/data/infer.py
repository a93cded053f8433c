"""Infer a first data spec from a file, and say what was inferred."""

import copy
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data import systems
from sapstats.data.dates import proven_order
from sapstats.data.dictionary import (
    Entry,
    open_request,
    read_castor_dictionary,
    read_redcap_dictionary,
)
from sapstats.data.encoding import UNKNOWN_CODE_PAGE, garbled
from sapstats.data.export import Export
from sapstats.data.faults import DataFaults, Fault, printable
from sapstats.data.formats import SUFFIXES, read_raw
from sapstats.data.infer_column import Guess, infer_column
from sapstats.data.numbers import proven_mark
from sapstats.data.raw import MARK_HEADER, SPACES, RawTable, as_text, fold, fold_header
from sapstats.data.reader import assemble
from sapstats.data.source import Source
from sapstats.errors import InputError, suggest
from sapstats.spec.data_spec import DataSpec, FileSpec
from sapstats.spec.yaml_file import parse

TABLE = "participants"
_SPEC_NAME = "the data spec"
_ID = re.compile(r"((patient|participant|subject|study subject|record|pat|subj|usubj) ?)?id")
_SYSTEMS = {"redcap": "REDCap", "castor": "Castor", "openclinica": "OpenClinica"}
_CASTOR_LISTS = re.compile(r"variable_?list|field_?options", re.IGNORECASE)


@dataclass(frozen=True)
class Inferred:
    """A file's spec, and its table as that spec reads it. Columns are named by their headers."""

    file: FileSpec
    settings: dict[str, Any]
    """The same spec as plain values, with only the keys that are needed: ready for YAML."""
    frame: pd.DataFrame
    id: str | None
    names: dict[str, str]
    """For each column as the caller spelt it, its name in the spec."""
    remarks: list[str]
    faults: list[Fault]
    """The cells at fault are missing in `frame`."""


def infer(
    path: Path,
    dictionary: Path | None = None,
    *,
    id: str | None = None,
    columns: Iterable[str] | None = None,
    force: Mapping[str, str | Mapping[str, Any] | None] | None = None,
    layout: Mapping[str, Any] | None = None,
) -> Inferred:
    """Infer the spec of a file, or of the main file in a ZIP or folder.

    `columns` restricts the spec to those, with `id` and the forced ones. `force` gives a column
    a type or whole settings, or with None only insists on it. Any other column that cannot be
    read is left out, with a remark. `layout` gives file settings such as `sheet`. In a REDCap
    export with events, `weight@week_12_arm_1` names a field at one event.

    >>> infer(Path("export.xlsx"), force={"group": "category", "died": "boolean"}).remarks
    """
    forced = {
        k: {"type": v} if isinstance(v, str) else dict(v or {}) for k, v in (force or {}).items()
    }
    listed = None if columns is None else list(columns)
    asked = list(dict.fromkeys([*filter(None, [id]), *forced, *(listed or ())]))
    settings = dict(layout or {})
    with Source(path) as source:
        found, shown = _main_file(source, settings.pop("path", None))
        hints = tuple(column.partition("@")[0] for column in asked)
        table = read_raw(found, open_request(TABLE, settings, hints), shown)
        entries = _entries(source, dictionary)
    inference = _Inference(table, {"path": shown, **settings}, entries)
    inference.recognise(redcap=dictionary is not None)
    inference.choose(asked, forced, id, everything=listed is None)
    return inference.result()


def _main_file(source: Source, wanted: str | None) -> tuple[Path, str]:
    if source.is_single_file:
        return source.location, source.location.name
    names = [
        name
        for name in source.names()
        if PurePosixPath(name).suffix.lower() in SUFFIXES and not _CASTOR_LISTS.search(name)
    ]
    # Castor calls its study file <study>_export_<date>, and puts a form's name in the others'.
    study = sorted((name for name in names if "_export" in name.lower()), key=len)
    if wanted or len(names) == 1 or (study and any(map(_CASTOR_LISTS.search, source.names()))):
        return source.find(wanted or (study or names)[0])
    raise InputError(
        f"{source.location.name} holds {', '.join(names[:10]) or 'no table'}. "
        "Give the one file that has a row for each participant."
    )


def _entries(source: Source, dictionary: Path | None) -> dict[str, Entry]:
    if dictionary is not None:
        return read_redcap_dictionary(dictionary, dictionary.name)
    names = [] if source.is_single_file else source.names()
    lists = {m[0][0].lower(): name for name in names if (m := _CASTOR_LISTS.search(name))}
    if "v" not in lists:
        return {}
    options = source.find(lists["f"])[0] if "f" in lists else None
    return read_castor_dictionary(source.find(lists["v"])[0], options)


class _Inference:
    def __init__(self, table: RawTable, layout: dict[str, Any], entries: dict[str, Entry]) -> None:
        self.table, self.layout, self.entries = table, layout, entries
        self.guesses: dict[str, Guess] = {}
        self.names: dict[str, str] = {}
        self.remarks: list[str] = []
        self.id: str | None = None

    def recognise(self, redcap: bool) -> None:
        """Note the system and the sheet, which are all that a file cannot show next time."""
        table, layout = self.table, self.layout
        if table.sheet:
            layout["sheet"] = table.sheet
            self.remarks.append(f"The data are on the sheet {table.sheet}.")
        system = layout.get("system") or ("redcap" if redcap else systems.system_of(table.headers))
        if system:
            layout["system"] = system
            self.remarks.append(f"Read as an export from {_SYSTEMS[system]}.")
        if system == "castor":
            layout["path"] = re.sub(r"(?<=_export_2)[0-9]{7,}", "*", layout["path"])
        if redcap and not any(fold(header) in self.entries for header in table.headers):
            raise InputError(
                f"The dictionary describes no column of {table.shown}. Export the raw data, "
                "not the labels, from the same REDCap project."
            )

    def choose(
        self, asked: list[str], forced: dict[str, dict[str, Any]], id: str | None, everything: bool
    ) -> None:
        """Find the columns that were asked for and the identifier, and guess at each column."""
        self._resolve(asked)
        self.id = self.names[id] if id else self._find_id()
        given = {self.names[column]: settings for column, settings in forced.items()}
        if self.id:
            given[self.id] = {"type": "text", **given.get(self.id, {})}
        self.needed = list(dict.fromkeys([*filter(None, [self.id]), *self.names.values()]))
        headers = [h for h in self.table.headers if h and h.lower() != MARK_HEADER]
        self.chosen = list(dict.fromkeys([*(headers if everything else ()), *self.needed]))
        # A guess needs only the rows that will be read: a test site's levels are not the trial's.
        self.sample = copy.deepcopy(self.table)
        systems.drop_test_records(self._spec({"-": {"type": "text"}}, None), {TABLE: self.sample})
        for column in self.chosen:
            self.guesses[column] = self._guess(column, given.get(column, {}))
        if private := [
            c for c in given if c != self.id and self.guesses[c].settings.get("identifier")
        ]:
            raise InputError(
                f"{', '.join(private)} is flagged as an identifier, so it cannot be analysed. "
                "Choose another column, or remove the flag from the dictionary."
            )
        if self.id:
            self._add_key(self.id)

    def _resolve(self, asked: list[str]) -> None:
        table, faults = self.table, []
        for column in asked:
            header, event = self._split(column)
            if found := table.positions(header.strip(SPACES)):
                self.names[column] = table.headers[found[0]] + (f"@{event}" if event else "")
            else:
                near = suggest(header, [printable(h) for h in table.headers if h])
                if table.guessed_encoding and not header.isascii():
                    near += " If the letters look wrong, save the file as UTF-8."
                faults.append(
                    Fault(table.shown, None, header, "", "There is no such column.", near)
                )
        if faults:
            raise DataFaults(faults)

    def _split(self, column: str) -> tuple[str, str]:
        has_events = systems.REDCAP_EVENT in self.table.headers
        header, _, event = column.partition("@") if has_events else (column, "", "")
        return header, event

    def _find_id(self) -> str | None:
        table, system = self.table, self.layout.get("system")
        if system == "redcap":
            return table.headers[0] or None
        for header in table.headers:
            if _ID.fullmatch(fold_header(header)) and header not in self.names.values():
                self.remarks.append(f"{header} is taken to identify the participant.")
                return header
        self.remarks.append("No column identifies the participant, so row numbers do.")
        return None

    def _guess(self, column: str, forced: dict[str, Any]) -> Guess:
        header, event = self._split(column)
        cells = self.sample.cells[self.table.headers.index(header)]
        castor = systems.CASTOR_CODES if self.layout.get("system") == "castor" else []
        entry = self.entries.get(fold(header), Entry())
        guess = infer_column(
            header, cells, entry, forced, [*castor, *self.layout.get("missing", ())]
        )
        if event:
            guess.settings |= {"header": header, "event": event}
        return guess

    def _add_key(self, id: str) -> None:
        self.layout["key"] = [id]
        structure = [
            h for h in (systems.REDCAP_EVENT, *systems.REDCAP_REPEATS) if h in self.table.headers
        ]
        if structure:
            self.layout["combine_rows"] = True
            self.remarks.append("Each record's events and repeats are combined into one row.")
            self.chosen = [column for column in self.chosen if column not in structure]

    def _spec(self, columns: dict[str, dict[str, Any]], id: str | None) -> DataSpec:
        files = {TABLE: {**self.layout, "columns": columns}}
        return parse({"version": 1, "id": id, "files": files}, DataSpec, _SPEC_NAME)

    def _settings(self) -> dict[str, dict[str, Any]]:
        return {column: _plain(self.guesses[column].settings) for column in self.chosen}

    def _read(self) -> Export:
        export = Export(self._spec(self._settings(), self.id), _SPEC_NAME)
        try:
            return assemble(export, {TABLE: copy.deepcopy(self.table)})
        except DataFaults:
            return export

    def _settle(self, export: Export) -> Export:
        """Let the columns that are not read settle what those that are leave open."""
        for key, opening, kinds, prove in (
            ("date_order", "Ambiguous date: nothing", ("date",), proven_order),
            ("decimal", "Ambiguous number", ("number",), proven_mark),
        ):
            if key in self.layout or not any(f.problem.startswith(opening) for f in export.faults):
                continue
            guesses = [self.guesses.get(h) or self._guess(h, {}) for h in self.table.headers if h]
            proven = prove(v for g in guesses if g.settings["type"] in kinds for v in g.values)
            # The other mark being decimal does not prove that this one separates thousands.
            doubtful = [f.value for f in export.faults if f.problem.startswith(opening)]
            if proven and (key == "date_order" or all(proven in value for value in doubtful)):
                self.layout[key] = proven
                self.remarks.append(f"Other columns show that `{key}` is `{proven}`.")
                export = self._read()
        return export

    def _leave_out(self, export: Export) -> Export:
        """Drop the columns that are at fault and that nobody asked for."""
        reasons = {fault.column: fault.problem for fault in reversed(export.faults)}
        reasons |= {c: "Its code page is unknown." for c in self.chosen if self._garbled(c)}
        spare = [c for c in self.chosen if c in reasons and c not in self.needed]
        if not spare or len(spare) == len(self.chosen):
            return export
        self.remarks += [f"{printable(column)} is left out. {reasons[column]}" for column in spare]
        self.chosen = [column for column in self.chosen if column not in spare]
        return self._read()

    def _garbled(self, column: str) -> bool:
        levels = self.guesses[column].settings.get("levels") or {}
        texts = [
            column,
            *map(as_text, levels),
            *map(as_text, levels.values() if isinstance(levels, dict) else ()),
        ]
        return self.table.guessed_encoding and any(map(garbled, texts))

    def result(self) -> Inferred:
        export = self._leave_out(self._settle(self._read()))
        faults = [self._with_events(fault) for fault in export.faults]
        remedy = "Save the file as UTF-8 (in Excel: CSV UTF-8), or give its `encoding`."
        faults += [
            Fault(self.table.shown, None, column, "", UNKNOWN_CODE_PAGE, remedy)
            for column in filter(self._garbled, self.chosen)
        ]
        remarks = [*self.remarks, *(r for c in self.chosen for r in self.guesses[c].remarks)]
        if private := [c for c in self.chosen if self.guesses[c].settings.get("identifier")]:
            remarks.append(f"Marked as identifying, and never reported: {', '.join(private)}.")
        remarks += [f"{repair.what}: {repair.count:,}." for repair in export.repairs]
        return Inferred(
            export.spec.files[TABLE],
            {**self.layout, "columns": self._settings()},
            export[TABLE],
            self.id,
            self.names,
            remarks,
            faults,
        )

    def _with_events(self, fault: Fault) -> Fault:
        events = self.table.column(systems.REDCAP_EVENT)
        if not events or not fault.problem.startswith("Another row"):
            return fault
        names = ", ".join(np.unique([as_text(value) for value in events.values])[:12])
        return replace(fault, remedy=f"Name it as {fault.column}@EVENT. The events are {names}.")


def _plain(settings: dict[str, Any]) -> dict[str, Any]:
    """A column's settings with the type first, and levels as a list when they need no labels."""
    plain = {"type": settings["type"]} | {k: v for k, v in settings.items() if v is not None}
    levels = plain.get("levels")
    if isinstance(levels, dict) and all(code == label for code, label in levels.items()):
        plain["levels"] = list(levels)
    return plain
