"""A sheet on which a figure is laid out, in points from the top left corner.

matplotlib's Axes and its text layout cost several times as much as the drawing itself. So the
figures place everything themselves, and marks that look alike become one artist.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sapstats.figures.lettering import text_width
from sapstats.figures.marks import Floats, Pen, Rect, Words
from sapstats.figures.theme import INK, LEADING, SHRINKING_SIZES, SIZE

if TYPE_CHECKING:
    import matplotlib.figure

Drawn: TypeAlias = "matplotlib.figure.Figure"
Align = Literal["left", "centre", "right"]

_SHIFT = {"left": 0.0, "centre": 0.5, "right": 1.0}
# From the middle of a line of figures down to its baseline, in type sizes.
_BASELINE = 0.32


class Canvas:
    """Collects marks and text, and makes the matplotlib figure once the height is known."""

    def __init__(self, inches: float) -> None:
        self.width = inches * 72
        self._words: list[Words] = []
        self._lines: dict[Pen, list[Floats]] = defaultdict(list)
        self._shapes: dict[Pen, list[Floats]] = defaultdict(list)

    def text(
        self,
        x: float,
        y: float,
        lines: str | Sequence[str],
        size: float = SIZE,
        *,
        align: Align = "left",
        bold: bool = False,
        colour: str = INK,
        role: str = "",
    ) -> None:
        """One line, or a block of them, with its middle at `y`."""
        lines = lines.splitlines() if isinstance(lines, str) else lines
        for index, line in enumerate(lines):
            if line.strip():
                start = x if align == "left" else x - _SHIFT[align] * text_width(line, size, bold)
                base = y + size * (_BASELINE + LEADING * (index - (len(lines) - 1) / 2))
                self._words.append(Words(start, base, line, size, bold, colour, False, role))

    def paragraph(
        self, x: float, top: float, lines: Sequence[str], size: float = SIZE, **look: Any
    ) -> float:
        """Lines that hang from `top`, with a `look` as in `text`. Returns its bottom."""
        height = block_height(lines, size)
        self.text(x, top + height / 2, lines, size, **look)
        return top + height

    def upright_text(
        self,
        x: float,
        y: float,
        lines: Sequence[str],
        size: float = SIZE,
        *,
        bold: bool = False,
        colour: str = INK,
    ) -> None:
        """Lines that read upwards, centred on the point."""
        for index, line in enumerate(lines):
            base = x + size * (_BASELINE + LEADING * (index - (len(lines) - 1) / 2))
            start = y + text_width(line, size, bold) / 2
            self._words.append(Words(base, start, line, size, bold, colour, True, ""))

    def line(self, x: ArrayLike, y: ArrayLike, pen: Pen) -> None:
        """A line through the points, or markers at them if the pen has one. NaN leaves a gap."""
        self._lines[pen].append(_points(x, y))

    def polygon(self, x: ArrayLike, y: ArrayLike, pen: Pen) -> None:
        self._shapes[pen].append(_points(x, y))

    def rectangle(self, box: Rect, pen: Pen) -> None:
        x = [box.left, box.right, box.right, box.left]
        self.polygon(x, [box.top, box.top, box.bottom, box.bottom], pen)

    def band(self, x: Floats, lower: Floats, upper: Floats, pen: Pen) -> None:
        """The area between two lines, with a gap wherever either is missing."""
        known = np.isfinite(x) & np.isfinite(lower) & np.isfinite(upper)
        edges = np.flatnonzero(np.diff(np.r_[0, known, 0]))
        for start, stop in edges.reshape(-1, 2):
            run = slice(start, stop)
            self.polygon(np.r_[x[run], x[run][::-1]], np.r_[lower[run], upper[run][::-1]], pen)

    def arrowhead(self, x: float, y: float, direction: tuple[int, int], colour: str) -> None:
        """A head with its tip at the point; (1, 0) points right and (0, 1) down."""
        dx, dy = direction
        back, side = np.array([0, 4.5, 4.5]), np.array([0, 2.0, -2.0])
        pen = Pen("none", fill=colour, layer=3, role="arrowhead")
        self.polygon(x - dx * back + dy * side, y - dy * back + dx * side, pen)

    def figure(self, height: float) -> Drawn:
        from sapstats.figures.artists import assemble

        return assemble(self.width, height, self._shapes, self._lines, self._words)


def least_width(layout: Callable[[float, float], Any]) -> float:
    """In inches. `layout` takes a width and a type size, and its result says whether it `fits`."""
    return next((w for w in (3.5, 4.5, 5.5, 6.7) if layout(w, SHRINKING_SIZES[-1]).fits), 7.2)


def largest_type(layout: Callable[[float, float], Any], width: float) -> Any:
    """The layout in the largest type that fits, or else in the smallest."""
    for size in SHRINKING_SIZES:
        if (drawing := layout(width, size)).fits:
            break
    return drawing


def block_height(lines: Sequence[str], size: float) -> float:
    return len(lines) * size * LEADING


def _points(x: ArrayLike, y: ArrayLike) -> Floats:
    return np.column_stack(np.broadcast_arrays(x, y)).astype(float)
