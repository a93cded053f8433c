"""Look over each table of an export: its rows, its columns and its arms."""

import re

import numpy as np

from sapstats.data.doubts.arms import doubtful_arms
from sapstats.data.doubts.columns import ColumnDoubts
from sapstats.data.doubts.copies import copied_rows
from sapstats.data.doubts.raiser import Raiser
from sapstats.data.doubts.summaries import summary_rows
from sapstats.data.export import Export, Query
from sapstats.data.identity import Shape
from sapstats.data.raw import RawTable, as_text, fold

# How many pairs of equal rows chance may be expected to give, for a pair to be queried.
_SAME_PERSON, _NO_PERSON, _TWO_PEOPLE = 1.0, 0.25, 0.001
_MOST_ROWS = 100_000  # beyond this, comparing the rows would double the time of reading
_REMOVE = "remove the row from the export"
_IDLE = re.compile(r"(?<![0-9])0+(?=[0-9])| ")


@np.errstate(over="ignore", invalid="ignore")  # 1e300 is far from the rest in any case
def screen(export: Export, tables: dict[str, RawTable]) -> None:
    """Add the export's `doubts`. `tables` are as their files hold them."""
    for name, table in export.tables.items():
        if table.empty:
            continue
        raiser, raw, file = Raiser(export, name), tables[name], export.spec.files[name]
        if not file.combine_rows:
            _check_summaries(raiser, raw)
        links = {export.spec.id, *file.references}
        links |= {part for column in file.columns.values() for part in column.joins}
        for column in table:
            own = file.columns[column]
            if not (
                own.identifier or column in links or (column in file.key and own.type == "text")
            ):
                ColumnDoubts(raiser, column).check(raw.column(file.header(column)))
        if not file.combine_rows and len(table) <= _MOST_ROWS:
            _check_copies(raiser, raw)
        if name == next(iter(export.spec.files)) and len(table) <= _MOST_ROWS:
            _check_identifiers(raiser, raw)
        export.doubts += raiser.found


def all_queries(export: Export, arm: str = "") -> list[Query]:
    """Those of the trial's own rules and code, and then those that no rule asked for."""
    found, id = [*export.queries, *export.doubts], export.spec.id
    for name in [name for name, file in export.spec.files.items() if arm in file.columns][:1]:
        if arm in (table := export.tables.get(name, {})):
            raiser = Raiser(export, name)
            people = table.drop_duplicates([id, arm]) if id in table else table
            counts = {str(level): n for level, n in people[arm].value_counts().items() if n}
            ColumnDoubts(raiser, arm).check_arms(doubtful_arms(counts))
            found += raiser.found
    return found


def _first_column(raiser: Raiser) -> str:
    return next(name for name in (*raiser.file.key, *raiser.table) if name in raiser.table)


def _check_copies(raiser: Raiser, raw: RawTable) -> None:
    id, key = raiser.export.spec.id, raiser.file.key
    if key and key != [id]:
        return
    groups = list(Shape(raw).groups.values())
    chance = _TWO_PEOPLE if key else _SAME_PERSON if id in raiser.table else _NO_PERSON
    if key:
        # The key differs, and so do the rows' numbers and their times of entry.
        groups = [own for own in groups if own.max() < len(own) - 1]
    pairs = copied_rows(groups, chance)
    copies = {raw.rows[later]: raw.rows[earlier] for later, earlier in pairs.items()}
    raiser.query(
        "twice",
        _first_column(raiser),
        raiser.table.index.isin(list(copies)),
        "A row seems to be entered twice.",
        _REMOVE,
        lambda row: f"(as in row {copies[row]})",
    )


def _check_summaries(raiser: Raiser, raw: RawTable) -> None:
    id = raiser.export.spec.id
    header = raiser.file.header(id) if id else None
    rows = summary_rows(raw, header) if len(raw.rows) <= _MOST_ROWS else []
    odd = raiser.table.index.isin([*raw.set_off, *rows])
    problem = "A row looks like a summary or a note, and not like a participant's."
    raiser.query("summary_row", _first_column(raiser), odd, problem, _REMOVE)


def _check_identifiers(raiser: Raiser, raw: RawTable) -> None:
    table, id, shape = raiser.table, raiser.export.spec.id, Shape(raw)
    if id and id in table and raiser.file.key == [id]:
        plain = (
            table[id].dropna().map(lambda value: _IDLE.sub("", fold(as_text(value)))).astype(str)
        )
        rows = table.index.isin(plain.index[plain.duplicated(keep=False)])
        raiser.query("repeats", id, rows, "Two identifiers differ only in case, spaces or zeros.")
        numbered = plain.str.contains("[0-9]")
        if numbered.mean() > 0.8:
            rows = table.index.isin(plain.index[~numbered.astype(bool)])
            problem = "An identifier is a word, unlike the others: the row may be no participant's."
            raiser.query("unlike", id, rows, problem, _REMOVE)
    elif not id and not raiser.file.key and (header := shape.identifier() or shape.serial()):
        texts = dict(zip(raw.rows.tolist(), shape.texts(header), strict=True))
        raiser.query(
            "repeats",
            header,
            table.index.isin(shape.repeated_rows(header)),
            "What seems to be an identifier repeats, but each row counts as a participant.",
            f"declare {header} and name it as `id`",
            texts.__getitem__,
        )
