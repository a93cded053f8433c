"""A table as CSV."""

import csv
import io

from sapstats.data.spreadsheet import as_text
from sapstats.style.style import Style
from sapstats.tables.content import Entry, content_of
from sapstats.tables.model import Table, without_tiers


def to_csv(table: Table, *, banner: str = "") -> str:
    """One row of heads, the body, then the notes and any `banner`. No cell is a formula.

    A spanner joins each head under it, and footnote marks follow in square brackets. Save the
    text as `utf-8-sig`, or Excel misreads its minus signs.
    """
    content = content_of(without_tiers(table), Style())
    over = [spanner.text for spanner in content.spanners for _ in range(spanner.span)]
    heads = [_marked(heading) for heading in content.headings]
    if over:
        heads = [": ".join(filter(None, pair)) for pair in zip(over, heads, strict=True)]
    rows = [[head.replace("\n", " ") for head in heads]]
    for line in content.lines:
        cells = {entry.column: _marked(entry) for entry in line.entries}
        rows.append([cells.get(column, "") for column in range(len(heads))])
    notes = [f"[{note.marks}] {note.text}" if note.marks else note.text for note in content.footer]
    if notes := [banner, *notes] if banner else notes:
        rows += [[note, *[""] * (len(heads) - 1)] for note in ("", *notes)]
    file = io.StringIO()
    # Quoting every cell keeps it whole where a semicolon is the separator.
    writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows([as_text(cell) for cell in row] for row in rows)
    return file.getvalue()


def _marked(entry: Entry) -> str:
    return f"{entry.text} [{entry.marks}]" if entry.marks else entry.text
