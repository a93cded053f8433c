"""Keys that say which line, marker or fill is which."""

from collections.abc import Sequence
from dataclasses import dataclass

from sapstats.figures.canvas import Canvas, block_height
from sapstats.figures.lettering import widest, wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import SIZE, ArmStyle

KEY_WIDTH = 19.0
_KEY_GAP = 4.0
_ENTRY_GAP = 14.0
_ROW_GAP = 1.5
# Shapes of one nominal size do not look equally large.
_MARKER_SCALE = {"s": 0.9, "D": 0.82, "^": 1.1, "v": 1.1, "P": 1.15, "X": 1.15}


@dataclass(frozen=True)
class Entry:
    """Each pen draws a marker if it has one, else a patch if it has a fill, else a line."""

    label: str
    pens: tuple[Pen, ...]

    @property
    def key_width(self) -> float:
        has_line = any(not pen.marker and pen.fill == "none" for pen in self.pens)
        return KEY_WIDTH if has_line else 8.0


def line_pen(style: ArmStyle, role: str, width: float = 1.25) -> Pen:
    return Pen(style.colour, width, style.dashes, layer=4, role=role)


def marker_pen(style: ArmStyle, role: str, size: float = 4.5) -> Pen:
    size *= _MARKER_SCALE.get(style.marker, 1.0)
    return Pen("none", 0, (), style.colour, 1, style.marker, size, layer=5, role=role)


def draw_key(canvas: Canvas, x: float, y: float, entry: Entry) -> None:
    width = entry.key_width
    for pen in entry.pens:
        if pen.marker:
            canvas.line(x + width / 2, y, pen)
        elif pen.fill != "none":
            canvas.rectangle(Rect(x, y - 4, x + width, y + 4), pen)
        else:
            canvas.line([x, x + width], y, pen)


class Legend:
    """Entries that run on in rows no wider than `room`, or stand one above another."""

    def __init__(
        self, entries: Sequence[Entry], room: float, size: float = SIZE, stacked: bool = False
    ) -> None:
        self._size = size
        self._placed: list[tuple[float, float, Entry, list[str]]] = []
        self.width = self.height = x = top = 0.0
        for entry in entries:
            indent = entry.key_width + _KEY_GAP
            lines = wrap(entry.label, room - indent, size) or [""]
            width = indent + widest(lines, size)
            if x and (stacked or x + width > room):
                x, top = 0.0, self.height + _ROW_GAP
            self._placed.append((x, top, entry, lines))
            self.width = max(self.width, x + width)
            self.height = max(self.height, top + block_height(lines, size))
            x += width + _ENTRY_GAP

    def draw(self, canvas: Canvas, left: float, top: float) -> None:
        for x, y, entry, lines in self._placed:
            draw_key(canvas, left + x, top + y + block_height(lines[:1], self._size) / 2, entry)
            start = left + x + entry.key_width + _KEY_GAP
            canvas.paragraph(start, top + y, lines, self._size, role="legend")
