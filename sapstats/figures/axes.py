"""Scales, round tick values, and the lines and labels of an axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from sapstats.figures.canvas import Canvas
from sapstats.figures.lettering import widest
from sapstats.figures.marks import Floats, Pen
from sapstats.figures.theme import SMALL

TICK = 3.0
AXIS = Pen(role="axis", layer=3)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Scale:
    """Maps the values from `low` to `high` onto the page, from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float
    log: bool = False

    def __call__(self, values: ArrayLike) -> Floats:
        numbers, low, high = np.asarray(values, dtype=float), self.low, self.high
        if self.log:
            numbers, low, high = np.log(numbers), math.log(low), math.log(high)
        return self.start + (numbers - low) / (high - low) * (self.end - self.start)

    def at(self, value: float) -> float:
        return float(self(value))


def round_step(span: float, intervals: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that covers the span in so many steps."""
    least = span / max(intervals, 1)
    power = 10.0 ** math.floor(math.log10(least))
    return next(m * power for m in (1, 2, 5, 10) if m * power >= least * (1 - _ROUNDING))


def ticks_within(low: float, high: float, intervals: float) -> list[float]:
    """At least two round values between the limits."""
    step = round_step(high - low, intervals)
    first, last = math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING)
    if last <= first:
        return ticks_within(low, high, intervals + 1)
    return _multiples(step, first, last)


def ticks_around(low: float, high: float, intervals: float) -> list[float]:
    """Round values whose first and last enclose the limits."""
    step = round_step(high - low, intervals)
    first, last = math.floor(low / step + _ROUNDING), math.ceil(high / step - _ROUNDING)
    return _multiples(step, first, last)


def _multiples(step: float, first: int, last: int) -> list[float]:
    # 3 * 0.2 is a little more than 0.6, which would put a limit of 0.6 off the axis.
    return [float(f"{index * step:.14g}") for index in range(first, last + 1)]


def extent(*arrays: ArrayLike) -> tuple[float, float]:
    """The least and greatest finite value, moved apart if they are the same."""
    values = np.concatenate([np.empty(0), *(np.asarray(a, dtype=float).ravel() for a in arrays)])
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    if math.isclose(low, high, abs_tol=1e-12):
        spread = abs(low) / 10 if abs(low) > 1e-12 else 1.0
        return low - spread, high + spread
    return low, high


def tick_labels(ticks: Sequence[float], decimal_mark: str, even: bool = True) -> list[str]:
    """The values with a true minus; if `even`, all with the same number of decimals."""
    texts = [
        np.format_float_positional(float(tick) + 0.0, precision=8, fractional=False, trim="-")
        for tick in ticks
    ]
    if even:
        decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
        texts = [f"{float(text):.{decimals}f}" for text in texts]
    return [text.replace("-", "−").replace(".", decimal_mark) for text in texts]


def are_apart(centres: ArrayLike, widths: Sequence[float], gap: float) -> bool:
    """Whether labels of these widths, centred on these places, stay clear of each other."""
    labels = zip(np.asarray(centres), widths, strict=True)
    return all(abs(b - a) >= (u + v) / 2 + gap for (a, u), (b, v) in pairwise(labels))


def with_room(centres: Floats, widths: Sequence[float], gap: float) -> list[int]:
    """Which labels to print: every nth of evenly spaced ones, or else each that has room."""
    if np.allclose(np.diff(centres, 2), 0):
        strides = range(1, len(widths) + 1)
        stride = next(n for n in strides if are_apart(centres[::n], widths[::n], gap))
        return list(range(0, len(widths), stride))
    kept = [0]
    for index in range(1, len(widths)):
        if are_apart(centres[[kept[-1], index]], [widths[kept[-1]], widths[index]], gap):
            kept.append(index)
    return kept


def draw_x_axis(
    canvas: Canvas,
    span: tuple[float, float],
    y: float,
    places: ArrayLike,
    labels: Sequence[str],
    size: float = SMALL,
) -> float:
    """The line, its ticks and their labels, which may hold line breaks. Returns the bottom."""
    canvas.line(span, y, AXIS)
    bottom = top = y + TICK + 1
    for x, label in zip(np.asarray(places), labels, strict=True):
        canvas.line(x, [y, y + TICK], AXIS)
        end = canvas.paragraph(x, top, label.splitlines(), size, align="centre", role="x tick")
        bottom = max(bottom, end)
    return bottom


def draw_y_axis(
    canvas: Canvas,
    span: tuple[float, float],
    x: float,
    places: ArrayLike,
    labels: Sequence[str],
    size: float = SMALL,
) -> None:
    canvas.line(x, span, AXIS)
    for y, label in zip(np.asarray(places), labels, strict=True):
        canvas.line([x - TICK, x], y, AXIS)
        canvas.text(x - TICK - 2, y, label, size, align="right", role="y tick")


def y_axis_width(labels: Sequence[str], size: float = SMALL) -> float:
    """The room that the ticks and their labels need, with a gap for the axis's own label."""
    return TICK + 2 + widest(labels, size) + 4
