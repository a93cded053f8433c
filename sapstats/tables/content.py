"""What every writer prints: clean text, footnote marks, spans and the lines under the table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from string import ascii_lowercase
from typing import Literal

from sapstats.errors import InputError
from sapstats.style.linear import script
from sapstats.style.style import Style
from sapstats.tables.model import Cell, Row, Table, Tiered

_LINE_BREAK = re.compile("\r\n|[\r\v\f\x85\u2028\u2029]")
# XML cannot hold most of these, and the bidirectional overrides would reorder a row's digits.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_P_SYMBOL = re.compile(r"(?<![\w-])([Pp])(?= values?\b| for\b| ?[<=>] ?[.·,]?\d)")
SYMBOLS = "*†‡§¶‖"
_SIGNS = {"raised": "^", "lowered": "_"}


@dataclass(frozen=True)
class Run:
    """A stretch of text in one form. A `colour` is six hexadecimal digits."""

    text: str
    form: Literal["plain", "italic", "raised", "lowered"] = "plain"
    bold: bool = False
    line: str = ""  # "underline" or "line-through"
    colour: str = ""

    @property
    def plain(self) -> str:
        """Without its form, 10 to the 9 must not read as 109."""
        return script(_SIGNS[self.form], self.text) if self.form in _SIGNS else self.text


class Styled(str):
    """Clean text that came with its own forms, footnote marks and background colour."""

    runs: Sequence[Run] = ()
    marks = fill = ""

    @classmethod
    def of(cls, runs: Sequence[Run], marks: str = "", fill: str = "") -> "Styled":
        styled = cls("".join(run.plain for run in runs))
        styled.runs, styled.marks, styled.fill = runs, marks, fill
        return styled

    @property
    def is_bold(self) -> bool:
        return bool(self.runs) and all(run.bold for run in self.runs)


@dataclass(frozen=True)
class Entry:
    """A cell's text and its footnote marks, over `span` columns from `column`."""

    text: str
    marks: str = ""
    column: int = 0
    span: int = 1
    bold: bool = False

    @property
    def fill(self) -> str:
        return self.text.fill if isinstance(self.text, Styled) else ""


@dataclass(frozen=True)
class Line:
    """A row of the body. One that `leads` stays on the page of the next."""

    entries: Sequence[Entry]
    indent: int
    role: str
    leads: bool


@dataclass(frozen=True)
class Content:
    """A table ready to print. `spanners` is empty or covers every column, some with no text.

    So does each of the `tiers`, which stand above them.
    """

    title: str
    numeric: Sequence[bool]
    spanners: Sequence[Entry]
    headings: Sequence[Entry]
    lines: Sequence[Line]
    footer: Sequence[Entry]
    italic_p: bool
    tiers: Sequence[Sequence[Entry]] = ()

    def runs(self, entry: Entry) -> list[Run]:
        """The text, then its marks."""
        runs = runs_of(entry.text, self.italic_p)
        return [run for run in (*runs, Run(entry.marks, "raised")) if run.text]

    def note_runs(self, note: Entry) -> list[Run]:
        """A line under the table: its mark, then the text."""
        if not note.marks:
            return self.runs(note)
        return [Run(note.marks, "raised"), Run(" "), *self.runs(Entry(note.text))]

    def is_spanned(self, column: int) -> bool:
        """Whether a spanner stands over this column."""
        return any(s.text and s.column <= column < s.column + s.span for s in self.spanners)

    def panel(self, columns: range) -> "Content":
        """The rows' names with these columns alone. The notes go with the last of all."""
        kept = [0, *columns]

        def cut(entries: Sequence[Entry]) -> list[Entry]:
            places = (
                (entry, [i for i, own in enumerate(kept) if 0 <= own - entry.column < entry.span])
                for entry in entries
            )
            return [replace(entry, column=at[0], span=len(at)) for entry, at in places if at]

        spanners = cut(self.spanners)
        return replace(
            self,
            numeric=[self.numeric[column] for column in kept],
            spanners=spanners if any(spanner.text for spanner in spanners) else [],
            headings=cut(self.headings),
            lines=[replace(line, entries=cut(line.entries)) for line in self.lines],
            footer=self.footer if columns.stop == len(self.headings) else [],
            tiers=[cut(tier) for tier in self.tiers],
        )


def open_groups(lines: Sequence[Line]) -> Iterator[tuple[Line, ...]]:
    """For each row, those that head it, from the outermost."""
    heads: list[tuple[Line, bool]] = []
    for number, line in enumerate(lines):
        while heads:
            head, indents = heads[-1]
            # A group whose rows are not indented reaches to the next group or total.
            beside = line.indent == head.indent and not indents and line.role == "body"
            if line.indent > head.indent or beside:
                break
            heads.pop()
        yield tuple(head for head, _ in heads)
        if line.leads:
            heads.append((line, lines[number + 1].indent > line.indent))


def content_of(table: Table, style: Style) -> Content:
    """The table with its footnotes marked in reading order and its rows filled out."""
    check_shape(table)
    marks = _Marks(style.footnote_marks)
    texts = [column.heading for column in table.columns]
    # The first column names the rows, so its spanner joins its heading.
    if table.columns[0].spanner:
        texts[0] = f"{table.columns[0].spanner}\n{texts[0]}"
    headings = [
        Entry(clean(text), marks.of(column.notes) or _own_marks(text), i, bold=True)
        for i, (text, column) in enumerate(zip(texts, table.columns, strict=True))
    ]
    rows = list(table.rows)
    following = [*rows[1:], None]
    lines = [_line(row, following[i], len(headings), marks) for i, row in enumerate(rows)]
    return Content(
        title=clean(table.title),
        numeric=[i > 0 and column.align == "number" for i, column in enumerate(table.columns)],
        spanners=_spanners(table),
        headings=headings,
        lines=lines,
        footer=_footer(table, marks),
        italic_p=style.italic_p,
        tiers=[_tier(tier) for tier in table.tiers] if isinstance(table, Tiered) else (),
    )


