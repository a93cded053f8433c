"""The CONSORT flow diagram."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sapstats.errors import InputError
from sapstats.figures.canvas import Canvas, Drawn, largest_type, least_width
from sapstats.figures.lettering import longest_word, text_width, widest, wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import (
    ACCENT,
    EDGE,
    LEADING,
    MAX_HEIGHT,
    MUTED,
    RULE,
    STRIPE,
    TINT,
    WHITE,
)

BOX = Pen(ACCENT, 0.7, fill=WHITE, role="box")
ASIDE = Pen(RULE, 0.6, fill=STRIPE, role="box")
LINK = Pen(MUTED, 0.7, layer=1, role="link")
BAND = Pen("none", 0, fill=TINT, role="phase")
_BAND_WIDTH = 15.0
# The length of the arrow to an exclusion box, and the least distance of a line from a box's side.
_STUB = 10.0


@dataclass(frozen=True)
class Box:
    """The first line is bold. Details are bulleted; two leading spaces make a sub-reason."""

    lines: Sequence[str]
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Stage:
    """One box for each branch. A stage without a `phase` stays in the phase before it.

    `aside` is empty, or has an entry for each branch of this stage or of the one before,
    whichever has fewer. It hangs off the line between the two.
    """

    boxes: Sequence[Box]
    phase: str = ""
    aside: Sequence[Box | None] = ()


@dataclass(frozen=True)
class FlowDiagram:
    """Forks where the number of boxes multiplies, and merges where it divides."""

    stages: Sequence[Stage]

    def __post_init__(self) -> None:
        if not self.stages or not all(stage.boxes for stage in self.stages):
            raise InputError("A flow diagram needs stages, and each needs at least one box.")

    def min_width(self) -> float:
        return least_width(partial(_Drawing, self))

    def draw(self, width: float) -> Drawn:
        drawing = largest_type(partial(_Drawing, self), width)
        return drawing.canvas.figure(drawing.height)


class _Contents:
    """The text of a box, wrapped to its width."""

    def __init__(self, box: Box, width: float, size: float) -> None:
        self.size, self.pad = size, _padding(size)
        self.rows: list[tuple[float, str, str, bool]] = []
        self.is_cramped = False
        for indent, bullet, text, bold in _paragraphs(box, size):
            room = width - 2 * self.pad - indent
            lines = wrap(text, room, size, bold)
            if len(lines) > 1:
                self.is_cramped |= room < max(longest_word([text], size, bold), 7 * size)
            self.rows += [
                (indent, ("" if i else bullet), line, bold) for i, line in enumerate(lines)
            ]
        self.height = len(self.rows) * size * LEADING + 1.5 * self.pad

    def draw(self, canvas: Canvas, box: Rect, centred: bool) -> None:
        size, step = self.size, self.size * LEADING
        top = box.middle - len(self.rows) * step / 2 if centred else box.top + 0.75 * self.pad
        for index, (indent, bullet, line, bold) in enumerate(self.rows):
            x, y = box.left + self.pad + indent, top + (index + 0.5) * step
            if centred:
                canvas.text(box.centre, y, line, size, align="centre", bold=bold, role="box text")
            else:
                canvas.text(x - 0.8 * size, y, bullet, size, colour=MUTED, role="box text")
                canvas.text(x, y, line, size, bold=bold, role="box text")


class _Drawing:
    def __init__(self, diagram: FlowDiagram, inches: float, size: float) -> None:
        self.stages, self.size, self.canvas = diagram.stages, size, Canvas(inches)
        has_phases = any(stage.phase for stage in self.stages)
        self.left = EDGE + (_BAND_WIDTH + size if has_phases else 0)
        self.width = self.canvas.width - EDGE - self.left
        self.gap = 2.6 * size - 8
        self.is_cramped = False
        self.spines = {n: self._spine(n) for n in {len(stage.boxes) for stage in self.stages}}
        self.height = self._draw() + EDGE
        self.fits = self.height <= MAX_HEIGHT and not self.is_cramped

    def _slot(self, index: int, count: int) -> tuple[float, float]:
        """The left and right of the room that one of `count` branches has."""
        pitch = (self.width + self.size) / count
        return self.left + index * pitch, self.left + (index + 1) * pitch - self.size

    def _centre(self, index: int, count: int) -> float:
        return sum(self._slot(index, count)) / 2

    def _spine(self, count: int) -> float:
        """How far left of centre the lines between stages run, to make room for asides."""
        asides = [box for s in self.stages if len(s.aside) == count for box in s.aside if box]
        left, right = self._slot(0, count)
        half = (right - left) / 2
        wanted = max((_natural_width(box, self.size) for box in asides), default=0) + _STUB
        if count == 1 or not asides or wanted <= half:
            return 0.0
        return min(half - _STUB, max(wanted - half, 0.6 * half))

    def _box_width(self, count: int) -> float:
        left, right = self._slot(0, count)
        if self.spines[count]:
            return right - left
        boxes = (box for s in self.stages if len(s.boxes) == count for box in s.boxes)
        natural = max(_natural_width(box, self.size) for box in boxes)
        return min(right - left, max(natural + 2 * self.size, 17 * self.size), 40 * self.size)

    def _draw(self) -> float:
        y = bottom = phase_top = EDGE
        phase = ""
        for number, stage in enumerate(self.stages):
            if stage.phase and stage.phase != phase:
                y = self._close_phase(phase, phase_top, y)
                phase, phase_top = stage.phase, y + (self.size / 2 if number else 0)
            if number:
                y = self._draw_links(len(self.stages[number - 1].boxes), stage, bottom, y)
            y = bottom = self._draw_boxes(stage.boxes, y)
        return self._close_phase(phase, phase_top, y)

    def _close_phase(self, phase: str, top: float, y: float) -> float:
        """Draws the band, and moves down if its name needs more height than its stages did."""
        if not phase:
            return y
        name, size = " ".join(phase.split()), min(self.size, 8)
        band = Rect(EDGE, top, EDGE + _BAND_WIDTH, max(y, top + text_width(name, size, True) + 6))
        self.canvas.rectangle(band, BAND)
        self.canvas.upright_text(band.centre, band.middle, [name], size, bold=True, colour=ACCENT)
        return band.bottom

    def _lines(self, count: int, stage: Stage) -> list[float]:
        """Where across the page the lines of `count` branches run on their way into a stage."""
        spine = self.spines[count] if len(stage.aside) == count else 0
        if spine and len(stage.boxes) > count:
            # Straight on into the first branch of the fork.
            forks = len(stage.boxes) // count
            return [self._centre(index * forks, len(stage.boxes)) for index in range(count)]
        return [self._centre(index, count) - spine for index in range(count)]

    def _draw_links(self, parents: int, stage: Stage, start: float, y: float) -> float:
        """Draws the arrows into a stage, from boxes that end at `start`. Returns its top."""
        count, lines = len(stage.boxes), self._lines(parents, stage)
        if len(stage.aside) == parents:
            y = self._draw_asides(stage.aside, lines, y)
        if parents != count:
            y += 0.7 * self.gap
            above, lines = lines, self._lines(count, stage)
            self._draw_junction(above, lines, start, y)
            start = y
            if len(stage.aside) == count:
                y = self._draw_asides(stage.aside, lines, y)
        y += 0.75 * self.gap if stage.aside or parents != count else self.gap
        for x in lines:
            self.canvas.line(x, [start, y], LINK)
            self.canvas.arrowhead(x, y, (0, 1), MUTED)
        return y

    def _draw_junction(self, above: list[float], below: list[float], top: float, y: float) -> None:
        """The lines down to a fork or a merge, and a bar across each group that it joins."""
        for x in above:
            self.canvas.line(x, [top, y], LINK)
        groups = min(len(above), len(below))
        for across in np.hstack([np.reshape(above, (groups, -1)), np.reshape(below, (groups, -1))]):
            self.canvas.line([min(across) - LINK.width / 2, max(across) + LINK.width / 2], y, LINK)

    def _draw_asides(self, asides: Sequence[Box | None], lines: Sequence[float], y: float) -> float:
        """Returns the bottom of the row."""
        count, top = len(asides), y + 0.45 * self.gap
        bottom = top
        for index, box in enumerate(asides):
            if box is None:
                continue
            x, right = lines[index], self._slot(index, count)[1]
            natural = max(_natural_width(other, self.size) for other in asides if other)
            left = x + min(max(right - x - natural, _STUB), 3 * _STUB)
            right = right if count > 1 else min(right, left + natural)
            contents = self._contents(box, right - left)
            frame = Rect(left, top, right, top + contents.height)
            self.canvas.rectangle(frame, ASIDE)
            contents.draw(self.canvas, frame, centred=False)
            self.canvas.line([x, left - 4], frame.middle, LINK)
            self.canvas.arrowhead(left, frame.middle, (1, 0), MUTED)
            bottom = max(bottom, frame.bottom)
        return bottom

    def _draw_boxes(self, boxes: Sequence[Box], top: float) -> float:
        """Returns the bottom of the stage."""
        width = self._box_width(len(boxes))
        contents = [self._contents(box, width) for box in boxes]
        bottom = top + max(text.height for text in contents)
        centred = not any(box.details for box in boxes)
        for index, text in enumerate(contents):
            centre = self._centre(index, len(boxes))
            frame = Rect(centre - width / 2, top, centre + width / 2, bottom)
            self.canvas.rectangle(frame, BOX)
            text.draw(self.canvas, frame, centred)
        return bottom

    def _contents(self, box: Box, width: float) -> _Contents:
        contents = _Contents(box, width, self.size)
        self.is_cramped |= contents.is_cramped
        return contents


def _padding(size: float) -> float:
    return size - 3


def _paragraphs(box: Box, size: float) -> list[tuple[float, str, str, bool]]:
    """The indent, bullet, text and boldness of each paragraph."""
    paragraphs = [(0.0, "", line, index == 0) for index, line in enumerate(box.lines)]
    for detail in box.details:
        depth, bullet = (2, "–") if detail.startswith("  ") else (1, "•")
        paragraphs.append((0.8 * size * depth, bullet, detail.strip(), False))
    return paragraphs


def _natural_width(box: Box, size: float) -> float:
    widths = (
        indent + widest([text], size, bold) for indent, _, text, bold in _paragraphs(box, size)
    )
    return max(widths, default=0) + 2 * _padding(size)
