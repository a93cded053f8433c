"""A sequential test's boundaries, with the path that its statistic has taken."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.figures import axes
from sapstats.figures.axes import Scale
from sapstats.figures.canvas import Canvas, Drawn
from sapstats.figures.legend import Entry, Legend, line_pen, marker_pen
from sapstats.figures.lettering import text_width, widest, wrap
from sapstats.figures.marks import Floats, Pen
from sapstats.figures.theme import (
    ACCENT,
    EDGE,
    INK,
    LEADING,
    MARGIN,
    MUTED,
    RULE,
    SIZE,
    SMALL,
    TINT,
    ArmStyle,
)

_BOUNDARY = ArmStyle(ACCENT, (), "s")
_FUTILITY = ArmStyle(MARGIN, (4, 2), "^")
_PATH = ArmStyle(INK, (), "o")


@dataclass(frozen=True)
class BoundaryPlot:
    """A value for each look, with NaN where there is none. `sides` are the signs of `boundary`.

    `favours` names what a negative and a positive statistic point to.
    """

    amounts: Sequence[float]
    labels: Sequence[str]
    boundary: Sequence[float]
    sides: Sequence[int]
    futility: Sequence[float]
    z: Sequence[float]
    x_label: str
    y_label: str
    favours: tuple[str, str]
    decimal_mark: str = "."

    def draw(self, width: float) -> Drawn:
        canvas, boundary = Canvas(width), np.array(self.boundary)
        boundary[np.isinf(boundary)] = np.nan
        low, high = axes.extent(np.outer(self.sides, boundary), self.futility, self.z, [0])
        room = 0.12 * (high - low)
        ticks = axes.ticks_around(low - room, high + room, 9)
        texts = axes.tick_labels(ticks, self.decimal_mark)
        height = min(max(0.42 * canvas.width, 160), 215)
        y_label = wrap(self.y_label, height, SIZE)
        margin = len(y_label) * SIZE * LEADING
        left = EDGE + margin + axes.y_axis_width(texts)
        legend = Legend(self._entries(), canvas.width - left - EDGE)
        legend.draw(canvas, left, EDGE)
        top = EDGE + legend.height + 9
        x = Scale(0, 1.06 * max(self.amounts), left, canvas.width - EDGE - 6)
        y = Scale(ticks[0], ticks[-1], top + height, top)

        canvas.upright_text(EDGE + margin / 2, top + height / 2, y_label)
        axes.draw_y_axis(canvas, (y.start, y.end), left, y(ticks), texts)
        canvas.line([x.start, x.end], y.at(0), Pen(RULE, layer=2, role="null"))
        places = x(self.amounts)
        for side in self.sides:
            edge = np.full(len(places), y.end if side > 0 else y.start)
            canvas.band(places, y(side * boundary), edge, Pen("none", fill=TINT, layer=1))
            _series(canvas, places, y(side * boundary), _BOUNDARY, "boundary")
        _series(canvas, places, y(self.futility), _FUTILITY, "futility")
        _series(canvas, places, y(self.z), _PATH, "statistic", 6)
        self._favours(canvas, left + 5, y, canvas.width - left - 12)
        bottom = self._x_axis(canvas, x, y.start)
        lines = wrap(self.x_label, x.end - x.start, SIZE)
        bottom = canvas.paragraph((x.start + x.end) / 2, bottom + 3, lines, align="centre")
        return canvas.figure(bottom + EDGE)

    def _entries(self) -> list[Entry]:
        shown = {"Observed": _PATH, "Boundary": _BOUNDARY}
        if np.isfinite(self.futility).any():
            shown["Futility (not binding)"] = _FUTILITY
        return [
            Entry(label, (line_pen(style, "key"), marker_pen(style, "key")))
            for label, style in shown.items()
        ]

    def _favours(self, canvas: Canvas, left: float, y: Scale, room: float) -> None:
        for text, at in zip(self.favours, (y.start - 8, y.end + 6), strict=True):
            if text_width(text, SMALL) <= room:
                canvas.text(left, at, text, SMALL, colour=MUTED)

    def _x_axis(self, canvas: Canvas, x: Scale, y: float) -> float:
        places, labels = x([0, *self.amounts]), ["0", *self.labels]
        widths = [widest(label.splitlines(), SMALL) for label in labels]
        kept = axes.with_room(places, widths, gap=4)
        shown = [label if n in kept else "" for n, label in enumerate(labels)]
        return axes.draw_x_axis(canvas, (x.start, x.end), y, places, shown)


def _series(
    canvas: Canvas, x: Floats, y: Floats, style: ArmStyle, role: str, size: float = 4.5
) -> None:
    if (known := np.isfinite(y)).any():
        canvas.line(x[known], y[known], line_pen(style, role))
        canvas.line(x[known], y[known], marker_pen(style, role, size))