def abbreviation_line(abbreviations: Mapping[str, str]) -> str:
    terms = sorted(abbreviations.items(), key=lambda term: term[0].casefold())
    listed = "; ".join(f"{short}, {long}" for short, long in terms).removesuffix(".")
    return clean(f"Abbreviation{'s' if len(terms) > 1 else ''}: {listed}.") if terms else ""


def runs_of(text: str, italic_p: bool) -> list[Run]:
    """The text, with the letter of each p value in italics if the style sets it so."""
    if isinstance(text, Styled):
        return [
            replace(run, text=part.text, form=part.form if run.form == "plain" else run.form)
            for run in text.runs
            for part in runs_of(run.text, italic_p)
        ]
    parts = _P_SYMBOL.split(text) if italic_p else [text]
    return [Run(part, "italic" if i % 2 else "plain") for i, part in enumerate(parts)]


def caption(label: str, title: str, banner: str = "") -> str:
    """A table's full title: "Table 1. Baseline characteristics [SIMULATED DATA]"."""
    numbered = ". ".join(filter(None, (label, title)))
    return clean(f"{numbered} [{banner}]" if banner else numbered)


def clean(text: str) -> str:
    """Text that any format can hold: one kind of line break, and � for a control character."""
    if isinstance(text, Styled):
        return text
    text = _LINE_BREAK.sub("\n", str(text)).replace("\t", " ")
    return _UNPRINTABLE.sub("\ufffd", text).strip("\n")


class _Marks:
    """Gives each distinct note the next mark."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.positions: dict[str, int] = {}

    def of(self, notes: Sequence[str]) -> str:
        found = {self.positions.setdefault(note, len(self.positions)) for note in _texts(notes)}
        return ",".join(mark_at(position, self.kind) for position in sorted(found))


def mark_at(position: int, kind: str) -> str:
    """A footnote's mark among a style's `footnote_marks`, counting from zero."""
    if kind == "numbers":
        return str(position + 1)
    alphabet = SYMBOLS if kind == "symbols" else ascii_lowercase
    laps, index = divmod(position, len(alphabet))
    return alphabet[index] * (laps + 1)


def check_shape(table: Table) -> None:
    if not table.columns:
        raise InputError(f"The table `{table.title}` has no columns. Give it at least one.")
    for number, row in enumerate(table.rows, 1):
        if len(row.cells) > len(table.columns):
            raise InputError(
                f"Row {number} of the table `{table.title}` has {len(row.cells)} cells for "
                f"{len(table.columns)} columns. Add a column or remove a cell."
            )


def _texts(notes: Sequence[str]) -> list[str]:
    return [clean(note) for note in ([notes] if isinstance(notes, str) else notes) if note]


def _own_marks(text: str) -> str:
    return text.marks if isinstance(text, Styled) else ""


def _tier(spanners: Sequence[tuple[str, int]]) -> list[Entry]:
    starts = accumulate((span for _, span in spanners), initial=0)
    return [
        Entry(clean(text), _own_marks(text), start, span, bold=True)
        for (text, span), start in zip(spanners, starts, strict=False)
    ]


def _spanners(table: Table) -> list[Entry]:
    texts = ["", *(clean(column.spanner) for column in table.columns[1:])]
    spanners: list[Entry] = []
    for text, members in groupby(range(len(texts)), texts.__getitem__):
        columns = list(members)
        if text:
            spanners.append(Entry(text, _own_marks(text), columns[0], len(columns), bold=True))
        else:
            spanners += [Entry("", column=column) for column in columns]
    return spanners if any(texts) else []


def _line(row: Row, following: Row | None, count: int, marks: _Marks) -> Line:
    cells = [cell if isinstance(cell, Cell) else Cell(cell) for cell in row.cells]
    cells += [Cell("")] * (count - len(cells))
    printed = [(clean(cell.text), marks.of(cell.notes) or _own_marks(cell.text)) for cell in cells]
    leads = following is not None and (row.role == "group" or following.indent > row.indent)
    first_filled = next((i for i in range(1, count) if any(printed[i])), count)
    spans = row.role == "group" or (leads and first_filled == count)
    span = first_filled if spans else 1
    entries = [Entry(*printed[0], span=span, bold=row.role != "body")]
    entries += [Entry(*printed[i], i, bold=row.role == "total") for i in range(span, count)]
    entries = [
        replace(entry, bold=True)
        if isinstance(entry.text, Styled) and entry.text.is_bold
        else entry
        for entry in entries
    ]
    return Line(entries, max(row.indent, 0), row.role, leads)


def _footer(table: Table, marks: _Marks) -> list[Entry]:
    footer = list(dict.fromkeys(Entry(note, _own_marks(note)) for note in _texts(table.notes)))
    footer += [
        Entry(note, mark_at(position, marks.kind)) for note, position in marks.positions.items()
    ]
    if table.abbreviations:
        footer.append(Entry(abbreviation_line(table.abbreviations)))
    return footer
