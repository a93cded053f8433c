"""The CONSORT diagram of a stepped-wedge trial: sequences across, and periods down."""

from collections.abc import Sequence
from dataclasses import dataclass

from sapstats.figures.canvas import Align, Canvas, Drawn
from sapstats.figures.flow import ASIDE, BAND, BOX, LINK
from sapstats.figures.lettering import longest_word, text_width, widest, wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import (
    ACCENT,
    EDGE,
    LEADING,
    MAX_HEIGHT,
    MUTED,
    RULE,
    SHRINKING_SIZES,
    WHITE,
)
from sapstats.figures.wedge import condition_legend, condition_pen

_TOTAL = Pen(RULE, 0.6, fill=WHITE, role="box")
_PAD, _GUTTER, _ARROW = 1.8, 3.0, 7.5
_LEADING = 1.05


@dataclass(frozen=True)
class Tally:
    """One sequence in one period. Each of the `lines` is a figure and what follows it in brackets.

    `condition` is 0 for control, 1 for the intervention, and None for a total.
    """

    lines: Sequence[tuple[str, str]]
    condition: int | None = None


@dataclass(frozen=True)
class Period:
    """A row of the diagram. A label with two leading spaces is a part of the one above it."""

    name: str
    labels: Sequence[str]
    tallies: Sequence[Tally | None]
    dates: str = ""


@dataclass(frozen=True)
class WedgeFlow:
    """Each box is a list of lines, the first in bold. `excluded` may be empty.

    `total` heads a last column that adds up the sequences; `key` says what the figures count.
    """

    assessed: Sequence[str]
    excluded: Sequence[str]
    randomised: Sequence[str]
    sequences: Sequence[Sequence[str]]
    periods: Sequence[Period]
    conditions: tuple[str, str]
    total: Sequence[str]
    key: str

    def min_width(self) -> float:
        widths = (3.5, 4.5, 5.5, 6.7)
        return next((w for w in widths if _Drawing(self, w, SHRINKING_SIZES[-1]).is_roomy), 7.2)

    def draw(self, width: float) -> Drawn:
        for size in SHRINKING_SIZES:
            drawing = _Drawing(self, width, size)
            height = drawing.draw() + EDGE
            if drawing.is_roomy and height <= MAX_HEIGHT:
                break
        return drawing.canvas.figure(height)


def _indent(label: str, size: float) -> float:
    return size if label.startswith("  ") else 0


