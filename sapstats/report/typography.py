"""A style's marks in words that it did not print itself: labels, levels and fixed notes."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sapstats.figures.finishing import Relettered
from sapstats.figures.model import Figure
from sapstats.report.blocks import Text
from sapstats.style.style import Style
from sapstats.tables.model import Cell, Column, Row, Table

# A clause or a version is a name, not a quantity; so is anything with two points, or a code.
_NAMED = r"\b(?:SAP|CTCAE|RECIST|ICD-\d+|(?i:clauses?|sections?|versions?|tables?|figures?))"
_DECIMAL = re.compile(
    rf"{_NAMED}:?\s\d[\d.]*(?:(?:, | and | to | or |–)\d[\d.]*)*"
    r"|(?<![\w.])(?P<whole>\d+)\.(?=\d+(?!\d|\.\d))"
)
_P_IN_MARKDOWN = re.compile(r"(?<![\w*-])([Pp])(?= values?\b| ?\\[<=>] ?(?:\\\.|[·,])?\d)")


def reworded(text: str, style: Style) -> str:
    """Plain text with the style's decimal mark, its letter for p and its word for a count."""
    # Where a point separates thousands, a decimal cannot be told from a printed count.
    if style.decimal_mark != "." and style.thousands_separator != ".":
        text = _DECIMAL.sub(lambda m: m["whole"] + style.decimal_mark if m["whole"] else m[0], text)
    text = text.replace("Q1 to Q3", f"Q1{style.interval_separator}Q3")
    if style.p_symbol != "p":
        text = re.sub(r"(?<![\w-])p(?= values?\b)", lambda _: style.p_symbol, text)
    if (count := style.count_heading.removesuffix(" (%)")) not in ("n", style.count_heading):
        share = f"{count}/total {count}"
        text = re.sub(r"\b([Ee]vents)/total(?= \(%\))", lambda m: f"{m[1]}, {share}", text)
        text = re.sub(r"\bn/N\b", lambda _: share, text)
        text = re.sub(r"^n$|\bn(?= \(%\))", lambda _: count, text)
    return text


def restyled_text(text: Text, style: Style) -> Text:
    """Generated sentences, whose Markdown leaves a point between digits as it is."""
    markdown = reworded(text.markdown, style)
    if style.italic_p:
        markdown = _P_IN_MARKDOWN.sub(r"*\1*", markdown)
    return replace(text, markdown=markdown)


def restyled(content: Table | Figure, style: Style) -> Table | Figure:
    def words(text: str) -> str:
        return reworded(text, style)

    def each(notes: Sequence[str]) -> list[str]:
        return [words(note) for note in ([notes] if isinstance(notes, str) else notes)]

    def cell(given: str | Cell) -> str | Cell:
        if isinstance(given, Cell):
            return Cell(words(str(given.text)), each(given.notes))
        return words(str(given))

    house = Style()
    marks = ("decimal_mark", "p_symbol", "italic_p", "count_heading", "empty", "interval_separator")
    if all(getattr(style, name) == getattr(house, name) for name in marks):
        return content
    content = replace(content, title=words(content.title), notes=each(content.notes))
    if isinstance(content, Figure):
        draw = Relettered(content.draw, words, style.p_symbol if style.italic_p else "")
        return replace(content, alt=words(content.alt), draw=draw)
    columns = [
        replace(c, heading=words(c.heading), spanner=words(c.spanner), notes=each(c.notes))
        for c in content.columns
    ]
    rows = [replace(row, cells=[cell(given) for given in row.cells]) for row in content.rows]
    if style.empty != house.empty:
        rows = [_filled(row, columns, style.empty) for row in rows]
    return replace(content, columns=columns, rows=rows)


def _filled(row: Row, columns: Sequence[Column], empty: str) -> Row:
    """A style with its own mark for an empty cell leaves no gap in a row of numbers."""
    cells = [*row.cells, *[""] * (len(columns) - len(row.cells))]
    if row.role == "group" or not any(cells[1:]) or len(cells) > len(columns):
        return row
    gaps = [empty if i and own.align == "number" else "" for i, own in enumerate(columns)]
    return replace(row, cells=[cell or gap for cell, gap in zip(cells, gaps, strict=True)])
