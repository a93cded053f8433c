"""The design of a stepped-wedge trial: which condition each cluster was under in each period."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from sapstats.figures.canvas import Canvas, Drawn, block_height, largest_type, least_width
from sapstats.figures.legend import Entry, Legend
from sapstats.figures.lettering import longest_word, widest, wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import EDGE, INK, MAX_HEIGHT, MUTED, arm_style, lesser

_GAP = 1.2
_STEP = Pen(INK, 1.3, layer=4, role="rule")


@dataclass(frozen=True)
class WedgeRow:
    """For each period, its condition (0 control, 1 intervention, None closed) and its text."""

    sequence: str
    label: str
    conditions: Sequence[int | None]
    texts: Sequence[str]
    total: str


@dataclass(frozen=True)
class WedgeChart:
    """`periods` are pairs of a name and its dates; `totals` has one for each, then one for all."""

    periods: Sequence[tuple[str, str]]
    rows: Sequence[WedgeRow]
    conditions: tuple[str, str]
    totals: Sequence[str]

    def min_width(self) -> float:
        return least_width(partial(_Drawing, self))

    def draw(self, width: float) -> Drawn:
        drawing = largest_type(partial(_Drawing, self), width)
        return drawing.canvas.figure(drawing.draw() + EDGE)


def condition_pen(condition: int, role: str) -> Pen:
    """The arm's colour as a tint. The intervention's is darker, so that they differ in grey."""
    strength, colour = (0.08, 0.22)[condition], arm_style(condition).colour
    channels = (round(255 - strength * (255 - part)) for part in bytes.fromhex(colour[1:]))
    return Pen(colour, 0.45, fill=f"#{bytes(channels).hex()}", role=role)


def condition_legend(names: Sequence[str], room: float, size: float) -> Legend:
    entries = [Entry(name, (condition_pen(i, "key"),)) for i, name in enumerate(names)]
    return Legend(entries, room, size)


class _Drawing:
    def __init__(self, chart: WedgeChart, inches: float, size: float) -> None:
        self.chart, self.canvas, self.size = chart, Canvas(inches), size
        # Where the clusters' labels start, and where the cells do.
        self.labels = EDGE + widest((row.sequence for row in chart.rows), size, True) + size
        self.left = self.labels + max(widest((r.label for r in chart.rows), size), 2 * size) + size
        totals = widest(["Total", chart.totals[-1]], size, True) + size
        self.pitch = (self.canvas.width - EDGE - self.left - totals) / len(chart.periods)
        names, dates = zip(*chart.periods, strict=True)
        needed = max(longest_word(names, size, True), widest(dates, lesser(size))) + 3
        self.fits = needed <= self.pitch and (len(chart.rows) + 6) * 1.4 * size <= MAX_HEIGHT
        self.height = min(max(MAX_HEIGHT / (len(chart.rows) + 8), 1.4 * size), 1.9 * size)

    def draw(self) -> float:
        canvas, chart, size = self.canvas, self.chart, self.size
        y, steps = self._draw_headings() + 3, []
        for name, group in groupby(chart.rows, lambda row: row.sequence):
            top, rows = y, list(group)
            for row in rows:
                self._draw_row(row, y)
                if 1 in row.conditions:
                    x = self.left + self.pitch * list(row.conditions).index(1)
                    steps += [(x, y), (x, y + self.height)]
                y += self.height
            canvas.text(EDGE, (top + y) / 2, name, size, bold=True)
        if steps:
            canvas.line([x for x, _ in steps], [y for _, y in steps], _STEP)
        canvas.text(EDGE, y + self.height / 2, "Total", size, bold=True)
        self._draw_texts(chart.totals[:-1], chart.totals[-1], y + self.height / 2, True)
        y += self.height
        legend = condition_legend(chart.conditions, canvas.width - 2 * EDGE, size)
        legend.draw(canvas, (canvas.width - legend.width) / 2, y + 6)
        return y + 6 + legend.height

    def _draw_headings(self) -> float:
        canvas, size = self.canvas, self.size
        names = [wrap(name, self.pitch - 3, size, True) for name, _ in self.chart.periods]
        bottom = below = EDGE + max(block_height(lines, size) for lines in names)
        for index, (_, dates) in enumerate(self.chart.periods):
            x = self.left + (index + 0.5) * self.pitch
            canvas.paragraph(x, EDGE, names[index], size, align="centre", bold=True)
            lines = wrap(dates, self.pitch - 3, lesser(size))
            end = canvas.paragraph(x, below, lines, lesser(size), align="centre", colour=MUTED)
            bottom = max(bottom, end)
        canvas.paragraph(canvas.width - EDGE, EDGE, ["Total"], size, align="right", bold=True)
        return bottom

    def _draw_row(self, row: WedgeRow, top: float) -> None:
        middle = top + self.height / 2
        self.canvas.text(self.labels, middle, row.label, self.size)
        for index, condition in enumerate(row.conditions):
            if condition is not None:
                left = self.left + index * self.pitch
                cell = Rect(left, top, left + self.pitch, top + self.height).grown(-_GAP)
                self.canvas.rectangle(cell, condition_pen(condition, f"condition {condition}"))
        self._draw_texts(row.texts, row.total, middle, False)

    def _draw_texts(self, texts: Sequence[str], total: str, y: float, bold: bool) -> None:
        for index, text in enumerate(texts):
            x = self.left + (index + 0.5) * self.pitch
            self.canvas.text(x, y, text, self.size, align="centre", bold=bold, role="count")
        self.canvas.text(self.canvas.width - EDGE, y, total, self.size, align="right", bold=True)
