"""Pick a raw table's rows, join the parts of an identifier, and make one row of a person's."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sapstats.data.convert import tidy
from sapstats.data.levels import Matcher, loose
from sapstats.data.raw import SPACES, Cells, RawTable, Request, as_text, fold, objects
from sapstats.data.systems import REDCAP_EVENT
from sapstats.errors import suggest
from sapstats.spec.data_spec import ColumnSpec

DIFFERS = "Another row of this record holds a different value."
JOINT = "_"


def holding(cells: Cells, value: str, exact: bool = False) -> np.ndarray:
    """The rows that hold a value, or else its label. Unless `exact`, 24 is also 24.0."""

    def plain(text: str) -> str:
        return fold(text) if exact or re.fullmatch(r"0[0-9]+", text) else loose(text)

    texts = [as_text(item).strip(SPACES) for item in cells.values]
    wanted = plain(value.strip(SPACES))
    found = [plain(text) == wanted for text in texts]
    if value and not any(found):
        found = [fold(cells.value_labels.get(text, "")) == fold(value) for text in texts]
    return np.array(found, bool)[cells.codes]


def select_rows(table: RawTable, request: Request) -> None:
    """Keep the rows that the file's `where` asks for."""
    file, wanted = request.file, np.ones(len(table.rows), bool)
    for name, values in file.where.items():
        header = file.header(name)
        if cells := table.column(header):
            exact = name in file.columns and file.columns[name].type == "text"
            wanted &= np.any([holding(cells, value, exact) for value in values], axis=0)
        else:
            problem = "The column that `where` names is missing."
            table.refuse(problem, suggest(header, table.headers), header)
    if len(wanted) and not wanted.any():
        remedy = f"Check `where` of files.{request.name} in {request.spec_name}."
        table.refuse("No row matches `where`.", remedy)
    table.keep(wanted, "Rows outside `where` left out")


def add_joined(table: RawTable, header: str, parts: list[str]) -> None:
    """Add a column that joins the `parts`, and is empty where one of them is."""
    columns = [table.column(part) for part in parts]
    for part in (part for part, cells in zip(parts, columns, strict=True) if cells is None):
        problem = "The column that `joins` names is missing."
        table.refuse(problem, suggest(part, filter(None, table.headers)), part)
    if not all(columns):
        return
    codes, distinct = pd.factorize(
        objects(zip(*(cells.trimmed() for cells in columns if cells), strict=True))
    )
    texts = objects(JOINT.join(own) if all(own) else "" for own in distinct)
    clashing = pd.Index(texts).duplicated(keep=False) & (texts != "")
    for i in np.flatnonzero(clashing[codes]):
        problem = "Other parts join to the same identifier."
        remedy = f"Take the `{JOINT}` out of the parts in the export."
        table.refuse(problem, remedy, header, table.rows[i], texts[codes[i]])
    table.cells[len(table.headers)] = Cells(codes, texts)
    table.headers.append(header)


@dataclass(frozen=True)
class Conflict:
    """A cell that differs from the first of its record, which is at `position` once combined."""

    name: str
    position: int
    row: int
    value: str
    first: str


def combine_rows(
    table: RawTable,
    request: Request,
    positions: dict[str, int],
    missing_codes: Callable[[str], list[str]],
) -> tuple[dict[str, Cells], list[Conflict]]:
    """The declared columns with one row for each key, whose number is that of its first row."""
    file = request.file
    keys = [_meanings(table.cells[positions[name]], file.columns[name], []) for name in file.key]
    group = pd.MultiIndex.from_arrays(keys).factorize()[0]
    first = np.unique(group, return_index=True)[1]
    found = table.column(REDCAP_EVENT)
    events = found.folded() if found else np.full(len(group), "", object)
    columns, conflicts = {}, []
    for name, position in positions.items():
        cells, event = table.cells[position], file.columns[name].event
        if event and fold(event) not in set(events):
            problem = f"No row belongs to the event `{event}`."
            table.refuse(problem, suggest(event, sorted(set(events) - {""})), file.header(name))
        texts, meant = cells.trimmed(), _meanings(cells, file.columns[name], missing_codes(name))
        filled = (texts != "") & ((events == fold(event)) if event else True)
        usable = np.flatnonzero(filled & (meant != ""))
        source = np.full(len(first), -1)
        # A code for a missing value is kept, to be counted, only where the record has no value.
        for rows in (np.flatnonzero(filled), usable):
            source[group[rows[::-1]]] = rows[::-1]
        for i in usable[meant[usable] != meant[source[group[usable]]]]:
            at = source[group[i]]
            earlier = f"{texts[at]} in row {table.rows[at]}"
            conflicts.append(Conflict(name, group[i], table.rows[i], texts[i], earlier))
        chosen = np.where(source < 0, first, source)
        columns[name] = replace(cells.take(chosen).blanked(source < 0), rows=table.rows[chosen])
    table.repairs["Rows combined with an earlier row of their record"] += len(group) - len(first)
    table.rows = table.rows[first]
    return columns, conflicts


def _meanings(cells: Cells, column: ColumnSpec, codes: list[str]) -> np.ndarray:
    """Each row's value in one spelling, and "" where it is missing."""
    items = tidy(cells, column, codes).items or cells.values
    texts = [as_text(item) for item in items]
    if column.type == "text":
        return objects(texts)[cells.codes]
    matcher = Matcher(column) if column.type in ("category", "boolean") else None
    coded = {"", *map(loose, codes)}

    def meaning(text: str) -> str:
        if matcher and (level := matcher.find(text)) is not None:
            return f"level {level}"
        return "" if loose(text) in coded else loose(text)

    return objects(map(meaning, texts))[cells.codes]
