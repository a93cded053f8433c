"""The number randomised over calendar time, against the target."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.figures import axes
from sapstats.figures.axes import Scale
from sapstats.figures.canvas import Canvas, Drawn, block_height
from sapstats.figures.legend import Entry, Legend, line_pen
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import EDGE, GRID, MUTED, NEUTRAL, SIZE
from sapstats.style.dates import SHORT_MONTHS

_TARGET = Pen(MUTED, 1.0, (4, 2.5), layer=3, role="target")

Totals = Sequence[tuple[datetime.date, float]]


@dataclass(frozen=True)
class RecruitmentPlot:
    """Totals by date. Those `reached` are drawn as steps, and the `target` as straight lines."""

    reached: Totals
    target: Totals
    y_label: str
    thousands_separator: str = ","

    def min_width(self) -> float:
        return 3.3

    def draw(self, width: float) -> Drawn:
        canvas, pen = Canvas(width), line_pen(NEUTRAL, "randomised", 1.5)
        entries = [Entry("Randomised", (line_pen(NEUTRAL, "key", 1.5),))]
        if self.target:
            entries.append(Entry("Target", (Pen(MUTED, 1.0, _TARGET.dashes, role="key"),)))
        points = [*self.reached, *self.target]
        months = _month_ticks(min(points)[0], max(points)[0], int(1.3 * width))
        y_ticks = axes.ticks_around(0, max(5, *(total for _, total in points)), 5)
        texts = [f"{tick:,.0f}".replace(",", self.thousands_separator) for tick in y_ticks]
        label = block_height([""], SIZE)
        left, top = EDGE + label + axes.y_axis_width(texts), EDGE + label + 10
        frame = Rect(left, top, canvas.width - EDGE - 12, top + min(0.42 * canvas.width, 190))
        x = Scale(months[0].toordinal(), months[-1].toordinal(), frame.left, frame.right)
        y = Scale(0, y_ticks[-1], frame.bottom, frame.top)
        Legend(entries, frame.width).draw(canvas, frame.left, EDGE)
        for place in y(y_ticks):
            canvas.line([frame.left, frame.right], place, Pen(GRID, 0.5, layer=0, role="grid"))
        axes.draw_y_axis(canvas, (frame.top, frame.bottom), frame.left, y(y_ticks), texts)
        canvas.upright_text(EDGE + label / 2, frame.middle, [self.y_label])
        days, totals = np.array([(date.toordinal(), n) for date, n in self.reached]).T
        canvas.line(x(np.repeat(days, 2)), y(np.r_[0, np.repeat(totals, 2)[:-1]]), pen)
        if self.target:
            days, totals = np.array([(date.toordinal(), n) for date, n in self.target]).T
            canvas.line(x(days), y(totals), _TARGET)
        places = x([month.toordinal() for month in months])
        names = [f"{SHORT_MONTHS[month.month - 1]}\n{month.year}" for month in months]
        bottom = axes.draw_x_axis(canvas, (frame.left, frame.right), frame.bottom, places, names)
        return canvas.figure(bottom + EDGE)


def _month_ticks(first: datetime.date, last: datetime.date, most: int) -> list[datetime.date]:
    """The firsts of months, at a round interval, that enclose the dates."""
    start, end = (12 * date.year + date.month - 1 for date in (first, last))
    step = next((n for n in (1, 2, 3, 6, 12, 24, 60) if (end + 1 - start) / n <= most), 120)
    counts = range(start - start % step, end + step + 1, step)
    return [datetime.date(count // 12, count % 12 + 1, 1) for count in counts]
