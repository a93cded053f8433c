"""Infer a first data spec from a file, and say what was inferred."""

import copy
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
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
from sapstats.data.identity import Shape
from sapstats.data.infer_column import Guess, infer_column
from sapstats.data.numbers import proven_mark
from sapstats.data.raw import MARK_HEADER, SPACES, RawTable, Request, as_text, fold
from sapstats.data.reader import assemble
from sapstats.data.rows import add_joined, holding, select_rows
from sapstats.data.source import Source
from sapstats.errors import InputError, suggest
from sapstats.spec.data_spec import DataSpec, FileSpec
from sapstats.spec.yaml_file import parse

TABLE = "participants"
NO_ID = "none"
_SPEC_NAME = "the data spec"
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
    table: RawTable
    """Every column of the rows that are read, as the file holds it."""
    stated_levels: dict[str, dict[str, str]]
    """For each column, the levels that a dictionary or the file's own labels give."""


def tables_of(
    settings: Mapping[str, Any], constant: Iterable[str], rows: str
) -> dict[str, dict[str, Any]]:
    """The `files` of a spec for a file whose key is the identifier and further columns.

    The participants' table has the `constant` columns, and the table called `rows` the others.
    """
    layout = {key: value for key, value in settings.items() if key != "columns"}
    columns, (id, *within) = settings["columns"], settings["key"]
    theirs = {id, *constant} - set(within)
    people = {name: own for name, own in columns.items() if name in theirs}
    others = {name: own for name, own in columns.items() if name == id or name not in theirs}
    return {
        TABLE: layout | {"key": [id], "combine_rows": True, "columns": people},
        rows: layout | {"columns": others},
    }


def infer(
    path: Path,
    dictionary: Path | None = None,
    *,
    id: str | Sequence[str] | None = None,
    within: Sequence[str] = (),
    columns: Iterable[str] | None = None,
    force: Mapping[str, str | Mapping[str, Any] | None] | None = None,
    layout: Mapping[str, Any] | None = None,
) -> Inferred:
    """Infer the spec of a file, or of the main file in a ZIP or folder.

    `columns` restricts the spec to those, with `id` and the forced ones. `force` gives a column
    a type or whole settings, or with None only insists on it. Any other column that cannot be
    read is left out, with a remark. `layout` gives file settings such as `sheet` or `where`. In a
    REDCap export with events, `weight@week_12_arm_1` names a field at one event.

    An `id` of several columns is joined into one, and "none" says that there is no identifier.
    `within` names the columns, such as the visit, that tell a participant's rows apart.

    >>> infer(Path("export.xlsx"), force={"group": "category", "died": "boolean"}).remarks
    """
    forced = {
        k: {"type": v} if isinstance(v, str) else dict(v or {}) for k, v in (force or {}).items()
    }
    listed = None if columns is None else list(columns)
    asked = list(dict.fromkeys([*within, *forced, *(listed or ())]))
    ids = [id] if isinstance(id, str) else list(id or ())
    settings = dict(layout or {})
    with Source(path) as source:
        found, shown = _main_file(source, settings.pop("path", None))
        hints = tuple(column.partition("@")[0] for column in (*ids, *asked) if column != NO_ID)
        table = read_raw(found, open_request(TABLE, settings, hints), shown)
        entries = _entries(source, dictionary)
    inference = _Inference(table, {"path": shown, **settings}, entries)
    inference.recognise(redcap=dictionary is not None)
    inference.select()
    inference.choose(asked, forced, ids, within, everything=listed is None)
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
    # An export may have lists for its study, reports and surveys. The study's are read last.
    names.sort(key=lambda name: not re.search(r"survey|report|repeating", name, re.IGNORECASE))
    variables, options = (
        [
            source.find(name)[0]
            for name in names
            if (match := _CASTOR_LISTS.search(name)) and match[0][0].lower() == initial
        ]
        for initial in "vf"
    )
    return read_castor_dictionary(variables, options)


