"""Curves of survival, incidence or mean counts over their table of numbers at risk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.figures import axes
from sapstats.figures.axes import AXIS, Scale
from sapstats.figures.canvas import Canvas, Drawn, block_height
from sapstats.figures.legend import KEY_WIDTH, Entry, Legend, draw_key, line_pen
from sapstats.figures.lettering import longest_word, widest, wrap
from sapstats.figures.marks import Floats, Numbers, Pen, Rect
from sapstats.figures.theme import EDGE, GRID, SIZE, SMALL, WHITE, arm_style

_ZOOM_ABOVE = 0.7
# Steps smaller than this, in points, cannot be seen in print.
_GRAIN = 0.15
_MANY_MARKS = 60
_INSET = 7.0


@dataclass(frozen=True)
class Curve:
    """A step function of proportions or means, from time 0 to the last follow-up.

    `at_risk` has one entry for each tick of the plot. NaN limits leave a gap in the band.
    """

    label: str
    position: int | None
    times: Numbers
    values: Numbers
    lower: Numbers
    upper: Numbers
    censored_times: Numbers
    at_risk: Sequence[str]


@dataclass(frozen=True)
class CurvePlot:
    """The y axis is in percent, and starts at zero, so that a report's figures can be compared.

    If no curve moves over 30%, incidence has a shorter axis, and survival an enlarged inset.
    Without `percent`, the curves are mean counts that rise from zero.
    """

    curves: Sequence[Curve]
    ticks: Sequence[float]
    x_label: str
    y_label: str
    incidence: bool = False
    annotation: Sequence[str] = ()
    decimal_mark: str = "."
    percent: bool = True

    def min_width(self) -> float:
        return 3.3

    def draw(self, width: float) -> Drawn:
        return _Drawing(self, width).figure()


class _Drawing:
    def __init__(self, plot: CurvePlot, inches: float) -> None:
        self.plot, self.canvas = plot, Canvas(inches)
        # For each curve, rows of times, values, lower and upper limits.
        self.steps = [np.array([c.times, c.values, c.lower, c.upper], float) for c in plot.curves]
        self.x_max = max(*plot.ticks, *(steps[0, -1] for steps in self.steps)) or 1
        self.factor = 100 if plot.percent else 1
        self.low, self.high = (
            _y_range(self.steps, plot.incidence) if plot.percent else _count_range(self.steps)
        )
        self.has_inset = self.low > 0
        self.height = min(max(0.46 * self.canvas.width, 145), 225) + (35 if self.has_inset else 0)
        self.y_ticks = axes.ticks_within(0, self.factor * self.high, 8)
        self.y_texts = axes.tick_labels(self.y_ticks, plot.decimal_mark)
        self.y_lines = wrap(plot.y_label, self.height, SIZE)
        self.x_texts = axes.tick_labels(plot.ticks, plot.decimal_mark, even=False)
        self.tick_widths = [
            widest([text, *(curve.at_risk[i] for curve in plot.curves)], SMALL)
            for i, text in enumerate(self.x_texts)
        ]
        self.name_width = self._name_width()
        self._place(top=EDGE + 5)

    def _name_width(self) -> float:
        """The room for the arms' names beside their counts; 0 puts each name above its counts."""
        names = [curve.label for curve in self.plot.curves]
        room = min(widest(names, SMALL), max(0.26 * (self.canvas.width - 150), 36))
        fits = longest_word(names, SMALL) <= room
        if not fits or any(len(wrap(name, room, SMALL)) > 2 for name in names):
            return 0.0
        return widest((line for name in names for line in wrap(name, room, SMALL)), SMALL)

    def _place(self, top: float) -> None:
        first, last = self.tick_widths[0] / 2, self.tick_widths[-1] / 2
        left = block_height(self.y_lines, SIZE) + axes.y_axis_width(self.y_texts)
        left = max(left, KEY_WIDTH + 4 + self.name_width + 7 + first)
        right = self.canvas.width - EDGE - max(last, 3)
        whole = self.whole = Rect(EDGE + left, top, right, top + self.height)
        below = top + self.height * (1 - min(steps[1].min() for steps in self.steps)) + 14
        inset = Rect(whole.left + 32, below, right - 6, whole.bottom - 22)
        self._use(inset if self.has_inset else whole, self.low)

    def _use(self, frame: Rect, low: float) -> None:
        """What follows is drawn in this frame."""
        self.frame, self.x = frame, Scale(0, self.x_max, frame.left + 4, frame.right)
        self.y = Scale(low, self.high, frame.bottom, frame.top)

    def figure(self) -> Drawn:
        self._draw_notes()
        if self.has_inset:
            ticks = axes.ticks_within(100 * self.low, 100, min(self.frame.height / 16, 8))
            self._draw_plot(ticks, in_detail=True)
            self._use(self.whole, 0)
        y, kept = self._draw_plot(self.y_ticks, in_detail=not self.has_inset)
        frame = self.frame
        x = frame.left - axes.y_axis_width(self.y_texts) - block_height(self.y_lines, SIZE) / 2
        self.canvas.upright_text(x, frame.middle, self.y_lines)
        lines = wrap(self.plot.x_label, frame.width, SIZE)
        y = self.canvas.paragraph(frame.centre, y + 2, lines, align="centre")
        y = self._draw_risk_table(y + 1, kept)
        return self.canvas.figure(y + EDGE)

    def _draw_plot(self, y_ticks: Sequence[float], in_detail: bool) -> tuple[float, list[int]]:
        """Returns the bottom of the x axis, and which of its ticks have room for a label."""
        canvas, frame = self.canvas, self.frame
        places = self.y(np.array(y_ticks) / self.factor)
        for y in places if in_detail else ():
            canvas.line([frame.left, frame.right], y, Pen(GRID, 0.5, layer=0, role="grid"))
        texts = axes.tick_labels(y_ticks, self.plot.decimal_mark)
        axes.draw_y_axis(canvas, (frame.top, frame.bottom), frame.left, places, texts)
        canvas.line([frame.left - AXIS.width / 2, frame.left], frame.bottom, AXIS)
        for curve, steps in zip(self.plot.curves, self.steps, strict=True):
            self._draw_curve(curve, steps, in_detail)
        places = self.x(self.plot.ticks)
        kept = axes.with_room(places, self.tick_widths, gap=4)
        texts = [text if i in kept else "" for i, text in enumerate(self.x_texts)]
        span = (frame.left, frame.right)
        return axes.draw_x_axis(canvas, span, frame.bottom, places, texts), kept

    def _draw_curve(self, curve: Curve, steps: Floats, in_detail: bool) -> None:
        style, frame = arm_style(curve.position), self.frame
        page = _thinned(np.vstack([self.x(steps[0]), self.y(steps[1:])]))
        x = np.repeat(page[0], 2)[1:]
        value, lower, upper = np.repeat(page[1:], 2, axis=1)[:, :-1]
        self.canvas.line(x, value, line_pen(style, f"curve {curve.label}"))
        if not in_detail:
            return
        alpha = 0.15 if len(self.steps) < 3 else 0.11 if len(self.steps) < 4 else 0.08
        band = Pen("none", 0, fill=style.colour, alpha=alpha, layer=1, role=f"band {curve.label}")
        lower, upper = np.clip([lower, upper], frame.top, frame.bottom)
        self.canvas.band(x, lower, upper, band)
        self._draw_censoring(curve, steps)

    def _draw_censoring(self, curve: Curve, steps: Floats) -> None:
        times = np.sort(curve.censored_times)
        if not times.size:
            return
        x = self.x(times)
        y = self.y(steps[1, np.searchsorted(steps[0], times, side="right") - 1])
        _, kept = np.unique(np.round(x / 1.5), return_index=True)
        reach, width, alpha = (1.9, 0.35, 0.55) if kept.size > _MANY_MARKS else (2.4, 0.6, 1.0)
        colour = arm_style(curve.position).colour
        pen = Pen(colour, width, alpha=alpha, layer=3, role=f"censored {curve.label}")
        ends = y[kept, None] + np.array([-reach, reach, np.nan])
        self.canvas.line(np.repeat(x[kept], 3), ends.ravel(), pen)

    def _draw_notes(self) -> None:
        """The legend and the annotation, each where no curve runs, or else above the plot."""
        canvas, frame = self.canvas, self.frame
        entries = [_entry(curve) for curve in self.plot.curves]
        legend, corner = self._place_legend(entries)
        lines, other = self._place_annotation(corner)
        above = EDGE
        if not corner:
            legend.draw(canvas, frame.left, above)
            above += legend.height + 2
        if not other:
            above = canvas.paragraph(frame.left, above, lines, SMALL, role="annotation") + 2
        self._place(above + 5)
        drop = self.frame.top - frame.top
        if corner:
            legend.draw(canvas, corner.left, corner.top + drop)
        if other:
            canvas.paragraph(other.left, other.top + drop, lines, SMALL, role="annotation")
        for box in (corner, other):
            if box and box.height:
                blank = Rect(box.left, box.top + drop, box.right, box.bottom + drop).grown(2)
                canvas.rectangle(blank, Pen("none", 0, fill=WHITE, layer=1))

    def _place_legend(self, entries: Sequence[Entry]) -> tuple[Legend, Rect | None]:
        for share in (0.7, 0.5):
            legend = Legend(entries, share * self.frame.width, stacked=True)
            if place := self._free_place(legend.width, legend.height, None):
                return legend, place
        return Legend(entries, self.frame.width), None

    def _place_annotation(self, taken: Rect | None) -> tuple[list[str], Rect | None]:
        room = self.frame.width - 3 * _INSET
        lines = [line for text in self.plot.annotation for line in wrap(text, room, SMALL)]
        return lines, self._free_place(widest(lines, SMALL), block_height(lines, SMALL), taken)

    def _free_place(self, width: float, height: float, taken: Rect | None) -> Rect | None:
        if not height:
            return Rect(0, 0, 0, 0)
        inner = self.frame.grown(-_INSET)
        if height > inner.height or width > inner.width - 3:
            return None
        high, low = inner.top, inner.bottom - height
        near, far = (high, low) if self.plot.incidence else (low, high)
        left, right = inner.left + 3, inner.right - width
        places = [(left, near), (right, near), (right, far)]
        if taken and taken.height:
            places.append((left, taken.bottom + 6 if near == high else taken.top - 6 - height))
        for x, y in places:
            box = Rect(x, y, x + width, y + height)
            crowded = taken is not None and box.grown(5).overlaps(taken)
            if high <= y <= low and not crowded and not self._is_crossed(box.grown(4)):
                return box
        return None

    def _is_crossed(self, box: Rect) -> bool:
        for steps in self.steps:
            x = self.x(steps[0])
            if x[-1] < box.left:
                continue
            start, stop = np.searchsorted(x, [box.left, box.right])
            y = self.y(steps[1:, max(start - 1, 0) : stop])
            y = np.clip(y[np.isfinite(y)], self.frame.top, self.frame.bottom)
            if y.size and y.min() < box.bottom and y.max() > box.top:
                return True
        return False

    def _draw_risk_table(self, top: float, columns: Sequence[int]) -> float:
        canvas, start = self.canvas, EDGE + KEY_WIDTH + 4
        y = canvas.paragraph(EDGE, top, ["Number at risk"], SMALL, bold=True) + 1.5
        line = block_height([""], SMALL)
        for curve in self.plot.curves:
            names = wrap(curve.label, self.name_width or canvas.width - EDGE - start, SMALL)
            draw_key(canvas, EDGE, y + line / 2, _entry(curve))
            below = canvas.paragraph(start, y, names, SMALL, role="risk label")
            y = y if self.name_width else below
            for index in columns:
                x, count = self.x.at(self.plot.ticks[index]), [curve.at_risk[index]]
                role = f"at risk {curve.label}"
                below = max(below, canvas.paragraph(x, y, count, SMALL, align="centre", role=role))
            y = below + 2
        return y


