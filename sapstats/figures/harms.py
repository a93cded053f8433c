"""A dot plot of harms: the risk in each arm, beside the risk difference and its interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sapstats.figures import axes
from sapstats.figures.axes import Scale
from sapstats.figures.canvas import Drawn
from sapstats.figures.forest import ForestDrawing, ForestPlot, ForestRow, fitted_table, least_inches
from sapstats.figures.legend import Entry, Legend, marker_pen
from sapstats.figures.lettering import wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import EDGE, GRID, RULE, SMALL, arm_style

_LEAST_RISK_PLOT = 75.0


@dataclass(frozen=True)
class HarmRow:
    """`risks` and `counts` have an entry for each arm. All numbers are proportions.

    `text` is the difference and its interval as printed.
    """

    label: str
    risks: Sequence[float]
    counts: Sequence[str]
    difference: float
    lower: float
    upper: float
    text: str
    role: Literal["body", "total"] = "body"


@dataclass(frozen=True)
class HarmsPlot:
    """`arms` are pairs of a name and a position; `headings` stand over their counts."""

    rows: Sequence[HarmRow]
    arms: Sequence[tuple[str, int]]
    headings: Sequence[str]
    label_heading: str = "Adverse event"
    text_heading: str = "Risk difference (95% CI)"
    risk_label: str = "Patients (%)"
    favours: tuple[str, str] | None = None
    decimal_mark: str = "."

    def min_width(self) -> float:
        return least_inches(self._forest(), _LEAST_RISK_PLOT)

    def draw(self, width: float) -> Drawn:
        entries = [
            Entry(name, (marker_pen(arm_style(position), f"key {name}"),))
            for name, position in self.arms
        ]
        legend = Legend(entries, 72 * width - 2 * EDGE - 3, SMALL)
        forest = self._forest()
        side = _LEAST_RISK_PLOT + max(0.25 * 72 * (width - self.min_width()), 0)
        table = fitted_table(forest, width, side, legend.height + 4)
        drawing = ForestDrawing(forest, table, width)
        legend.draw(drawing.canvas, EDGE + 3, EDGE)
        boxes, bottom = drawing.draw()
        bottom = max(bottom, self._draw_risks(drawing, boxes))
        return drawing.canvas.figure(bottom + EDGE)

    def _forest(self) -> ForestPlot:
        rows = [
            ForestRow(
                row.label,
                row.counts,
                100 * row.difference,
                100 * row.lower,
                100 * row.upper,
                [row.text],
                role=row.role,
            )
            for row in self.rows
        ]
        return ForestPlot(
            rows,
            self.label_heading,
            self.headings,
            [self.text_heading],
            "Risk difference (percentage points)",
            log=False,
            favours=self.favours,
            decimal_mark=self.decimal_mark,
        )

    def _draw_risks(self, drawing: ForestDrawing, boxes: Sequence[Rect]) -> float:
        canvas, table, size = drawing.canvas, drawing.table, drawing.axis.size
        highest = axes.extent([0, 0.01], *(row.risks for row in self.rows))[1]
        ticks = axes.ticks_around(0, 100 * highest, min(table.side / 20, 6))
        left, right = drawing.after_labels + 2, drawing.after_labels + table.side - table.gap - 3
        scale, floor = Scale(0, ticks[-1] / 100, left, right), boxes[-1].bottom + 2
        places = scale(np.array(ticks) / 100)
        for x in places:
            canvas.line(x, [boxes[0].top, floor], Pen(GRID, 0.5, layer=1, role="grid"))
        for row, box in zip(self.rows, boxes, strict=True):
            x = scale(row.risks)
            if np.isfinite(x).any():
                canvas.line([np.nanmin(x), np.nanmax(x)], box.middle, Pen(RULE, 0.8))
            # Equal risks would hide each other on one line.
            hidden = np.any(np.diff(np.sort(x)) < 3)
            offsets = np.linspace(-1, 1, x.size) * (min(0.2 * box.height, 2.5) if hidden else 0)
            for (name, position), place, offset in zip(self.arms, x, offsets, strict=True):
                pen = marker_pen(arm_style(position), f"risk {name}", 0.56 * table.size)
                canvas.line(place, box.middle + offset, pen)
        texts = axes.tick_labels(ticks, self.decimal_mark)
        y = axes.draw_x_axis(canvas, (left, right), floor, places, texts, size)
        lines = wrap(self.risk_label, table.side, size)
        return canvas.paragraph((left + right) / 2, y + 1, lines, size, align="centre")
