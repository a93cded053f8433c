"""Stacked bars of percentages, with each category's share and interval beside its bar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.figures import axes
from sapstats.figures.axes import Scale
from sapstats.figures.canvas import Canvas, Drawn, block_height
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
    SMALLEST,
    WHITE,
    lesser,
)

_HEIGHT, _LEAST_HEIGHT = 185.0, 45.0
# Room for the y axis and its label, and to spare, when judging the width that the bars need.
_AXIS, _SPARE = 35.0, 10.0


@dataclass(frozen=True)
class Bar:
    """One proportion for each category, from the bottom up; `n` is printed under the bar.

    Each of the `texts` is printed in its segment, if the segment can hold it. Limits may be empty.
    """

    label: str
    shares: Sequence[float]
    n: str
    lower: Sequence[float]
    upper: Sequence[float]
    texts: Sequence[str]


@dataclass(frozen=True)
class BarPlot:
    """Each share is repeated beside its bar with its interval, to be read from zero."""

    bars: Sequence[Bar]
    categories: Sequence[str]
    x_label: str = ""
    y_label: str = "Patients (%)"

    def min_width(self) -> float:
        return max(3.5, math.ceil((_least_width(self, SMALLEST) + _SPARE) / 7.2) / 10)

    def draw(self, width: float) -> Drawn:
        drawing = _Drawing(self, width, _HEIGHT)
        if (excess := drawing.height - MAX_HEIGHT) > 0:
            drawing = _Drawing(self, width, max(_HEIGHT - excess - 0.1, _LEAST_HEIGHT))
        return drawing.canvas.figure(drawing.height)


class _Drawing:
    def __init__(self, plot: BarPlot, inches: float, plot_height: float) -> None:
        self.plot, self.canvas = plot, Canvas(inches)
        room = self.canvas.width - 2 * EDGE
        self.size = size = next(
            (s for s in (SMALL, 7.5) if _least_width(plot, s) <= room), SMALLEST
        )
        entries = [
            Entry(name, (Pen("none", 0, fill=colour, role=f"key {name}"),))
            for name, colour in zip(plot.categories, CATEGORY_COLOURS, strict=False)
        ]
        legend = Legend(entries, room, size + 0.5)
        legend.draw(self.canvas, (self.canvas.width - legend.width) / 2, EDGE)
        y_lines = wrap(plot.y_label, plot_height, size)
        left = EDGE + block_height(y_lines, size) + axes.y_axis_width(["100"], size)
        top = EDGE + legend.height + 13
        frame = Rect(left, top, EDGE + room, top + plot_height)
        x = EDGE + block_height(y_lines, size) / 2
        self.canvas.upright_text(x, frame.middle, y_lines, size)
        self.height = self._draw_plot(frame) + EDGE

    def _draw_plot(self, frame: Rect) -> float:
        canvas, size, bars = self.canvas, self.size, self.plot.bars
        top = _axis_top(bars)
        scale = Scale(0, top / 100, frame.bottom, frame.top)
        step = top // 2 if frame.height <= 90 else 20 if top > 60 else 10 if top > 30 else 5
        ticks = range(0, top + 1, step)
        places = scale(np.array(ticks) / 100)
        for y in places:
            canvas.line([frame.left, frame.right], y, Pen(GRID, 0.5, layer=0, role="grid"))
        texts = [str(tick) for tick in ticks]
        axes.draw_y_axis(canvas, (frame.top, frame.bottom), frame.left, places, texts, size)
        slot = (frame.width - 4) / len(bars)
        centres = frame.left + 4 + slot * (np.arange(len(bars)) + 0.5)
        labels = ["\n".join(wrap(bar.label, slot - 3, size)) for bar in bars]
        span = (frame.left, frame.right)
        bottom = y = axes.draw_x_axis(canvas, span, frame.bottom, centres, labels, size)
        for bar, centre in zip(bars, centres, strict=True):
            self._draw_bar(bar, centre, slot, scale)
            lines = wrap(bar.n, slot - 3, size)
            end = canvas.paragraph(centre, y, lines, size, align="centre", colour=MUTED, role="n")
            bottom = max(bottom, end)
        lines = wrap(self.plot.x_label, frame.width, size)
        return canvas.paragraph(frame.centre, bottom + 2, lines, size, align="centre")

    def _draw_bar(self, bar: Bar, centre: float, slot: float, scale: Scale) -> None:
        canvas, count = self.canvas, len(bar.shares)
        step = min(0.38 * slot / count, 5.5) if bar.lower else 0
        width = min(0.78 * slot - step * count, 52)
        left = centre - (width + step * count) / 2
        edges = scale(np.r_[0, np.nancumsum(bar.shares)])
        for index, (name, share) in enumerate(zip(self.plot.categories, bar.shares, strict=True)):
            colour = CATEGORY_COLOURS[index]
            if share > 0:
                box = Rect(left, edges[index + 1], left + width, edges[index])
                canvas.rectangle(box, Pen("none", 0, fill=colour, role=f"segment {name}"))
                self._draw_text(bar.texts[index], box, colour)
            if bar.lower and math.isfinite(share):
                x = left + width + step * (index + 0.8)
                limits = scale(np.clip([bar.lower[index], bar.upper[index]], 0, scale.high))
                if bar.upper[index] > scale.high:
                    canvas.arrowhead(x, limits[1] - 2, (0, -1), colour)
                canvas.line(x, limits, Pen(colour, 1, layer=4, role=f"interval {name}"))
                dot = Pen("none", 0, fill=colour, marker="o", marker_size=min(step, 3.4), layer=5)
                canvas.line(x, scale.at(share), dot)

    def _draw_text(self, text: str, box: Rect, fill: str) -> None:
        size = lesser(self.size)
        if text_width(text, size) <= box.width - 1 and block_height([text], size) <= box.height:
            colour = WHITE if _is_dark(fill) else INK
            self.canvas.text(box.centre, box.middle, text, size, align="centre", colour=colour)


def _axis_top(bars: Sequence[Bar]) -> int:
    """In percent. The wide intervals of a small group are cut, or they would flatten every bar."""
    highest = max(float(np.nansum(bar.shares)) for bar in bars)
    uppers = [np.nanmax([0, *bar.upper]) for bar in bars]
    reach = 1.5 * max(highest, float(np.median(uppers)))
    percent = 100 * max([highest, *(x for bar in bars for x in bar.upper if x <= reach)])
    step = 20 if percent > 60 else 10
    return min(step * max(math.ceil(percent / step - 1e-9), 1), 100)


def _least_width(plot: BarPlot, size: float) -> float:
    words = longest_word((text for bar in plot.bars for text in (bar.label, bar.n)), size) + 4
    limits = 4.5 * len(plot.categories) if any(bar.lower for bar in plot.bars) else 0
    return _AXIS + len(plot.bars) * max(words, 10 + limits)


def _is_dark(colour: str) -> bool:
    red, green, blue = bytes.fromhex(colour[1:])
    return 0.3 * red + 0.59 * green + 0.11 * blue < 120
