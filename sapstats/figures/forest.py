"""A forest plot: a table with a column of estimates and their intervals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sapstats.figures.canvas import Canvas, Drawn, block_height
from sapstats.figures.columns import Column
from sapstats.figures.intervals import EffectAxis
from sapstats.figures.legend import Entry, Legend
from sapstats.figures.lettering import longest_word, text_width, widest, wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import (
    EDGE,
    LEADING,
    MARGIN,
    MAX_HEIGHT,
    MUTED,
    NEUTRAL,
    SHRINKING_SIZES,
    SMALL,
    STRIPE,
    WHITE,
)

_PAD = 3.0
_INDENT = 8.0
_LEAST_PLOT = 80.0
_MARGIN_PEN = Pen(MARGIN, 0.9, (2.4, 1.4), layer=3, role="margin")
_MARGIN_KEY = Pen(MARGIN, 0.9, (2.4, 1.4), role="key")


@dataclass(frozen=True)
class ForestRow:
    """`cells` stand left of the plot and `after` right of it. A NaN estimate draws nothing.

    `inner` holds narrower intervals around the same estimate, which are drawn thicker.
    """

    label: str
    cells: Sequence[str] = ()
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    after: Sequence[str] = ()
    indent: int = 0
    role: Literal["body", "group", "total"] = "body"
    margins: Sequence[float] = ()
    inner: Sequence[tuple[float, float]] = ()

    def times(self, factor: float) -> "ForestRow":
        """On another scale, such as percentage points."""
        return replace(
            self,
            estimate=factor * self.estimate,
            lower=factor * self.lower,
            upper=factor * self.upper,
            margins=[factor * margin for margin in self.margins],
            inner=[(factor * lower, factor * upper) for lower, upper in self.inner],
        )


@dataclass(frozen=True)
class ForestPlot:
    """`favours` says what the left and the right of the null value mean."""

    rows: Sequence[ForestRow]
    label_heading: str
    headings: Sequence[str]
    after_headings: Sequence[str]
    x_label: str
    log: bool = True
    favours: tuple[str, str] | None = None
    decimal_mark: str = "."

    def min_width(self) -> float:
        return least_inches(self)

    def draw(self, width: float) -> Drawn:
        drawing = ForestDrawing(self, fitted_table(self, width), width)
        _, bottom = drawing.draw()
        return drawing.canvas.figure(bottom + EDGE)


def least_inches(plot: ForestPlot, side: float = 0.0) -> float:
    table = ForestTable(plot, 0, SHRINKING_SIZES[-1], side, 0)
    return max(3.5, math.ceil(table.least_width / 7.2) / 10)


def fitted_table(
    plot: ForestPlot, inches: float, side: float = 0.0, top: float = 0.0
) -> "ForestTable":
    """The table in the largest type that suits the width and the page."""
    for size in SHRINKING_SIZES:
        table = ForestTable(plot, inches * 72, size, side, top)
        if table.is_comfortable:
            break
    return table


class ForestTable:
    """The widths of the columns and the heights of the rows at one type size.

    `side` is kept free after the labels, for a second plot, and `top` above the headings.
    """

    def __init__(
        self, plot: ForestPlot, width: float, size: float, side: float, top: float
    ) -> None:
        self.side = side
        self.size, self.gap, rows = size, 1.15 * size, plot.rows
        self.before = _columns(plot.headings, [row.cells for row in rows], size, width)
        self.after = _columns(plot.after_headings, [row.after for row in rows], size, width)
        before = sum(column.width + self.gap for column in self.before)
        fixed = side + before + sum(column.width + self.gap for column in self.after)
        fixed += 2 * (EDGE + _PAD) + self.gap
        before = 0 if side else before
        natural, least = _label_widths(plot, size, before)
        self.least_width = fixed + least + _LEAST_PLOT
        # A narrower plot is a smaller loss than type below the size of the notes.
        wanted_plot = max((0.2 if side or size <= SMALL else 0.27) * width, _LEAST_PLOT)
        room = max(least, min(natural, width - fixed - wanted_plot, 0.42 * width))
        if width and width < self.least_width:
            room = max(min(least, 40), width - fixed - _LEAST_PLOT)
        self.label_width, self.plot_width = room, max(width - fixed - room, 30)
        self.heading = wrap(plot.label_heading, room, size, bold=True)
        self.labels = [
            wrap(row.label, room - _inset(row, before), size, _bold(row)) for row in rows
        ]
        depths = [self._depth(row, label) for row, label in zip(rows, self.labels, strict=True)]
        headings = [self.heading, *(column.heading for column in [*self.before, *self.after])]
        self.head = top + max(block_height(lines, size) for lines in headings)
        spare = MAX_HEIGHT - self.head - _foot(plot, size) - sum(depths) * size * LEADING
        ideal = size * (0.95 if len(rows) <= 12 else 0.75)
        padding = min(ideal, max(spare / max(len(rows), 1), 0.3))
        self.heights = [depth * size * LEADING + padding for depth in depths]
        roomy = self.plot_width >= 0.9 * wanted_plot and room >= min(natural, 0.2 * width)
        self.is_comfortable = roomy and padding >= 0.2 * size

    def _depth(self, row: ForestRow, label: Sequence[str]) -> int:
        return max(1, len(label), *(len(column.lines(cell)) for column, cell in self.cells(row)))

    def cells(self, row: ForestRow) -> Iterator[tuple[Column, str]]:
        yield from zip(self.before, row.cells, strict=False)
        yield from zip(self.after, row.after, strict=False)


class ForestDrawing:
    def __init__(self, plot: ForestPlot, table: ForestTable, inches: float) -> None:
        self.plot, self.table, self.canvas = plot, table, Canvas(inches)
        self.null = 1.0 if plot.log else 0.0
        self.lefts: dict[Column, float] = {}
        self.after_labels = EDGE + _PAD + table.label_width + table.gap
        start = self._place(table.before, self.after_labels + table.side)
        self._place(table.after, start + table.plot_width + table.gap)
        self.axis = EffectAxis(
            [(row.estimate, row.lower, row.upper) for row in plot.rows],
            [self.null, *(margin for row in plot.rows for margin in row.margins)],
            (start, start + table.plot_width),
            plot.log,
            min(table.size, 8),
            plot.decimal_mark,
        )

    def _place(self, columns: Sequence[Column], x: float) -> float:
        for column in columns:
            self.lefts[column] = x
            x += column.width + self.table.gap
        return x

    def draw(self) -> tuple[list[Rect], float]:
        """Returns where each row is, and the bottom of the whole."""
        canvas, plot, table = self.canvas, self.plot, self.table
        boxes = []
        top = y = self._draw_head()
        for row, label, height, shaded in zip(
            plot.rows, table.labels, table.heights, _stripes(plot.rows), strict=True
        ):
            box = Rect(EDGE, y, canvas.width - EDGE, y + height)
            if shaded:
                canvas.rectangle(box, Pen("none", 0, fill=STRIPE, layer=0, role="stripe"))
            self._draw_text(row, label, box.middle)
            self._draw_marks(row, box)
            boxes.append(box)
            y += height
        y += 2
        canvas.line(self.axis.place(self.null), [top, y], Pen(MUTED, role="null"))
        return boxes, self._draw_foot(y)

    def _draw_head(self) -> float:
        canvas, table = self.canvas, self.table
        bottom = EDGE + table.head
        top = bottom - block_height(table.heading, table.size)
        canvas.paragraph(EDGE + _PAD, top, table.heading, table.size, bold=True)
        for column, left in self.lefts.items():
            column.draw_heading(canvas, left, bottom)
        canvas.line([EDGE, canvas.width - EDGE], bottom + 3, Pen(role="rule"))
        return bottom + 3.3

    def _draw_text(self, row: ForestRow, label: Sequence[str], y: float) -> None:
        x, table = EDGE + _PAD + _INDENT * row.indent, self.table
        self.canvas.text(x, y, label, table.size, bold=_bold(row), role="label")
        for column, cell in table.cells(row):
            column.draw_cell(self.canvas, self.lefts[column], y, cell)

    def _draw_marks(self, row: ForestRow, box: Rect) -> None:
        canvas, axis, y = self.canvas, self.axis, box.middle
        for margin in row.margins:
            x, ends = axis.place(margin), (y - 0.37 * box.height, y + 0.37 * box.height)
            canvas.line(x, ends, _MARGIN_PEN)
            for end in ends:
                canvas.line([x - 1.8, x + 1.8], end, Pen(MARGIN, 0.9, layer=3, role="margin end"))
        if math.isnan(row.estimate):
            return
        interval = (row.estimate, row.lower, row.upper)
        if row.role == "total" and all(map(axis.holds, interval)):
            centre, left, right = map(axis.place, interval)
            reach = min(4.2, 0.42 * box.height)
            pen = Pen("none", 0, fill=NEUTRAL.colour, layer=5, role="diamond")
            canvas.polygon([left, centre, right, centre], [y, y - reach, y, y + reach], pen)
            return
        nested = sorted(row.inner, key=lambda limits: limits[0] - limits[1])
        for depth, (lower, upper) in enumerate(nested, start=1):
            axis.draw_interval(canvas, y, lower, upper, 0.9 + 1.4 * depth)
        size = 0.6 * self.table.size + 1.5 * len(nested)
        axis.draw_estimate(canvas, y, interval, size)
        if nested and axis.holds(row.estimate):
            eye = Pen("none", 0, fill=WHITE, marker="o", marker_size=0.36 * size, layer=6)
            canvas.line(axis.place(row.estimate), y, eye)

    def _draw_foot(self, top: float) -> float:
        canvas, plot, axis = self.canvas, self.plot, self.axis
        y = axis.draw(canvas, top)
        room = self.table.plot_width + 30 if self.table.side else max(self.table.plot_width, 220)
        y = axis.draw_label(canvas, y + 1, plot.x_label, room)
        if plot.favours:
            y = axis.draw_favours(canvas, y + 2, self.null, plot.favours)
        if _has_margin(plot):
            entry = Entry("Margin", (_MARGIN_KEY,))
            legend = Legend([entry], canvas.width - 2 * (EDGE + _PAD), axis.size)
            # Level with the ticks if the text columns leave room, or else below everything.
            beside = EDGE + _PAD + legend.width < axis.scale.start - 15
            key_top = top + 4 if beside else y + 3
            legend.draw(canvas, EDGE + _PAD, key_top)
            y = max(y, key_top + legend.height)
        return y


def _columns(
    headings: Sequence[str], rows: Sequence[Sequence[str]], size: float, width: float
) -> list[Column]:
    room = size * (6.5 if width > 400 else 5.5)
    return [
        Column(heading, [row[index] for row in rows if index < len(row)], size, room)
        for index, heading in enumerate(headings)
    ]


def _label_widths(plot: ForestPlot, size: float, beside: float) -> tuple[float, float]:
    """The width at which no label wraps, and the least at which all still read well."""
    natural = widest([plot.label_heading], size, bold=True)
    least = longest_word([plot.label_heading], size, bold=True)
    for row in plot.rows:
        extra = _inset(row, beside)
        natural = max(natural, extra + widest([row.label], size, _bold(row)))
        least = max(least, extra + longest_word([row.label], size, _bold(row)))
    # A long table has no height to spare for wrapped labels.
    ems = 9 if len(plot.rows) <= 25 else 18
    return natural, max(least, min(natural, ems * size))


def _foot(plot: ForestPlot, size: float) -> float:
    """A generous estimate of the height of everything but the headings and the rows."""
    lines = 2 + text_width(plot.x_label.replace("\n", " "), size) // 150
    if _has_margin(plot):
        lines += 1
    if plot.favours:
        lines += 2 + widest(plot.favours, size) // 75
    return 16 + lines * size * LEADING


def _has_margin(plot: ForestPlot) -> bool:
    return any(row.margins for row in plot.rows)


def _bold(row: ForestRow) -> bool:
    return row.role != "body"


def _inset(row: ForestRow, beside: float) -> float:
    """The room that a label loses to its indent. A group's gains the empty cells `beside` it."""
    runs_on = row.role == "group" and not any(row.cells)
    return _INDENT * row.indent - (beside if runs_on else 0)


def _stripes(rows: Sequence[ForestRow]) -> list[bool]:
    """Every other group is shaded, or every other row where there are no groups."""
    shaded, stripes, grouped = True, [], False
    for row in rows:
        if row.role != "body" or not (grouped or row.indent):
            shaded, grouped = not shaded, row.role == "group"
        stripes.append(shaded)
    return stripes
