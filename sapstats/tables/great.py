"""A table handed to great-tables, which writes its HTML and its LaTeX."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sapstats.tables.content import Content, Entry, Line

if TYPE_CHECKING:
    from great_tables import GT


def great_table(
    content: Content, *, label: Callable[[Entry], Any], cell: Callable[[Entry, Line], str]
) -> "GT":
    """The heads and body. `label` gives a head's text, and `cell` a body cell's markup."""
    import pandas as pd
    from great_tables import GT

    names = [f"c{column}" for column in range(len(content.headings))]
    rows = [{names[e.column]: cell(e, line) for e in line.entries} for line in content.lines]
    frame = pd.DataFrame([[row.get(name, "") for name in names] for row in rows], columns=names)
    table = (
        GT(frame, rowname_col=names[0], id="table", auto_align=False)
        .fmt(str, columns=names)  # a formatted cell is not escaped again
        .tab_stubhead(label(content.headings[0]))
        .cols_label({names[head.column]: label(head) for head in content.headings[1:]})
        .cols_align("center", columns=names[1:])
    )
    for spanner in content.spanners:
        if spanner.text:
            columns = names[spanner.column : spanner.column + spanner.span]
            table = table.tab_spanner(label(spanner), columns, id=f"over-{columns[0]}")
    return table
