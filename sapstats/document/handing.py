"""Hand a display over to great-tables or matplotlib, and know it again when a cell shows it.

Outside the report it bears the report's marks itself. Back inside, the pages bear them.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from sapstats.errors import InputError
from sapstats.figures.model import AlreadyDrawn, Figure
from sapstats.report.blocks import Display, Front, Withheld
from sapstats.style.style import Style
from sapstats.tables.content import Styled, content_of
from sapstats.tables.model import Row, Table, text_columns

_NOTEBOOK_DPI = 120


@dataclass(frozen=True)
class _Lent:
    display: Display
    subtitle: str
    banner: str


@dataclass
class Handed:
    """The displays that were handed over, by the identifier that each was given."""

    lent: dict[str, _Lent] = field(default_factory=dict)

    def as_gt(self, display: Display, front: Front | None, style: Style) -> Any:
        from sapstats.tables.to_great import to_great

        content = display.content
        if display.kind != "table":
            raise InputError(f"“{content.title}” is a figure. Call `as_matplotlib()`.")
        if isinstance(content, Withheld):
            content = Table(content.title, text_columns("", ""), [Row(["", content.reason])])
        assert isinstance(content, Table)
        key, lent = self._lend(display, front)
        return to_great(content, style, id=key, subtitle=lent.subtitle, banner=lent.banner)

    def as_matplotlib(self, display: Display, front: Front | None, width: float) -> Any:
        from sapstats.figures.canvas import Canvas
        from sapstats.figures.finishing import add_marks
        from sapstats.figures.save import to_png

        content = display.content
        if display.kind != "figure":
            raise InputError(f"“{content.title}” is a table. Call `as_gt()`.")
        if isinstance(content, Figure):
            figure = content.draw(width)
        else:
            assert isinstance(content, Withheld)
            canvas = Canvas(width)
            canvas.text(4, 18, content.reason)
            figure = canvas.figure(36)
        key, lent = self._lend(display, front)
        figure.set_gid(key)
        if lent.banner:
            add_marks(figure, lent.banner)
        # A notebook knows how to show a figure only once pyplot has drawn one.
        vars(figure)["_repr_png_"] = partial(to_png, figure, _NOTEBOOK_DPI)
        return figure

    def table(self, great: Any, style: Style, redact: Callable[[str], str]) -> Display:
        """Any great-tables table. One of ours keeps its label, clauses and population."""
        from sapstats.tables.from_great import from_great

        imported = from_great(great, style, redact)
        table, lent = imported.table, self.lent.get(imported.id)
        if lent is None:
            return Display(table, key="", population=imported.subtitle)
        display, original = lent.display, lent.display.content
        if not isinstance(original, Table):
            return display
        roles = {
            line.entries[0].text: line.role
            for line in content_of(original, style).lines
            if line.role != "body"
        }
        rows = [_with_role(row, roles) for row in table.rows]
        notes = [note for note in table.notes if note != lent.banner]
        added = imported.subtitle.replace(lent.subtitle, "").strip(" ·")
        population = " · ".join(filter(None, (display.population, added)))
        table = replace(table, title=table.title or original.title, rows=rows, notes=notes)
        return replace(display, content=table, population=population)

    def figure(self, drawn: Any) -> Display | None:
        """The display that this matplotlib figure came from, as it now looks."""
        from sapstats.figures.finishing import remove_marks

        lent = self.lent.get(drawn.get_gid())
        if lent is None or not isinstance(original := lent.display.content, Figure):
            return lent.display if lent else None
        drawn = copy.deepcopy(drawn)
        remove_marks(drawn)
        content = replace(original, draw=AlreadyDrawn(drawn), min_width=drawn.get_figwidth)
        return replace(lent.display, content=content)

    def _lend(self, display: Display, front: Front | None) -> tuple[str, _Lent]:
        front, key = front or Front("", status="FINAL"), f"sapstats-{len(self.lent)}"
        lent = _Lent(display, display.provenance(front.clause_word), " · ".join(front.marks))
        self.lent[key] = lent
        return key, lent


def _with_role(row: Row, roles: dict[str, Any]) -> Row:
    """A group's heading or a total went out as a row in bold."""
    label = row.cells[0]
    is_bold = isinstance(label, Styled) and label.is_bold
    return replace(row, role=roles[str(label)]) if is_bold and label in roles else row
