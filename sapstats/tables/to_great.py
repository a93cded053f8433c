"""One of our tables as a great-tables table, for a user to restyle."""

from collections import Counter
from html import escape

import pandas as pd
from great_tables import GT, html, loc, style

from sapstats.style.style import Style
from sapstats.tables.content import SYMBOLS, Content, content_of
from sapstats.tables.model import Table

_DEEPEST = 5  # of great-tables' indents


def to_great(table: Table, house: Style, *, id: str, subtitle: str = "", banner: str = "") -> GT:
    """Its data are the printed text. A group's heading is a row in bold, as it may hold numbers."""
    content = content_of(table, house)
    names = _names(content)
    rows = [{names[entry.column]: entry.text for entry in line.entries} for line in content.lines]
    frame = pd.DataFrame([[row.get(name, "") for name in names] for row in rows], columns=names)
    numbers = [name for name, numeric in zip(names, content.numeric, strict=True) if numeric]
    great = (
        GT(frame, rowname_col=names[0], id=id, auto_align=False)
        .fmt(_markup, columns=names)
        .tab_stubhead(html(_markup(content.headings[0].text)))
        .cols_label({names[h.column]: html(_markup(h.text)) for h in content.headings[1:]})
        .cols_align("left", columns=names)
        .cols_align("center", columns=numbers)
        .opt_footnote_marks(
            list(SYMBOLS) if house.footnote_marks == "symbols" else house.footnote_marks
        )
    )
    if content.title or subtitle:
        great = great.tab_header(
            html(_markup(content.title)), html(_markup(subtitle)) if subtitle else None
        )
    for spanner in (own for own in content.spanners if own.text):
        columns = names[spanner.column : spanner.column + spanner.span]
        great = great.tab_spanner(html(_markup(spanner.text)), columns, id=f"over {columns[0]}")
    return _with_notes(_with_roles(great, content), content, names, banner)


def _names(content: Content) -> list[str]:
    """A column is named by its heading's first line, after its spanner if that tells it apart."""
    over = [spanner.text for spanner in content.spanners for _ in range(spanner.span)]
    names = [heading.text.partition("\n")[0] or "label" for heading in content.headings]
    counts, seen = Counter(names), Counter[str]()
    for column, name in enumerate(names):
        if counts[name] > 1 and over and over[column]:
            name = ": ".join([over[column].partition("\n")[0], name])
        seen[name] += 1
        names[column] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _with_roles(great: GT, content: Content) -> GT:
    lines = list(enumerate(content.lines))
    for indent in {line.indent for _, line in lines} - {0}:
        rows = [number for number, line in lines if line.indent == indent]
        great = great.tab_stub_indent(rows=rows, indent=min(indent, _DEEPEST))
    if heads := [number for number, line in lines if line.role != "body"]:
        great = great.tab_style(style.text(weight="bold"), loc.stub(rows=heads))
    if totals := [number for number, line in lines if line.role == "total"]:
        great = great.tab_style(style.text(weight="bold"), loc.body(rows=totals))
    return great


def _with_notes(great: GT, content: Content, names: list[str], banner: str) -> GT:
    marked = {note.marks: html(_markup(note.text)) for note in content.footer if note.marks}
    for heading in content.headings:
        for mark in filter(None, heading.marks.split(",")):
            place = loc.column_labels(names[heading.column]) if heading.column else loc.stubhead()
            great = great.tab_footnote(marked[mark], place)
    for number, line in enumerate(content.lines):
        for entry in line.entries:
            for mark in filter(None, entry.marks.split(",")):
                cell = (
                    loc.body(names[entry.column], [number]) if entry.column else loc.stub([number])
                )
                great = great.tab_footnote(marked[mark], cell, placement="right")
    for text in filter(None, [*(note.text for note in content.footer if not note.marks), banner]):
        great = great.tab_source_note(html(_markup(text)))
    return great


def _markup(text: str) -> str:
    # great-tables reads double braces as its notation for units.
    return escape(text).replace("{", "&#123;").replace("\n", "<br>")
