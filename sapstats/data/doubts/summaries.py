"""Rows of means or totals that no word gives away.

Such a row is built unlike a participant's, and its numbers are those of the rows above it. One
sign alone is no proof: the last participant may lack a value, and somebody is the most average.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sapstats.data.header import outline
from sapstats.data.identity import Shape
from sapstats.data.numbers import read_number
from sapstats.data.raw import RawTable

_FOOT = 8  # rows
_FEWEST = 8  # participants
_MOST_WORDS = 200  # different ones in a column of levels


def summary_rows(raw: RawTable, id: str | None) -> list[int]:
    """The numbers of the rows that seem to sum up others. `id` is the identifier's header."""
    count, shape = len(raw.rows), Shape(raw)
    if count <= _FEWEST or not raw.cells:
        return []
    id = id if id in shape.positions else None
    numbers, words = _columns(shape, id)
    most = int(min(2 * _FOOT, count / 4))
    signs = np.sum([_rare(own, count, most) for own in _signs(shape, id, numbers, words)], axis=0)
    numbers = [own for own in numbers if _is_measured(own[~np.isnan(own)])]
    odd = np.flatnonzero(signs)[-4 * _FOOT :]
    # The foot is the odd rows that end the table.
    foot = count - int(np.argmin(np.append(signs[::-1] > 0, False)))
    found: set[int] = set()
    for at in sorted({*odd.tolist(), *range(max(count - _FOOT, _FEWEST), count)}):
        others = signs == 0
        others[[at, *found]] = False
        needed = 2 if at >= foot else 3
        alike = signs[at] and signs[at] + _is_central(numbers, at, others) >= needed
        if alike or any(_sums_up(numbers, at, rows) for rows in _groups(words, at, others)):
            found.add(at)
    # Standard deviations and the like follow the means.
    found |= set(range(min((at for at in found if at >= foot), default=count), count))
    return sorted(raw.rows[list(found)].tolist())


def _columns(shape: Shape, id: str | None) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The columns of numbers, and those of levels with -1 for an empty cell."""
    numbers, words = [], []
    for header, position in shape.positions.items():
        cells = shape.table.cells[position]
        if header == id or cells.values.dtype.kind == "M":
            continue
        sample = [value for value in cells.values[:30] if value == value and value != ""]
        if sum(read_number(value) is not None for value in sample) > len(sample) / 2:
            values = pd.to_numeric(cells.values, errors="coerce").astype(float)
            if np.isnan(values).mean() > 0.2:  # as with decimal commas
                values = np.array([(read_number(v) or [np.nan])[0] for v in cells.values])
            numbers.append(np.where(abs(values) < 1e100, values, np.nan)[cells.codes])
        elif len(cells.values) <= _MOST_WORDS:
            words.append(shape.groups_of(header))
    return numbers, words


def _signs(
    shape: Shape, id: str | None, numbers: list[np.ndarray], words: list[np.ndarray]
) -> Iterator[list[np.ndarray]]:
    """For each way of being unlike a participant, the rows that are so in each column."""
    codes = [np.isnan(own) for own in numbers if len(pd.unique(own)) <= 4]
    yield [*(own < 0 for own in words), *codes]
    yield [own % 1 > 0 for own in numbers]
    if id:
        cells = shape.table.cells[shape.positions[id]]
        usual = {outline(value) for value in cells.values[cells.codes[:_FEWEST]]}
        last = cells.values[cells.codes[-_FOOT:]]
        unlike = np.zeros(len(cells.codes), bool)
        unlike[-_FOOT:] = [_is_label(outline(value), usual) for value in last]
        yield [unlike]


def _is_label(form: str, usual: set[str]) -> bool:
    """Another site's identifiers have other letters, but no more words."""
    longest = max(len(own.split()) for own in usual)
    return form not in usual and ("0" not in form or len(form.split()) > longest)


def _rare(columns: list[np.ndarray], count: int, most: int) -> np.ndarray:
    rare = [own for own in columns if own.sum() <= most]
    return np.asarray(np.any([np.zeros(count, bool), *rare], axis=0))


def _is_central(numbers: list[np.ndarray], at: int, others: np.ndarray) -> bool:
    """Whether hardly anyone is as near to the mean in all the row's measurements."""
    squares = [
        (own - rest.mean()) ** 2 / rest.var()
        for own in numbers
        if not np.isnan(own[at]) and _is_measured(rest := own[others & ~np.isnan(own)])
    ]
    if len(squares) < 2:
        return False
    distances = np.nan_to_num(squares, nan=1).sum(axis=0)
    return bool(np.mean(distances[others] <= distances[at]) < 0.03)


def _is_measured(values: np.ndarray) -> bool:
    return len(pd.unique(values[:1000])) >= 6


def _groups(words: list[np.ndarray], at: int, others: np.ndarray) -> Iterator[np.ndarray]:
    """The rows above: all, those that share a word with this one, and those since the last odd."""
    above = others & (np.arange(len(others)) < at)
    yield above
    yield from (above & (own == own[at]) for own in words if own[at] >= 0)
    if not others[:at].all():
        yield above & (np.arange(len(others)) > np.flatnonzero(~others[:at])[-1])


def _sums_up(numbers: list[np.ndarray], at: int, rows: np.ndarray) -> bool:
    """Whether each measurement is the mean or the sum of those rows, and not by chance."""
    chance = 1.0
    for own in numbers:
        if np.isnan(value := own[at]):
            continue
        above = own[rows & ~np.isnan(own)]
        if not _is_measured(above) or np.all(np.diff(above) > 0):
            continue
        step = next((10.0**-d for d in range(9) if abs(round(value, d) - value) < 1e-9), 1e-8)
        if min(abs(value - above.mean()), abs(value - above.sum())) > step * 0.501:
            return False
        chance *= min(1, step / (2.5 * above.std()))
    return chance < (1e-3 if at == len(rows) - 1 else 2e-4)