def _entry(curve: Curve) -> Entry:
    return Entry(curve.label, (line_pen(arm_style(curve.position), f"key {curve.label}"),))


def _thinned(page: Floats) -> Floats:
    """Leaves out each step that moves neither the curve nor a limit by a visible amount."""
    cells = np.nan_to_num(np.round(page[1:] / _GRAIN), nan=-1e9)
    keep = np.r_[True, np.any(np.diff(cells, axis=1), axis=0)]
    keep[-1] = True
    page = page[:, keep]
    # Of several steps at the same place across the page, the last says where the curve goes on.
    keep = np.r_[np.diff(np.round(page[0] / (2 * _GRAIN))) != 0, True]
    keep[0] = True
    return page[:, keep]


def _count_range(all_steps: Sequence[Floats]) -> tuple[float, float]:
    """A band that flares where few remain at risk is cut."""
    values = np.hstack([steps[1:] for steps in all_steps])
    span = min(float(np.nanmax(values)), 1.5 * float(values[0].max())) or 1.0
    step = axes.round_step(span, 8)
    return 0.0, round(math.ceil(span / step - 1e-9) * step, 10)


def _y_range(all_steps: Sequence[Floats], incidence: bool) -> tuple[float, float]:
    moved = np.hstack([np.zeros((3, 1)), *(s[1:] if incidence else 1 - s[1:] for s in all_steps)])
    furthest = float(np.nanmax(moved[0]))
    if furthest > 1 - _ZOOM_ABOVE:
        return 0.0, 1.0
    # A band that flares where few remain at risk is cut, or it would undo the zoom.
    span = max(min(float(np.nanmax(moved)), 2 * furthest + 0.05), furthest + 0.005, 0.05)
    step = axes.round_step(span, 8)
    span = round(math.ceil(span / step - 1e-9) * step, 6)
    return (0.0, span) if incidence else (round(1 - span, 6), 1.0)
