"""The axis of a column of effect estimates, and an estimate with its interval on that axis."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sapstats.figures import axes
from sapstats.figures.axes import Scale
from sapstats.figures.canvas import Canvas
from sapstats.figures.legend import marker_pen
from sapstats.figures.lettering import text_width, widest, wrap
from sapstats.figures.marks import Pen
from sapstats.figures.theme import EDGE, MUTED, NEUTRAL

Interval = tuple[float, float, float]

# Limits further out than this many typical half-widths get an arrow.
_REACH = 3.0
_LOG_REACH = math.log(50)
_LADDERS = (
    [0.25, 0.35, 0.5, 0.75, 1, 1.5, 2, 3, 4],
    [2.0**power for power in range(-3, 5)],
    [m * 10.0**power for power in range(-6, 7) for m in (1, 2, 5)],
    [m * 10.0**power for power in range(-6, 7) for m in (1, 3)],
    *([10.0 ** (step * power) for power in range(-12, 13)] for step in (1, 2, 4)),
)


class EffectAxis:
    """Shows the `landmarks` (null value first) and all but the wildest of the limits."""

    def __init__(
        self,
        intervals: Sequence[Interval],
        landmarks: Sequence[float],
        span: tuple[float, float],
        log: bool,
        size: float,
        decimal_mark: str,
    ) -> None:
        self.size = size
        low, high = _range(intervals, landmarks, log)
        for ticks in _tick_choices(low, high, log):
            self.ticks, self.texts = ticks, axes.tick_labels(ticks, decimal_mark, even=not log)
            widths = [text_width(text, size) for text in self.texts]
            start, end = span[0] + widths[0] / 2, span[1] - widths[-1] / 2
            self.scale = Scale(ticks[0], ticks[-1], start, end, log)
            if axes.are_apart(self.scale(ticks), widths, gap=7):
                break
        else:
            self.texts[1:-1] = [""] * (len(self.texts) - 2)

    def place(self, value: float) -> float:
        """Where the value falls, or the nearer end of the axis."""
        return self.scale.at(min(max(value, self.scale.low), self.scale.high))

    def holds(self, value: float) -> bool:
        return self.scale.low <= value <= self.scale.high

    def draw(self, canvas: Canvas, y: float) -> float:
        span = (self.scale.start, self.scale.end)
        return axes.draw_x_axis(canvas, span, y, self.scale(self.ticks), self.texts, self.size)

    def draw_interval(
        self, canvas: Canvas, y: float, lower: float, upper: float, width: float = 0.9
    ) -> None:
        if math.isnan(lower) and math.isnan(upper):
            return
        # An interval with one limit is one-sided: it runs off the other end.
        lower, upper = np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf)
        left, right = self.place(lower), self.place(upper)
        if lower < self.scale.low:
            canvas.arrowhead(left, y, (-1, 0), NEUTRAL.colour)
            left, right = left + 4, max(right, left + 4)
        if upper > self.scale.high:
            canvas.arrowhead(right, y, (1, 0), NEUTRAL.colour)
            left, right = min(left, right - 4), right - 4
        canvas.line([left, right], y, Pen(NEUTRAL.colour, width, layer=4, role="interval"))

    def draw_estimate(self, canvas: Canvas, y: float, interval: Interval, size: float) -> None:
        estimate, lower, upper = interval
        self.draw_interval(canvas, y, lower, upper)
        if self.holds(estimate):
            canvas.line(self.place(estimate), y, marker_pen(NEUTRAL, "estimate", size))

    def draw_favours(self, canvas: Canvas, top: float, null: float, texts: Sequence[str]) -> float:
        """An arrow to each side of the null value, over what that side means."""
        x, bottom, size = self.place(null), top, self.size
        half = max((self.scale.end - self.scale.start) / 2, 95)
        for sign, text, edge in zip((-1, 1), texts, (EDGE, canvas.width - EDGE), strict=True):
            start = x + 5 * sign
            lines = wrap(text, min(abs(edge - start), half), size)
            tip = start + sign * widest(lines, size)
            canvas.line([start, tip - 4 * sign], top + 3, Pen(MUTED))
            canvas.arrowhead(tip, top + 3, (sign, 0), MUTED)
            align = "right" if sign < 0 else "left"
            end = canvas.paragraph(start, top + 6, lines, size, align=align, colour=MUTED)
            bottom = max(bottom, end)
        return bottom

    def draw_label(self, canvas: Canvas, top: float, text: str, room: float) -> float:
        """The name of the axis, centred under it in lines no wider than `room`."""
        centre = (self.scale.start + self.scale.end) / 2
        room = min(room, 2 * (centre - EDGE), 2 * (canvas.width - EDGE - centre))
        return canvas.paragraph(centre, top, wrap(text, room, self.size), self.size, align="centre")


def _range(
    intervals: Sequence[Interval], landmarks: Sequence[float], log: bool
) -> tuple[float, float]:
    rows, marks = np.array(intervals, dtype=float).reshape(-1, 3), np.array(landmarks, dtype=float)
    with np.errstate(all="ignore"):
        if log:
            rows, marks = np.log(rows), np.log(marks)
        rows = rows[np.isfinite(rows[:, 0])]
        halves = np.abs(rows[:, 1:] - rows[:, :1])
    halves = halves[np.isfinite(halves)]
    reach = _REACH * float(np.median(halves)) if halves.size else 0.0
    centres = rows[:, 0]
    if log and centres.size:
        # A ratio from a model that barely converged must not squeeze the others.
        reach = min(reach, _LOG_REACH)
        centres = centres[np.abs(centres - np.median(centres)) <= _LOG_REACH]
    low, high = axes.extent(centres, marks)
    limits = rows[:, 1:][np.isfinite(rows[:, 1:])]
    near = limits[(limits >= low - reach) & (limits <= high + reach)]
    low, high = axes.extent(centres - reach / 8, centres + reach / 8, marks, near)
    side = 0.12 * (high - low)
    low, high = min(low, marks[0] - side), max(high, marks[0] + side)
    if log:
        return math.exp(max(low, -25)), math.exp(min(high, 25))
    return low, high


def _tick_choices(low: float, high: float, log: bool) -> Iterator[list[float]]:
    """Sets of ticks that enclose the range, from the closest to the sparsest."""
    if not log or high / low < 2.2:
        for intervals in (7, 5, 4, 3, 2):
            ticks = axes.ticks_around(low, high, intervals)
            if not log or ticks[0] > 0:
                yield ticks
    if log:
        for ladder in _LADDERS:
            below = [tick for tick in ladder if tick <= low]
            above = [tick for tick in ladder if tick >= high]
            if below and above:
                yield [tick for tick in ladder if below[-1] <= tick <= above[0]]
