"""Show a cell's own matplotlib figures, data frames and great-tables tables like the report's."""

import sys
from functools import partial
from itertools import zip_longest
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.figures.model import AlreadyDrawn, Figure
from sapstats.report.blocks import Blocks, Display, Text, escape
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.redaction import redacted


def teach(shell: Any, session: Session) -> None:
    """Give an IPython shell these ways of showing things."""

    def show_frame(frame: Any) -> None:
        display(Display(redacted(frame_table(frame), session.redact), key=""))

    def show_great(great: Any) -> None:
        display(session.handed.table(great, session.style, session.redact))

    formatter = shell.display_formatter.ipython_display_formatter
    formatter.for_type_by_name("matplotlib.figure", "Figure", partial(_show_figure, session))
    formatter.for_type_by_name("great_tables.gt", "GT", show_great)
    formatter.for_type_by_name("pandas.io.formats.style", "Styler", _refuse_styler)
    formatter.for_type(pd.DataFrame, show_frame)
    formatter.for_type(pd.Series, lambda series: show_frame(series.to_frame()))
    formatter.for_type(Markdown, lambda given: display(Text(given.data or "")))


def show_open_figures(session: Session) -> None:
    """Show what a cell drew with pyplot, as a notebook would."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        for number in pyplot.get_fignums():
            _show_figure(session, pyplot.figure(number))


def inline_text(value: Any) -> Text:
    """The value of inline code. Anything but a `Text` prints as typed."""
    if isinstance(value, Text):
        return value
    if hasattr(value, "_repr_markdown_") and not isinstance(value, Display):
        return Text(value._repr_markdown_())
    if value is None or callable(value) or isinstance(value, Display | Blocks):
        raise InputError(
            f"Inline code must give text or a number, not a {type(value).__name__}. "
            "Call a method with (), and show a table or figure from a cell."
        )
    return Text(escape(str(value)))


def frame_table(frame: Any) -> Table:
    """A data frame as pandas would print it, in full. A plain row count is left out."""
    variables, labels = frame.columns.names, 0
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name:
        labels = frame.index.nlevels
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    columns, cells = [], []
    for position, (name, values) in enumerate(frame.items()):
        *over, heading = name if isinstance(name, tuple) else (name,)
        number = position >= max(labels, 1) and pd.api.types.is_numeric_dtype(values)
        if position >= labels:
            # The columns' variables, as in a cross-tabulation, are named above their values.
            *outer, inner = ("" if own is None else str(own) for own in variables)
            over = [f"{own}: {value}" if own else value for own, value in zip_longest(outer, over)]
            over.append(inner)
        elif over:
            heading, over = over[0], []
        spanner = ", ".join(filter(None, map(str, over)))
        columns.append(Column(str(heading), "number" if number else "text", spanner))
        if pd.api.types.is_float_dtype(values) and len(values):
            texts = values.to_string(index=False).split("\n")
        else:
            texts = [str(value) for value in values]
        missing = values.isna()
        cells.append(["–" if gap else t.strip() for t, gap in zip(texts, missing, strict=True)])
    return Table("", columns, [Row(row) for row in zip(*cells, strict=True)])


def _refuse_styler(styler: Any) -> None:
    raise InputError(
        "This cell shows a pandas Styler, which exists only as HTML. Format the table with "
        'great-tables, as in `GT(frame).fmt_number("mean", decimals=2)`, or show the DataFrame.'
    )


def _show_figure(session: Session, figure: Any) -> None:
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    if ours := session.handed.figure(figure):
        display(ours)
        return
    if figure.get_layout_engine() is None:
        figure.tight_layout()
    display(Display(Figure("", "", AlreadyDrawn(figure)), key=""))