class _Drawing:
    def __init__(self, flow: WedgeFlow, inches: float, size: float) -> None:
        self.flow, self.size, self.canvas = flow, size, Canvas(inches)
        names = longest_word((period.name for period in flow.periods), size, True)
        dates = widest([line for p in flow.periods for line in p.dates.splitlines()], size)
        self.band = max(names, dates) + 3 * _PAD
        self.step, self.labels = size * _LEADING, EDGE + self.band + 4
        labels = {label for period in flow.periods for label in period.labels}
        longest = max(text_width(text.strip(), size) + _indent(text, size) for text in labels)
        self.room = min(longest + 1, 0.24 * self.canvas.width)
        self.left = self.labels + self.room + 3
        self.pitch = (self.canvas.width - EDGE - self.left + _GUTTER) / (len(flow.sequences) + 1)
        lines = [line for p in flow.periods for t in p.tallies if t for line in t.lines]
        self.figures, brackets = (widest({line[i] for line in lines}, size) for i in (0, 1))
        self.needed = self.figures + size / 3 + brackets
        heads = longest_word((line for box in flow.sequences for line in box), size, True)
        self.is_roomy = max(self.needed, heads) + 2 * _PAD + _GUTTER <= self.pitch

    def draw(self) -> float:
        ends = [y := self._draw_sequences(self._draw_enrolment())] * len(self.flow.sequences)
        for number, period in enumerate(self.flow.periods):
            y = self._draw_period(period, y + (_GUTTER if number else _ARROW), ends, number == 0)
        return y

    def _column(self, index: int, top: float = 0, bottom: float = 0) -> Rect:
        left = self.left + index * self.pitch
        return Rect(left, top, left + self.pitch - _GUTTER, bottom)

    def _wrapped(self, box: Sequence[str], width: float) -> list[tuple[str, bool]]:
        return [
            (line, index == 0)
            for index, text in enumerate(box)
            for line in wrap(text, width - 2 * _PAD, self.size, index == 0)
        ]

    def _draw_box(
        self, box: Sequence[str], left: float, top: float, width: float, pen: Pen, lines: int = 0
    ) -> Rect:
        aside = pen is ASIDE
        rows = self._wrapped(box, width - 2 * _PAD if aside else width)
        frame = Rect(left, top, left + width, top + max(len(rows), lines) * self.step + 3 * _PAD)
        self.canvas.rectangle(frame, pen)
        x = left + 2 * _PAD if aside else frame.centre
        align: Align = "left" if aside else "centre"
        for index, (line, bold) in enumerate(rows):
            y = top + 1.5 * _PAD + (index + 0.5) * self.step
            self.canvas.text(x, y, line, self.size, align=align, bold=bold, role="box text")
        return frame

    def _arrow(self, x: float, top: float, bottom: float) -> None:
        self.canvas.line(x, [top, bottom], LINK)
        self.canvas.arrowhead(x, bottom, (0, 1), MUTED)

    def _draw_enrolment(self) -> float:
        """The two boxes of clusters, with the key at their left and exclusions at their right."""
        flow, canvas, right = self.flow, self.canvas, self.canvas.width - EDGE
        last = self._column(len(flow.sequences) - 1)
        centre, span = (self.left + last.right) / 2, right - self.left
        natural = widest([*flow.assessed, *flow.randomised], self.size, True) + 10 * _PAD
        width = min(natural, 0.4 * span)
        first = self._draw_box(flow.assessed, centre - width / 2, EDGE, width, BOX)
        second = self._draw_box(flow.randomised, first.left, first.bottom + 14, width, BOX)
        self._arrow(centre, first.bottom, second.top)
        legend = condition_legend(flow.conditions, min(first.left - EDGE - 8, 120), self.size)
        legend.draw(canvas, EDGE, EDGE)
        bottom = max(second.bottom, EDGE + legend.height)
        if flow.excluded:
            left, y = first.right + 10, first.bottom + 5.5
            room = min(right - left, widest(flow.excluded, self.size, True) + 4 * _PAD)
            aside = self._draw_box(flow.excluded, left, EDGE, room, ASIDE, len(flow.assessed) + 2)
            canvas.line([centre, left - 4], y, LINK)
            canvas.arrowhead(left, y, (1, 0), MUTED)
            bottom = max(bottom, aside.bottom)
        canvas.line(centre, [second.bottom, bottom + 5], LINK)
        return bottom + 5

    def _draw_sequences(self, y: float) -> float:
        boxes = self.flow.sequences
        columns = [self._column(index) for index in range(len(boxes))]
        self.canvas.line([columns[0].centre - 0.35, columns[-1].centre + 0.35], y, LINK)
        lines = max(len(self._wrapped(box, columns[0].width)) for box in boxes)
        for box, column in zip(boxes, columns, strict=True):
            self._arrow(column.centre, y, y + _ARROW)
            frame = self._draw_box(box, column.left, y + _ARROW, column.width, BOX, lines)
        last = self._column(len(boxes))
        self._draw_box(self.flow.total, last.left, frame.top, last.width, _TOTAL, lines)
        y = frame.bottom - self.step / 2
        self.canvas.text(self.labels, y, self.flow.key, self.size, colour=MUTED, role="label")
        return frame.bottom

    def _draw_period(self, period: Period, top: float, ends: list[float], first: bool) -> float:
        """`ends` holds where each sequence's line has got to, and is brought up to date."""
        canvas, size, y, places = self.canvas, self.size, top + _PAD, []
        for label in period.labels:
            indent = _indent(label, size)
            places.append(y + self.step / 2)
            for line in wrap(label.strip(), self.room - indent, size):
                canvas.text(self.labels + indent, y + self.step / 2, line, size, role="label")
                y += self.step
        bottom = self._draw_band(period, top, y + _PAD)
        *tallies, total = period.tallies
        for index, tally in enumerate(tallies):
            if tally:
                frame = self._column(index, top, bottom)
                if first or top - ends[index] > _ARROW:
                    self._arrow(frame.centre, ends[index], top)
                else:
                    canvas.line(frame.centre, [ends[index], top], LINK)
                pen = BOX if tally.condition is None else condition_pen(tally.condition, "box")
                self._draw_tally(tally, frame, places, pen)
                ends[index] = bottom
        if total:
            self._draw_tally(total, self._column(len(tallies), top, bottom), places, _TOTAL)
        return bottom

    def _draw_band(self, period: Period, top: float, bottom: float) -> float:
        """The period's name and dates. Returns the bottom, moved down if they need more room."""
        name = wrap(period.name, self.band - 2 * _PAD, self.size, True)
        lines = [*name, *period.dates.splitlines()]
        step = self.size * LEADING
        band = Rect(EDGE, top, EDGE + self.band, max(bottom, top + len(lines) * step + 2 * _PAD))
        self.canvas.rectangle(band, BAND)
        for index, line in enumerate(lines):
            y, bold = band.middle + (index - (len(lines) - 1) / 2) * step, index < len(name)
            colour = ACCENT if bold else MUTED
            self.canvas.text(
                band.centre, y, line, self.size, align="centre", bold=bold, colour=colour
            )
        return band.bottom

    def _draw_tally(self, tally: Tally, frame: Rect, places: Sequence[float], pen: Pen) -> None:
        canvas, size = self.canvas, self.size
        canvas.rectangle(frame, pen)
        x = frame.centre - self.needed / 2 + self.figures
        for (figure, bracket), y in zip(tally.lines, places, strict=True):
            canvas.text(x, y, figure, size, align="right", role="box text")
            canvas.text(x + size / 3, y, bracket, size, colour=MUTED, role="box text")
