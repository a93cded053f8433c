"""Stacked bars of percentages, with each category's share and interval beside its bar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sapstats.errors import InputError
from sapstats.figures import axes
from sapstats.figures.axes import Scale
from sapstats.figures.canvas import Canvas, block_height
from sapstats.figures.legend import Entry, Legend
from sapstats.figures.lettering import longest_word, text_width, wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import (
    CATEGORY_COLOURS,
    EDGE,
    GRID,
    INK,
    MAX_HEIGHT,
    MUTED,
    SMALL,
    WHITE,
)

if TYPE_CHECKING:
    import matplotlib.figure

_GUTTER = 10.0
_LEAST_HEIGHT = 45.0
# Room for the y axis and its label, when choosing the number of columns.
_AXIS = 35.0


@dataclass(frozen=True)
class Bar:
    """One proportion for each category, from the bottom up; `n` is printed under the bar.

    Each of the `texts` is printed in its segment, if the segment can hold it.
    """

    label: str
    shares: Sequence[float]
    n: str = ""
    lower: Sequence[float] = ()
    upper: Sequence[float] = ()
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class BarPanel:
    title: str
    bars: Sequence[Bar]


@dataclass(frozen=True)
class BarPlot:
    """Each share is repeated beside its bar with its interval, to be read from zero."""

    panels: Sequence[BarPanel]
    categories: Sequence[str]
    x_label: str = ""
    y_label: str = "Patients (%)"
    columns: int | None = None
    decimal_mark: str = "."
    y_max: float = 1.0

    def __post_init__(self) -> None:
        count = len(self.categories)
        if not self.panels or not 0 < count <= len(CATEGORY_COLOURS):
            raise InputError(
                f"The stacked bars have {len(self.panels)} panels and {count} categories. "
                f"Give at least one panel, and 1 to {len(CATEGORY_COLOURS)} categories."
            )
        for bar in (bar for panel in self.panels for bar in panel.bars):
            extras = {len(bar.lower), len(bar.upper), len(bar.texts)} - {0}
            is_whole = np.nansum(bar.shares) <= 1 + 1e-6 and not any(s < 0 for s in bar.shares)
            if extras | {len(bar.shares)} != {count} or not is_whole:
                raise InputError(
                    f"The bar `{bar.label}` has the shares {list(bar.shares)}. Give a proportion "
                    f"for each of the {count} categories, adding up to no more than 1."
                )

    @property
    def min_width(self) -> float:
        columns = self.columns or math.ceil(len(self.panels) / 4)
        return max(3.5, math.ceil(columns * _panel_width(self, 6.5) / 7.2) / 10)

    def draw(self, width: float) -> "matplotlib.figure.Figure":
        drawing = _Drawing(self, width, None)
        if (excess := drawing.height - MAX_HEIGHT) > 0:
            shorter = drawing.plot_height - excess / drawing.rows - 0.1
            drawing = _Drawing(self, width, max(shorter, _LEAST_HEIGHT))
        return drawing.canvas.figure(drawing.height)


class _Drawing:
    def __init__(self, plot: BarPlot, inches: float, plot_height: float | None) -> None:
        self.plot, self.canvas, count = plot, Canvas(inches), len(plot.panels)
        fitting = int(self.canvas.width // max(1.25 * _panel_width(plot, SMALL), 150))
        self.columns = min(plot.columns or max(fitting, math.ceil(count / 4)), count)
        self.rows = math.ceil(count / self.columns)
        self.pitch = (self.canvas.width - 2 * EDGE + _GUTTER) / self.columns
        self.size = next((s for s in (SMALL, 7.5, 7) if _panel_width(plot, s) <= self.pitch), 6.5)
        self.plot_height = plot_height or (185 if self.rows == 1 else 140)
        self.height = self._draw() + EDGE

    def _draw(self) -> float:
        canvas, plot, size = self.canvas, self.plot, self.size
        legend = Legend(self._entries(), canvas.width - 2 * EDGE, size + 0.5)
        legend.draw(canvas, (canvas.width - legend.width) / 2, EDGE)
        y = EDGE + legend.height
        y_lines = wrap(plot.y_label, self.plot_height, size)
        margin = block_height(y_lines, size) + axes.y_axis_width(["100"], size)
        width = self.pitch - _GUTTER - margin
        for start in range(0, len(plot.panels), self.columns):
            row = plot.panels[start : start + self.columns]
            titles = [wrap(panel.title, width, size + 0.5, bold=True) for panel in row]
            top = y + 13 + max(block_height(title, size + 0.5) for title in titles)
            for column, (panel, title) in enumerate(zip(row, titles, strict=True)):
                left = EDGE + column * self.pitch + margin
                frame = Rect(left, top, left + width, top + self.plot_height)
                above = top - 6 - block_height(title, size + 0.5)
                canvas.paragraph(left, above, title, size + 0.5, bold=True, role="title")
                if column == 0:
                    x = EDGE + block_height(y_lines, size) / 2
                    canvas.upright_text(x, frame.middle, y_lines, size)
                y = max(y, self._draw_panel(panel, frame))
        return y

    def _entries(self) -> list[Entry]:
        return [
            Entry(name, (Pen("none", 0, fill=colour, role=f"key {name}"),))
            for name, colour in zip(self.plot.categories, CATEGORY_COLOURS, strict=False)
        ]

    def _draw_panel(self, panel: BarPanel, frame: Rect) -> float:
        canvas, size, scale = (
            self.canvas,
            self.size,
            Scale(0, self.plot.y_max, frame.bottom, frame.top),
        )
        top = round(100 * self.plot.y_max)
        ticks = range(0, top + 1, 50 if frame.height <= 90 else 20 if top > 60 else 10)
        places = scale(np.array(ticks) / 100)
        for y in places:
            canvas.line([frame.left, frame.right], y, Pen(GRID, 0.5, layer=0, role="grid"))
        texts = [str(tick) for tick in ticks]
        axes.draw_y_axis(canvas, (frame.top, frame.bottom), frame.left, places, texts, size)
        slot = (frame.width - 4) / max(len(panel.bars), 1)
        centres = frame.left + 4 + slot * (np.arange(len(panel.bars)) + 0.5)
        labels = ["\n".join(wrap(bar.label, slot - 3, size)) for bar in panel.bars]
        span = (frame.left, frame.right)
        bottom = y = axes.draw_x_axis(canvas, span, frame.bottom, centres, labels, size)
        for bar, centre in zip(panel.bars, centres, strict=True):
            self._draw_bar(bar, centre, slot, scale)
            lines = wrap(bar.n, slot - 3, size)
            end = canvas.paragraph(centre, y, lines, size, align="centre", colour=MUTED, role="n")
            bottom = max(bottom, end)
        lines = wrap(self.plot.x_label, frame.width, size)
        return canvas.paragraph(frame.centre, bottom + 2, lines, size, align="centre")

    def _draw_bar(self, bar: Bar, centre: float, slot: float, scale: Scale) -> None:
        canvas, count = self.canvas, len(bar.shares)
        has_limits = bool(len(bar.lower) and len(bar.upper))
        step = min(0.38 * slot / count, 5.5) * has_limits
        width = min(0.78 * slot - step * count, 52)
        left = centre - (width + step * count) / 2
        edges = scale(np.r_[0, np.nancumsum(bar.shares)])
        for index, (name, share) in enumerate(zip(self.plot.categories, bar.shares, strict=True)):
            colour = CATEGORY_COLOURS[index]
            if share > 0:
                box = Rect(left, edges[index + 1], left + width, edges[index])
                canvas.rectangle(box, Pen("none", 0, fill=colour, role=f"segment {name}"))
                self._draw_text(bar.texts[index] if len(bar.texts) else "", box, colour)
            if has_limits and math.isfinite(share):
                x = left + width + step * (index + 0.8)
                limits = scale(np.clip([bar.lower[index], bar.upper[index]], 0, self.plot.y_max))
                canvas.line(x, limits, Pen(colour, 1, layer=4, role=f"interval {name}"))
                dot = Pen("none", 0, fill=colour, marker="o", marker_size=min(step, 3.4), layer=5)
                canvas.line(x, scale.at(share), dot)

    def _draw_text(self, text: str, box: Rect, fill: str) -> None:
        size = max(self.size - 0.5, 6.5)
        lines = text.splitlines()
        narrow = all(text_width(line, size) <= box.width - 1 for line in lines)
        if narrow and block_height(lines, size) <= box.height:
            colour = WHITE if _is_dark(fill) else INK
            self.canvas.text(box.centre, box.middle, lines, size, align="centre", colour=colour)


def _panel_width(plot: BarPlot, size: float) -> float:
    """The least width of a panel, with its axis."""
    bars = [bar for panel in plot.panels for bar in panel.bars]
    words = longest_word((text for bar in bars for text in (bar.label, bar.n)), size) + 4
    marks = 10 + 4.5 * len(plot.categories) * any(len(bar.lower) for bar in bars)
    return _AXIS + _GUTTER + max(len(panel.bars) for panel in plot.panels) * max(words, marks)


def _is_dark(colour: str) -> bool:
    red, green, blue = bytes.fromhex(colour[1:])
    return 0.3 * red + 0.59 * green + 0.11 * blue < 120
