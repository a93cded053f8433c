"""Small multiples of points, lines and estimates, under one legend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sapstats.figures import axes
from sapstats.figures.axes import Scale
from sapstats.figures.canvas import Canvas, Drawn, block_height
from sapstats.figures.legend import Entry, Legend, line_pen, marker_pen
from sapstats.figures.lettering import longest_word, widest, wrap
from sapstats.figures.marks import Floats, Numbers, Pen, Rect
from sapstats.figures.theme import EDGE, GRID, MAX_HEIGHT, MUTED, ArmStyle, arm_style, lesser

_GUTTER = 8.0
_MOST_POINTS = 1200
_GUIDE = Pen(MUTED, 0.6, (4, 3), role="reference")


@dataclass(frozen=True)
class Series:
    """A line's limits are a band. Estimates are joined markers with error bars.

    A series with a `label` is an arm's, and has its `position`.
    """

    x: Numbers
    y: Numbers
    kind: Literal["points", "line", "estimates"] = "points"
    label: str = ""
    position: int | None = None
    lower: Numbers | None = None
    upper: Numbers | None = None

    @property
    def style(self) -> ArmStyle:
        return ArmStyle(MUTED, (), "o") if self.position is None else arm_style(self.position)


@dataclass(frozen=True)
class Panel:
    """`references` are horizontal lines, and `diagonal` is the line y = x.

    `counts` are rows under the rising `ticks`, each named like the series that it counts.
    """

    title: str
    series: Sequence[Series]
    x_label: str
    y_label: str
    ticks: Mapping[float, str] | None = None
    references: Sequence[float] = ()
    diagonal: bool = False
    counts: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class PanelPlot:
    """An axis label that all panels share is printed only at the edge of the grid."""

    panels: Sequence[Panel]
    decimal_mark: str = "."

    def min_width(self) -> float:
        columns = math.ceil(len(self.panels) / 4)
        return max(3.3 if len(self.panels) <= 2 else 3.5, 1.6 * columns)

    def draw(self, width: float) -> Drawn:
        grid = _Grid(self, width)
        for _ in range(3):
            # A shorter plot wraps its y label anew, so the height may need a second correction.
            excess = grid.height - MAX_HEIGHT
            if excess <= 0 or grid.plot_height <= 36:
                break
            grid = _Grid(self, width, max(grid.plot_height - excess / grid.rows - 0.5, 36))
        return grid.canvas.figure(grid.height)


class _Grid:
    def __init__(self, plot: PanelPlot, inches: float, plot_height: float | None = None) -> None:
        self.plot, self.canvas = plot, Canvas(inches)
        panels = plot.panels
        self.columns = _columns(len(panels), inches)
        self.rows = math.ceil(len(panels) / self.columns)
        self.pitch = (self.canvas.width - 2 * EDGE + _GUTTER) / self.columns
        self.size = 8.0 if self.pitch > 200 else 7.5 if self.pitch > 140 else 7.0
        self.plot_height = plot_height or min(0.62 * self.pitch, 200)
        self.height = self._draw() + EDGE

    def _draw(self) -> float:
        canvas, panels, size = self.canvas, self.plot.panels, self.size
        named = {s.label: s for panel in panels for s in panel.series if s.label}
        entries = [_entry(series) for series in named.values()]
        legend = Legend(entries, canvas.width - 2 * EDGE, size + 0.5)
        legend.draw(canvas, (canvas.width - legend.width) / 2, EDGE)
        y = EDGE + (legend.height + 6 if legend.height else 0)
        same_x, same_y = (len({getattr(p, a) for p in panels}) == 1 for a in ("x_label", "y_label"))
        cells = [
            _Cell(
                self,
                panel,
                show_x=not same_x or index + self.columns >= len(panels),
                show_y=not same_y or index % self.columns == 0,
            )
            for index, panel in enumerate(panels)
        ]
        # All plots are equally wide, and those of a column line up.
        margins = [max(c.margin for c in cells[i :: self.columns]) for i in range(self.columns)]
        width = self.pitch - _GUTTER - sum(margins) / self.columns
        for start in range(0, len(cells), self.columns):
            row = cells[start : start + self.columns]
            titles = [
                wrap(cell.panel.title, width + margin, size + 0.5, bold=True)
                for cell, margin in zip(row, margins, strict=False)
            ]
            top = y + max(block_height(title, size + 0.5) for title in titles) + 6
            x = EDGE
            for cell, title, margin in zip(row, titles, margins, strict=False):
                frame = Rect(x + margin, top, x + margin + width, top + self.plot_height)
                left = min(frame.left, frame.right - widest(title, size + 0.5, bold=True))
                above = top - 6 - block_height(title, size + 0.5)
                canvas.paragraph(left, above, title, size + 0.5, bold=True, role="title")
                y = max(y, cell.draw(frame, x) + size)
                x = frame.right + _GUTTER
        return y - size


class _Cell:
    """One panel, which is measured before the grid tells it where to draw."""

    def __init__(self, grid: _Grid, panel: Panel, show_x: bool, show_y: bool) -> None:
        self.grid, self.panel, self.canvas, self.size = grid, panel, grid.canvas, grid.size
        self.x_label = panel.x_label if show_x else ""
        self.low, self.high = _y_range(panel)
        intervals = min(max(grid.plot_height / 17, 3), 7)
        self.y_ticks = axes.ticks_within(self.low, self.high, intervals)
        self.y_texts = axes.tick_labels(self.y_ticks, grid.plot.decimal_mark)
        self.y_lines = wrap(panel.y_label if show_y else "", grid.plot_height + 8, self.size)
        self.axis_width = axes.y_axis_width(self.y_texts, self.size)
        self.margin = self.axis_width + block_height(self.y_lines, self.size)
        if panel.counts:
            # The rows of counts start with their names if those are short, or else with a key.
            names = widest(panel.counts, self.size) + 4
            self.margin = max(self.margin, 16, names if names <= 0.17 * grid.pitch else 0)

    def draw(self, frame: Rect, left: float) -> float:
        """Returns the bottom of the panel's last line of text."""
        canvas = self.canvas
        self.y = Scale(self.low, self.high, frame.bottom, frame.top)
        places = self.y(self.y_ticks)
        for y in places:
            canvas.line([frame.left, frame.right], y, Pen(GRID, 0.5, layer=0, role="grid"))
        span = (frame.top, frame.bottom)
        axes.draw_y_axis(canvas, span, frame.left, places, self.y_texts, self.size)
        x = frame.left - self.axis_width - block_height(self.y_lines, self.size) / 2
        canvas.upright_text(x, frame.middle, self.y_lines, self.size)
        ticks, texts, kept = self._x_ticks(frame)
        self._draw_guides(frame)
        self._draw_series(frame)
        span = (frame.left, frame.right)
        shown = [text if index in kept else "" for index, text in enumerate(texts)]
        y = axes.draw_x_axis(canvas, span, frame.bottom, self.x(ticks), shown, self.size)
        lines = wrap(self.x_label, frame.width, self.size)
        y = canvas.paragraph(frame.centre, y + 1, lines, self.size, align="centre")
        return self._draw_counts(frame, left, y + 1, ticks, kept)

    def _x_ticks(self, frame: Rect) -> tuple[list[float], list[str], list[int]]:
        """Sets the x scale. Returns the ticks, their labels, and which of them have room."""
        panel, size = self.panel, self.size
        low, high = axes.extent(list(panel.ticks or ()), *(series.x for series in panel.series))
        if panel.ticks:
            ticks, texts = list(panel.ticks), list(panel.ticks.values())
            room = max(frame.width / len(ticks) - 4, longest_word(texts, size))
            texts = ["\n".join(wrap(text, room, size)) for text in texts]
        else:
            ticks = axes.ticks_within(low, high, min(frame.width / 24, 8))
            texts = axes.tick_labels(ticks, self.grid.plot.decimal_mark)
        counts = panel.counts.values()
        widths = [
            max(widest([text], size), widest((row[i] for row in counts), lesser(size)))
            for i, text in enumerate(texts)
        ]
        inset = max(0.05 * frame.width, 5) if self._estimates() else 4
        start = frame.left + max(inset, widths[0] / 2 - (0 if counts else 8))
        self.x = Scale(low, high, start, frame.right - max(inset, widths[-1] / 2))
        return ticks, texts, axes.with_room(self.x(ticks), widths, gap=1.8)

    def _estimates(self) -> list[int]:
        return [i for i, series in enumerate(self.panel.series) if series.kind == "estimates"]

    def _draw_guides(self, frame: Rect) -> None:
        for value in self.panel.references:
            self.canvas.line([frame.left, frame.right], self.y.at(value), _GUIDE)
        ends = [max(self.low, self.x.low), min(self.high, self.x.high)]
        if self.panel.diagonal and ends[0] < ends[1]:
            self.canvas.line(self.x(ends), self.y(ends), _GUIDE)

    def _draw_series(self, frame: Rect) -> None:
        dodged = self._estimates()
        places = np.unique([x for i in dodged for x in self.x(self.panel.series[i].x)])
        step = min(4.5, np.diff(places).min(initial=frame.width) / (len(dodged) + 1.5))
        step = min(step, 14 / max(len(dodged), 1))
        for index, series in enumerate(self.panel.series):
            style, role = series.style, f"series {series.label}"
            x, y = self.x(series.x), self.y(series.y)
            if series.kind == "estimates":
                x = x + step * (dodged.index(index) - (len(dodged) - 1) / 2)
                self.canvas.line(x, y, line_pen(style, role, 0.9))
                self.canvas.line(x, y, marker_pen(style, role, self.size / 2))
            elif series.kind == "line":
                self.canvas.line(x, y, line_pen(style, role))
            else:
                few = x.size <= 60
                pen = marker_pen(style, role, 3.2 if few else 2.3)
                self.canvas.line(*_thinned(x, y), replace(pen, alpha=0.8 if few else 0.45, layer=1))
            self._draw_limits(series, x, style.colour, frame)

    def _draw_limits(self, series: Series, x: Floats, colour: str, frame: Rect) -> None:
        if series.lower is None or series.upper is None:
            return
        limits = [self.y(series.lower), self.y(series.upper)]
        lower, upper = np.clip(limits, frame.top, frame.bottom)
        if series.kind == "line":
            pen = Pen("none", 0, fill=colour, alpha=0.17, role=f"band {series.label}")
            self.canvas.band(x, lower, upper, pen)
        else:
            bars = np.column_stack([lower, upper, np.full(x.size, np.nan)]).ravel()
            self.canvas.line(np.repeat(x, 3), bars, Pen(colour, 0.8, role=f"bars {series.label}"))

    def _draw_counts(
        self, frame: Rect, left: float, y: float, ticks: Sequence[float], kept: Sequence[int]
    ) -> float:
        canvas, size = self.canvas, self.size
        named = widest(self.panel.counts, size) + 3 <= frame.left - left
        styles = {series.label: series.style for series in self.panel.series}
        for name, row in self.panel.counts.items():
            style, middle = styles[name], y + block_height([""], size) / 2
            if named:
                canvas.text(frame.left - 3, middle, name, size, align="right", colour=style.colour)
            else:
                canvas.line(frame.left - 13, middle, marker_pen(style, f"key {name}", size / 2))
                canvas.text(frame.left - 9, middle, "n", lesser(size), colour=MUTED)
            for index in kept:
                x, role = self.x.at(ticks[index]), f"count {name}"
                canvas.text(x, middle, row[index], lesser(size), align="centre", role=role)
            y += block_height([""], size)
        return y


def _columns(count: int, inches: float) -> int:
    wanted = count if count <= 3 else 2 if count == 4 else 3 if count <= 12 else 4
    return max(min(wanted, int(inches / 2)), math.ceil(count / 4) if count <= 16 else 4, 1)


def _entry(series: Series) -> Entry:
    role = f"key {series.label}"
    line = () if series.kind == "points" else (line_pen(series.style, role),)
    return Entry(series.label, (*line, marker_pen(series.style, role, 4)))


def _y_range(panel: Panel) -> tuple[float, float]:
    values = [a for s in panel.series for a in (s.y, s.lower, s.upper) if a is not None]
    low, high = axes.extent(panel.references, *values)
    return low - 0.06 * (high - low), high + 0.06 * (high - low)


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Leaves out points that others hide. One that stands alone is always kept."""
    points = (x + 1j * y)[np.isfinite(x) & np.isfinite(y)]
    points, grain = np.sort(points), 0.5
    while points.size > _MOST_POINTS and grain < 4:
        points = points[np.unique(np.round(points / grain), return_index=True)[1]]
        grain *= 1.4
    return points.real, points.imag