class _Inference:
    def __init__(self, table: RawTable, layout: dict[str, Any], entries: dict[str, Entry]) -> None:
        self.table, self.layout, self.entries = table, layout, entries
        self.guesses: dict[str, Guess] = {}
        self.names: dict[str, str] = {}
        self.remarks: list[str] = []
        self.id: str | None = None
        self.parts: list[str] = []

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

    def select(self) -> None:
        """Guess from the rows that will be read: a test site's levels are not the trial's."""
        self.sample = copy.deepcopy(self.table)
        where = self.layout.get("where", {})
        headers = self._resolve(where)
        if where:
            self.layout["where"] = {
                header: [v for c in where if headers[c] == header for v in where[c]]
                for header in headers.values()
            }
        spec = self._spec({"-": {"type": "text"}}, None)
        systems.drop_test_records(spec, {TABLE: self.sample})
        for header, values in spec.files[TABLE].where.items():
            self._refuse_absent(header, values)
        select_rows(self.sample, Request(spec.files[TABLE], TABLE))
        if where and not len(self.sample.rows):
            raise InputError(f"No row of {self.table.shown} meets every --where. Leave one out.")

    def _refuse_absent(self, header: str, values: list[str]) -> None:
        cells = self.sample.cells[self.table.headers.index(header)]
        for value in values:
            if not holding(cells, value).any():
                present = sorted({printable(text) for text in cells.trimmed()} - {""})
                raise InputError(
                    f"`--where {header}={value}`: no row of {self.table.shown} holds that value. "
                    + suggest(value if len(value) > 3 else "", present)
                )

    def choose(
        self,
        asked: list[str],
        forced: dict[str, dict[str, Any]],
        ids: list[str],
        within: Sequence[str],
        everything: bool,
    ) -> None:
        """Find the columns that were asked for and the identifier, and guess at each column."""
        self.names = self._resolve(asked)
        self.id = self._named_id(ids) if ids else self._find_id(repeated=bool(within))
        if within and not self.id:
            raise InputError(
                f"{self.table.shown} has a row for each {' and '.join(within)}, and nothing says "
                "whose. Name the column that identifies a participant with --id."
            )
        given = {self.names[column]: settings for column, settings in forced.items()}
        if self.id:
            given[self.id] = {"type": "text", **given.get(self.id, {})}
        self.needed = list(dict.fromkeys([*filter(None, [self.id]), *self.names.values()]))
        headers = [h for h in self.table.headers if h and h.lower() != MARK_HEADER]
        self.chosen = list(dict.fromkeys([*(headers if everything else ()), *self.needed]))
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
            self._add_key(self.id, [self.names[column] for column in within])

    def _resolve(self, asked: Iterable[str]) -> dict[str, str]:
        table, faults, names = self.table, [], {}
        for column in asked:
            header, event = self._split(column)
            if found := table.positions(header.strip(SPACES)):
                names[column] = table.headers[found[0]] + (f"@{event}" if event else "")
            else:
                near = suggest(header, [printable(h) for h in table.headers if h])
                if table.guessed_encoding and not header.isascii():
                    near += " If the letters look wrong, save the file as UTF-8."
                faults.append(
                    Fault(table.shown, None, header, "", "There is no such column.", near)
                )
        if faults:
            raise DataFaults(faults)
        return names

    def _split(self, column: str) -> tuple[str, str]:
        has_events = systems.REDCAP_EVENT in self.table.headers
        header, _, event = column.partition("@") if has_events else (column, "", "")
        return header, event

    def _named_id(self, ids: list[str]) -> str | None:
        table = self.table
        if ids == [NO_ID] and not table.positions(NO_ID):
            return None
        # One header may itself hold a comma.
        whole = [name for mark in (",", ", ") if table.positions(name := mark.join(ids))]
        names = self._resolve(whole[:1] or ids)
        parts = list(dict.fromkeys(names.values()))
        if len(parts) == 1:
            self.names = names | self.names
            return parts[0]
        self.parts = parts
        add_joined(self.sample, " + ".join(parts), parts)
        self.remarks.append(f"{' and '.join(parts)} together identify the participant.")
        free = (f"participant{'_' * n}" for n in range(len(table.headers) + 1))
        return next(name for name in free if not table.positions(name))

    def _find_id(self, repeated: bool) -> str | None:
        if self.layout.get("system") == "redcap":
            return self.table.headers[0] or None
        if header := Shape(self.sample).identifier(set(self.names.values()), repeated):
            self.remarks.append(f"{header} is taken to identify the participant.")
            return header
        self.remarks.append("No column identifies the participant, so row numbers do.")
        return None

    def _guess(self, column: str, forced: dict[str, Any]) -> Guess:
        if self.parts and column == self.id:
            return Guess({"type": "text", "joins": self.parts}, Counter())
        header, event = self._split(column)
        cells = self.sample.cells[self.table.headers.index(header)]
        codes = [*systems.system_codes(self.layout.get("system")), *self.layout.get("missing", ())]
        entry = self.entries.get(fold(header), Entry())
        guess = infer_column(header, cells, entry, forced, codes)
        if event:
            guess.settings |= {"header": header, "event": event}
        return guess

    def _add_key(self, id: str, within: list[str]) -> None:
        self.layout["key"] = [id, *within]
        structure = [
            h for h in (systems.REDCAP_EVENT, *systems.REDCAP_REPEATS) if h in self.table.headers
        ]
        if structure and not within:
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
            self.sample,
            {column: self.guesses[column].stated_levels for column in self.chosen},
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
