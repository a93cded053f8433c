"""Fit a table to a page: its type size, its column widths and whether it may break."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

from sapstats.style.style import Style
from sapstats.tables.content import Content, Entry, Line, Styled, content_of
from sapstats.tables.measure import Block, Face, block_of
from sapstats.tables.model import Table

TEXT_WIDTH = 6.7  # inches, on A4
FULL_SIZE = 9  # points

# Lengths in ems.
INDENT = 1.0
INSET = 0.4
_GAP = 2 * INSET + 0.3
_LONGEST_WORD = 17
_NARROWEST_TEXT = 10
_LONGEST_PHRASE = 6.5  # "not estimable" stays on one line
_LONGEST_HEAD = 5.2  # and so does "(N = 1,304)"

# Heights in points: nearly half a page, and a fifth of one.
_SHORT_TABLE = 320
_TALL_ROW = 150

# Tried in turn: a type size, and the width from which a column's brackets go on a second line.
_SETTINGS = (
    *((size, math.inf) for size in (FULL_SIZE, 8.5, 8, 7.5)),
    *((size, 7.0) for size in (8.5, 8, 7.5, 7)),
    *((size, 0.0) for size in (7.5, 7)),
)


@dataclass(frozen=True)
class Layout:
    """A table's measures. `size` and `widths` are in points."""

    content: Content
    face: Face
    size: float
    widths: Sequence[float]
    blocks: Sequence[Block]
    fits: bool

    @property
    def note_size(self) -> float:
        """The type size of the lines under the table."""
        return min(8, self.size)

    def room(self, entry: Entry, indent: int = 0) -> float:
        """The ems that a cell's text may take. Only the first column is indented."""
        width = sum(self.widths[entry.column : entry.column + entry.span]) / self.size
        return max(1, width - 2 * INSET - (INDENT * indent if entry.column == 0 else 0))

    def lines_of(self, entry: Entry, indent: int = 0) -> int:
        """About how many lines of text a cell takes."""
        room = self.room(entry, indent)
        widths = [self.face.width(part, entry.bold) for part in entry.text.split("\n")]
        # Wrapped lines fall short of the margin by about a tenth.
        return sum(1 if width <= room else math.ceil(1.1 * width / room) for width in widths)

    def depth(self, line: Line) -> int:
        """About how many lines of text a row takes."""
        return max(self.lines_of(entry, line.indent) for entry in line.entries)

    def may_split(self, line: Line) -> bool:
        """Only a row that would leave much of a page empty may run over two."""
        return self.depth(line) * 1.3 * self.size > _TALL_ROW

    def height(self) -> float:
        """About how many points the table takes, with its notes."""
        content = self.content
        head = max(map(self.lines_of, content.headings)) + 1.4 * bool(content.spanners)
        rows = sum(1.19 * self.depth(line) + 0.35 for line in content.lines) + 1.19 * head + 1.5
        across = sum(self.widths) / self.note_size
        notes = sum(self.face.width(note.text) // across + 1 for note in content.footer)
        return rows * self.size + 1.35 * notes * self.note_size

    def is_short(self) -> bool:
        """Whether the table is best kept on one page."""
        return self.height() < _SHORT_TABLE

    @cached_property
    def is_ruled(self) -> bool:
        """Rows of running text need faint rules between them; rows of numbers do not."""
        deepest = max(map(self.depth, self.content.lines), default=1)
        return deepest > (2 if any(self.content.numeric) else 1)


def _blocks(content: Content, face: Face, decimal_mark: str) -> list[Block]:
    """Each column's block of numbers, which for a text column is empty."""
    return [
        block_of(_cells(content, column) if numeric else [], face, decimal_mark)
        for column, numeric in enumerate(content.numeric)
    ]


def layout_of(table: Table, style: Style, face: Face, inches: float = TEXT_WIDTH) -> Layout:
    """The largest type at which no number wraps, with the spare width given to the text."""
    return _fitted(content_of(table, style), style, face, 72 * inches)


def panels_of(table: Table, style: Style, face: Face, inches: float = TEXT_WIDTH) -> list[Layout]:
    """The table, or as few panels of its columns as let the smallest type fit."""
    whole = layout_of(table, style, face, inches)
    if whole.fits or len(table.columns) < 3:
        return [whole]
    content = content_of(table, style)
    for count in range(2, len(table.columns)):
        parts = [content.panel(range(*ends)) for ends in pairwise(_cuts(content, count))]
        panels = [_fitted(part, style, face, 72 * inches) for part in parts]
        if all(panel.fits for panel in panels):
            break
    size = min(panel.size for panel in panels)
    return [_fitted(part, style, face, 72 * inches, size) for part in parts]


def _cuts(content: Content, count: int) -> list[int]:
    """Where each panel starts, and the last ends: evenly, and between spanners if they allow."""
    total = len(content.headings)
    places = [spanner.column for spanner in content.spanners[2:]]
    if len(places) < count - 1 or any(own.span > total / count + 1 for own in content.spanners):
        places = list(range(2, total))
    even = (1 + (total - 1) * part / count for part in range(1, count))
    return [1, *sorted({min(places, key=lambda at: abs(at - x - 0.1)) for x in even}), total]


def _fitted(
    content: Content, style: Style, face: Face, points: float, largest: float = FULL_SIZE
) -> Layout:
    natural = _blocks(content, face, style.decimal_mark)
    tried = None
    for size, stack_from in _SETTINGS:
        if stack_from != tried:
            tried = stack_from
            fitted = _stacked(content, [0 < b.width >= stack_from for b in natural])
            blocks = natural if fitted is content else _blocks(fitted, face, style.decimal_mark)
            least, most = _bounds(fitted, blocks, face)
        if fits := size <= largest and sum(least) * size <= points:
            break
    ems = _share(least, most, content.numeric, points / size)
    return Layout(fitted, face, size, [size * width for width in ems], blocks, fits)


def _cells(content: Content, column: int) -> list[Entry]:
    return [e for line in content.lines for e in line.entries if e.column == column]


def _stacked(content: Content, columns: Sequence[bool]) -> Content:
    def stack(entry: Entry) -> Entry:
        text = entry.text
        if not columns[entry.column]:
            return entry
        if not isinstance(text, Styled):
            return replace(entry, text=text.replace(" (", "\n(", 1))
        first = next((run for run in text.runs if " (" in run.text), None)
        runs = [
            replace(r, text=r.text.replace(" (", "\n(", 1)) if r is first else r for r in text.runs
        ]
        return replace(entry, text=Styled.of(runs, text.marks, text.fill))

    if not any(columns):
        return content
    lines = [replace(line, entries=[stack(e) for e in line.entries]) for line in content.lines]
    return replace(content, lines=lines)


def _bounds(
    content: Content, blocks: Sequence[Block], face: Face
) -> tuple[list[float], list[float]]:
    """The least width that each column can do with, and the most that it can use."""
    least = [max(block.width, 1) for block in blocks]
    most = list(least)
    cells = [(e, line.indent) for line in content.lines for e in line.entries if e.span == 1]
    for entry, indent in cells:
        column, whole = entry.column, face.entry_width(entry)
        margin = INDENT * indent if column == 0 else 0
        if not content.numeric[column]:
            unbroken = min(whole, _NARROWEST_TEXT)
        elif whole <= _LONGEST_PHRASE or ("\n(" in entry.text and whole <= _LONGEST_WORD):
            unbroken = whole
        else:
            unbroken = 0
        word = _longest_word(entry, face) if whole > unbroken else 0
        least[column] = max(least[column], margin + max(unbroken, word))
        most[column] = max(most[column], margin + whole)
    least, most = [width + _GAP for width in least], [width + _GAP for width in most]
    for entry in chain(content.headings, content.spanners, *content.tiers):
        lines = [face.width(line, bold=True) for line in entry.text.split("\n")]
        short = [width for width in lines if width <= _LONGEST_HEAD]
        _widen(least, entry, max([_longest_word(entry, face), *short]) + _GAP)
        _widen(most, entry, face.entry_width(entry) + _GAP)
    return least, list(map(max, least, most))


def _longest_word(entry: Entry, face: Face) -> float:
    longest = max((face.width(word, entry.bold) for word in entry.text.split()), default=0)
    return min(longest + face.marks_width(entry), _LONGEST_WORD)


def _widen(widths: list[float], entry: Entry, needed: float) -> None:
    columns = range(entry.column, entry.column + entry.span)
    lacking = max(0, needed - sum(widths[column] for column in columns))
    for column in columns:
        widths[column] += lacking / entry.span


def _share(
    least: Sequence[float], most: Sequence[float], numeric: Sequence[bool], total: float
) -> list[float]:
    if sum(least) >= total:
        return [width * total / sum(least) for width in least]
    if sum(most) >= total:
        # A wrapped heading costs one line, but wrapped text costs one in every row.
        claims = [
            math.sqrt(high - low) * (0.6 if is_number else 1)
            for low, high, is_number in zip(least, most, numeric, strict=True)
        ]
        return _grow(least, most, claims, total)
    # Number columns of nearly one width look better with exactly one.
    even = [
        max(w for w, other in zip(most, numeric, strict=True) if other and w <= 1.35 * width)
        if is_number
        else width
        for width, is_number in zip(most, numeric, strict=True)
    ]
    widths = _grow(most, even, [1] * len(most), total)
    # The labels take less of what is left, which keeps them near their numbers.
    return _grow(widths, [total] * len(widths), [0.4, *[1] * (len(widths) - 1)], total)


def _grow(
    start: Sequence[float], limits: Sequence[float], claims: Sequence[float], total: float
) -> list[float]:
    """Widen the columns in proportion to their claims until each is full or no width is left."""
    widths = list(start)
    for _ in widths:
        growing = [i for i, width in enumerate(widths) if width < limits[i]]
        spare, claimed = total - sum(widths), sum(claims[i] for i in growing)
        for i in growing:
            widths[i] = min(limits[i], widths[i] + spare * claims[i] / claimed)
    return widths
