"""Turn one raw table into a typed one: find its columns, convert them, apply the corrections."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data import systems
from sapstats.data.convert import Converted, convert, finish, tidy
from sapstats.data.export import AppliedCorrection, Export, Repair
from sapstats.data.faults import printable
from sapstats.data.levels import loose
from sapstats.data.parsing import Context
from sapstats.data.raw import (
    MARK_HEADER,
    UNCALCULATED,
    Cells,
    RawTable,
    Request,
    as_text,
    fold,
    objects,
)
from sapstats.data.rows import DIFFERS, Conflict, add_joined, combine_rows, select_rows
from sapstats.errors import suggest
from sapstats.spec.data_spec import Correction, FileSpec


class TableBuilder:
    """Adds one table to an export, with its faults and repairs."""

    def __init__(self, export: Export, name: str, raw: RawTable) -> None:
        self.export, self.name, self.raw = export, name, raw
        self.spec, self.file = export.spec, export.spec.files[name]
        self.request = Request(self.file, name, export.spec_name)
        self.columns: dict[str, Converted] = {}
        self.conflicts: list[Conflict] = []
        # Tables that are read from the same rows of one file, this one among them.
        self.siblings = {
            other: file
            for other, file in self.spec.files.items()
            if (file.path, file.sheet, file.where)
            == (self.file.path, self.file.sheet, self.file.where)
        }

    def build(self) -> dict[str, np.ndarray]:
        """Add the table, and return for each column the rows whose value was refused."""
        raw = self.raw
        self._convert(self._cells())
        applied = self._correct()
        for name, column in self.columns.items():
            self._check(name, column)
        self._refuse_conflicts()
        arrays = {n: finish(c.values, self.file.columns[n]) for n, c in self.columns.items()}
        export = self.export
        export.tables[self.name] = pd.DataFrame(arrays, pd.Index(raw.rows), copy=False)
        export.shown[self.name] = raw.shown
        known = set(export.faults)
        export.faults += [fault for fault in raw.faults if fault not in known]
        export.repairs += [Repair(raw.shown, what, n) for what, n in raw.repairs.items() if n]
        ids = export.ids(self.name, [row for row, _ in applied])
        export.corrections += [
            AppliedCorrection(
                raw.shown, row, who, self.file.header(fix.column), fix.old, fix.new, fix.reason
            )
            for (row, fix), who in zip(applied, ids, strict=True)
        ]
        return {name: column.refused for name, column in self.columns.items()}

    def _fault(self, row: Any, name: str, value: str, problem: str, remedy: str) -> None:
        self.raw.refuse(problem, remedy, self.file.header(name), row, value)

    def _cells(self) -> dict[str, Cells]:
        raw, file = self.raw, self.file
        if file.system == "redcap":
            codes = [code for column in file.columns.values() for code in column.missing]
            systems.blank_unanswered_checkboxes(raw, [*codes, *file.missing, *self.spec.missing])
        self._refuse_uncalculated()
        for name, column in file.columns.items():
            if column.joins and not raw.positions(file.header(name)):
                add_joined(raw, file.header(name), file.sources(name))
        select_rows(raw, self.request)
        self._count_undeclared()
        if self.name != next(iter(self.siblings)):
            raw.repairs.clear()  # what was done to the file is counted once
        positions = self._positions()
        if file.combine_rows and set(file.key) <= set(positions):
            codes_of = partial(systems.missing_codes, self.spec, file)
            cells, self.conflicts = combine_rows(raw, self.request, positions, codes_of)
        else:
            cells = {name: raw.cells[position] for name, position in positions.items()}
        for name, column in file.columns.items():
            if column.optional and name not in cells:
                cells[name] = Cells(np.zeros(len(raw.rows), int), objects([None]))
                raw.repairs["Optional columns that are absent, read as missing"] += 1
        return cells

    def _positions(self) -> dict[str, int]:
        raw, positions = self.raw, {}
        headers = {name: self.file.header(name) for name in self.file.columns}
        for name, header in headers.items():
            found = raw.positions(header, others=headers.values())
            if len(found) == 1:
                positions[name] = found[0]
                raw.repairs["Headers recognised in another spelling"] += (
                    raw.headers[found[0]] != header
                )
            elif found:
                places = " and ".join(str(i + 1) for i in found[:5])
                remedy = "Rename or remove all but one in the export."
                self._fault(None, name, "", f"Columns {places} have this same header.", remedy)
            elif not self.file.columns[name].optional and not self.file.columns[name].joins:
                spare = [printable(h) for h in raw.headers if h and h not in headers.values()]
                near = f"{suggest(header, spare)} " if spare else ""
                line = self.request.add("header: its name", column=name)
                remedy = f"{near}Export it, or if the file calls it something else, {line}."
                self._fault(None, name, "", "The column is missing.", remedy)
        return positions

    def _used(self, files: Iterable[FileSpec]) -> set[int]:
        headers = {
            header
            for file in files
            for name in (*file.columns, *file.where)
            for header in (file.header(name), *file.sources(name))
        }
        return {i for header in headers for i in self.raw.positions(header, others=headers)}

    def _refuse_uncalculated(self) -> None:
        raw, remedy = self.raw, "Open the workbook in Excel or LibreOffice, and save it."
        for i in sorted(self._used([self.file])) if raw.origin == "workbook" else ():
            if (blank := (raw.cells[i].values == UNCALCULATED)[raw.cells[i].codes]).any():
                for row in raw.rows[blank]:
                    raw.refuse("A formula has no stored result.", remedy, raw.headers[i], row)
                raw.cells[i] = raw.cells[i].blanked(blank)

    def _count_undeclared(self) -> None:
        raw, used = self.raw, self._used(self.siblings.values())
        raw.repairs["Columns that the data spec does not declare, not read"] += sum(
            i not in used and header.lower() not in ("", MARK_HEADER)
            for i, header in enumerate(raw.headers)
        )

    def _refuse_conflicts(self) -> None:
        for conflict in self.conflicts:
            remedy = (
                f"Rows with the same {' and '.join(self.file.key)} must agree in it. "
                f"{self.export.remedy} If it may change, read it in a table of those rows"
            )
            if systems.REDCAP_EVENT in self.raw.headers:
                remedy += f", or {self.request.add('event: its name', column=conflict.name)}"
            found = f"{conflict.value}, against {conflict.first}"
            self._fault(conflict.row, conflict.name, found, DIFFERS, f"{remedy}.")

    def _convert(self, cells: dict[str, Cells]) -> None:
        columns = self.file.columns
        tidied = {
            name: tidy(
                cells[name], columns[name], systems.missing_codes(self.spec, self.file, name)
            )
            for name in cells
        }
        kinds = {name: columns[name].type.replace("integer", "number") for name in cells}
        peers: dict[str, list[list[Any]]] = {}
        for name, column in tidied.items():
            peers.setdefault(kinds[name], []).append(column.items or [])
        shared: dict[str, Any] = {}
        for name, column in tidied.items():
            context = Context(
                name, columns[name], self.request, self.raw, peers[kinds[name]], shared
            )
            self.columns[name] = convert(column, context)
            self.raw.repairs.update(self.columns[name].repairs)

    def _check(self, name: str, column: Converted) -> None:
        spec, cells = self.file.columns[name], column.cells
        rows = self.raw.rows if cells.rows is None else cells.rows
        for i in np.flatnonzero(column.refused):
            code = cells.codes[i]
            self._fault(rows[i], name, as_text(cells.values[code]), *column.problems[code])
        in_key = name in self.file.key and self.file.header(name) not in systems.REDCAP_REPEATS
        if spec.required or in_key:
            for i in np.flatnonzero(pd.isna(column.values) & ~column.refused):
                found = as_text(cells.values[cells.codes[i]]).strip()
                self._fault(rows[i], name, found, "A value is required.", self.export.remedy)
        for end, side in zip(spec.range or (), ("lowest", "highest"), strict=False):
            if end is None:
                continue
            values = column.values
            bound: Any = end
            if spec.type == "date":
                values, bound = values.astype("M8[D]"), np.datetime64(str(end))
            outside = values < bound if side == "lowest" else values > bound
            word = "Below" if side == "lowest" else "Above"
            problem = f"{word} the {side} value of its range, {as_text(end)}."
            remedy = f"{self.export.remedy} If the value is possible, widen `range`."
            for i in np.flatnonzero(outside):
                self._fault(rows[i], name, as_text(values[i]), problem, remedy)
            column.refused |= outside

    def _correct(self) -> list[tuple[int, Correction]]:
        """Apply the corrections. Rows are found first, so that their order does not matter."""
        fixes = [
            (number, fix, self._rows_of(fix))
            for number, fix in enumerate(self.spec.corrections, 1)
            if self.spec.file_of(fix) == self.name
            and {fix.column, *self.file.key} <= set(self.columns)
        ]
        fixes = [own for own in fixes if len(own[2]) or not self._is_of_no_data(own[1])]
        times = Counter((fix.column, *found.tolist()) for _, fix, found in fixes)
        applied = []
        for number, fix, found in fixes:
            row = int(self.raw.rows[found[0]]) if len(found) == 1 else None
            if row is None:
                problem = f"matches {len(found)} rows by its key"
                problem += "; add `row` to choose one" if len(found) else ""
            elif times[fix.column, *found.tolist()] > 1:
                problem = "is one of several for the same cell"
            else:
                problem = self._apply(fix, found[0])
            if row is not None and not problem:
                applied.append((row, fix))
                continue
            cells = self.columns[fix.column].cells
            value = "" if row is None else as_text(cells.values[cells.codes[found[0]]]) or "nothing"
            remedy = f"Update or remove it under `corrections` in {self.export.spec_name}."
            self._fault(row, fix.column, value, f"Correction {number} {problem}.", remedy)
        return applied

    def _is_of_no_data(self, fix: Correction) -> bool:
        """Whether it blanks a cell in a row of labels or means, which is skipped in any case."""
        key = fix.key.values() if isinstance(fix.key, dict) else fix.key
        return any(
            fix.row in (None, number) and {*key, fix.old} <= set(cells)
            for number, cells in self.raw.not_data.items()
        )

    def _rows_of(self, fix: Correction) -> np.ndarray:
        key = (
            fix.key if isinstance(fix.key, dict) else dict(zip(self.file.key, fix.key, strict=True))
        )
        found = self.raw.rows == fix.row if fix.row else np.ones(len(self.raw.rows), bool)
        for name, text in key.items():
            found &= self._holds(name, text)
        return np.flatnonzero(found)

    def _holds(self, name: str, text: str) -> np.ndarray:
        """The rows that hold this value, as the file spells it or as anyone else would."""
        column, (value, valid) = self.columns[name], self._value(name, text)
        same = pd.isna(column.values) if pd.isna(value) else column.values == value
        same = same & ~column.refused & valid
        codes = column.problems if valid else range(len(column.cells.values))
        typed = [code for code in codes if fold(as_text(column.cells.values[code])) == fold(text)]
        return np.asarray(same | np.isin(column.cells.codes, typed))

    def _value(self, name: str, text: str) -> tuple[Any, bool]:
        """A value written in the spec, converted as a cell of its column would be."""
        column = self.file.columns[name].model_copy(update={"decimal": "."})
        codes = systems.missing_codes(self.spec, self.file, name)
        tidied = tidy(Cells(np.zeros(1, int), objects([text])), column, codes)
        typed = replace(self.raw, origin="typed", guessed_encoding=False)
        result = convert(tidied, Context(name, column, self.request, typed, [], {}))
        comma = column.type in ("integer", "number") and "," in text
        return result.values[0], not (result.refused[0] or comma)

    def _apply(self, fix: Correction, position: int) -> str:
        column = self.columns[fix.column]
        value, valid = self._value(fix.column, fix.new)
        # Where a record's rows disagree, the correction gives the value of them all.
        settled = [c for c in self.conflicts if (c.name, c.position) == (fix.column, position)]
        disputed = loose(fix.old) in {loose(conflict.value) for conflict in settled}
        if not disputed and not self._holds(fix.column, fix.old)[position]:
            return f"is stale: the cell does not hold {printable(fix.old) or 'nothing'}"
        if not valid:
            return f"gives `{printable(fix.new)}`, which the column cannot hold"
        column.values[position], column.refused[position] = value, False
        self.conflicts = [conflict for conflict in self.conflicts if conflict not in settled]
        return ""
