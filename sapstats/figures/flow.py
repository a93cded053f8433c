"""The CONSORT flow diagram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from sapstats.errors import InputError
from sapstats.figures.canvas import Canvas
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
    STRIPE,
    TINT,
    WHITE,
)

if TYPE_CHECKING:
    import matplotlib.figure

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
    """One box for each branch. Past a None box the line runs on, if anything follows it.

    `aside[i]` hangs off the arrow into `boxes[i]`; where the diagram forks there is one for each
    parent. A stage without a `phase` stays in the phase before it.
    """

    boxes: Sequence[Box | None]
    phase: str = ""
    aside: Sequence[Box | None] = ()


@dataclass(frozen=True)
class FlowDiagram:
    """Forks where the number of boxes multiplies, and merges where it divides."""

    stages: Sequence[Stage]
    decimal_mark: str = "."

    def __post_init__(self) -> None:
        if not self.stages or not all(stage.boxes for stage in self.stages):
            raise InputError("A flow diagram needs stages, and each needs at least one box.")
        if any(self.stages[0].aside):
            raise InputError("No arrow leads into the first stage. Move its aside to the second.")
        for number, (before, stage) in enumerate(pairwise(self.stages), start=2):
            few, many = sorted([len(before.boxes), len(stage.boxes)])
            if many % few or len(stage.aside) > many:
                raise InputError(
                    f"Stage {number} of the flow diagram has {len(stage.boxes)} boxes and "
                    f"{len(stage.aside)} asides after a stage of {len(before.boxes)}. Make one "
                    "number of boxes a multiple of the other, with at most one aside a branch."
                )

    @property
    def min_width(self) -> float:
        widths = (3.5, 4.5, 5.5, 6.7)
        return next((w for w in widths if _Drawing(self, w, SHRINKING_SIZES[-1]).fits), 7.2)

    def draw(self, width: float) -> "matplotlib.figure.Figure":
        for size in SHRINKING_SIZES:
            drawing = _Drawing(self, width, size)
            if drawing.fits:
                break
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
                self.is_cramped |= room < max(longest_word([text], size, bold), 8 * size)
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

    def _asides(self, number: int) -> list[Box | None]:
        """One entry for each line of the level from which this stage's asides hang."""
        aside = list(self.stages[number].aside)
        few, many = sorted(len(self.stages[n].boxes) for n in (number - 1, number))
        return aside + [None] * ((few if len(aside) <= few else many) - len(aside))

    def _spine(self, count: int) -> float:
        """How far left of centre the lines between stages run, to make room for asides."""
        rows = (self._asides(number) for number in range(1, len(self.stages)))
        asides = [box for row in rows if len(row) == count for box in row if box]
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
        boxes = (box for s in self.stages if len(s.boxes) == count for box in s.boxes if box)
        natural = max((_natural_width(box, self.size) for box in boxes), default=0)
        return min(right - left, max(natural + 2 * self.size, 17 * self.size), 40 * self.size)

    def _draw(self) -> float:
        y, phase, phase_top = EDGE, "", EDGE
        ends: list[float | None] = []
        for number, stage in enumerate(self.stages):
            if stage.phase and stage.phase != phase:
                ends, y = self._close_phase(phase, phase_top, y, ends)
                phase, phase_top = stage.phase, y + (self.size / 2 if number else 0)
            entries: list[float | None] = [None] * len(stage.boxes)
            if number:
                entries, y = self._draw_links(number, ends, y)
            ends, y = self._draw_boxes(number, entries, y)
        return self._close_phase(phase, phase_top, y, [])[1]

    def _close_phase(
        self, phase: str, top: float, y: float, ends: list[float | None]
    ) -> tuple[list[float | None], float]:
        """Draws the band, and moves down if its name needs more height than its stages did."""
        if not phase:
            return ends, y
        name, size = " ".join(phase.split()), min(self.size, 8)
        band = Rect(EDGE, top, EDGE + _BAND_WIDTH, max(y, top + text_width(name, size, True) + 6))
        self.canvas.rectangle(band, BAND)
        self.canvas.upright_text(band.centre, band.middle, [name], size, bold=True, colour=ACCENT)
        return ends, band.bottom

    def _leads_on(self, number: int, index: int) -> bool:
        """Whether this branch has a box at this stage, or anything after it."""
        if self.stages[number].boxes[index]:
            return True
        if number + 1 == len(self.stages):
            return False
        count, following = (len(self.stages[n].boxes) for n in (number, number + 1))
        asides = self._asides(number + 1)
        return any(asides[i] for i in _related(index, count, len(asides))) or any(
            self._leads_on(number + 1, i) for i in _related(index, count, following)
        )

    def _exit(self, number: int, index: int) -> float:
        """Where the line leaves a box of this stage."""
        count = len(self.stages[number].boxes)
        centre, spine = self._centre(index, count), self.spines[count]
        if number + 1 == len(self.stages) or not spine:
            return centre
        asides, following = self._asides(number + 1), len(self.stages[number + 1].boxes)
        if len(asides) == count and any(asides):
            if following > count:
                return self._centre(index * following // count, following)
            return centre - spine
        # A line that passes an empty place stays straight only if all the lines are set aside.
        passes = any(len(s.boxes) == count and not all(s.boxes) for s in self.stages)
        return centre - spine if passes and following == count else centre

    def _draw_links(
        self, number: int, ends: list[float | None], y: float
    ) -> tuple[list[float | None], float]:
        """Draws the lines into a stage, from the heights at which those above it end.

        Returns where across the page each line arrives, and the top of the stage.
        """
        parents, count = len(ends), len(self.stages[number].boxes)
        asides = self._asides(number)
        starts = {i: (self._exit(number - 1, i), end) for i, end in enumerate(ends) if end}
        wanted = {i for i in range(count) if self._leads_on(number, i)}
        hung: dict[int, float] = {}
        if len(asides) == parents and any(asides):
            lines = [self._exit(number - 1, i) for i in range(parents)]
            hung, y = self._draw_asides(asides, lines, y)
        if parents != count:
            y += 0.7 * self.gap
            below = len(asides) == count and any(asides)
            needed = wanted | {i for i, box in enumerate(asides) if box and below}
            starts = self._draw_junction(starts, hung, (parents, count), needed, below, y)
            hung = {}
            if below:
                lines = [self._centre(i, count) - self.spines[count] for i in range(count)]
                hung, y = self._draw_asides(asides, lines, y)
        y += 0.75 * self.gap if hung or parents != count else self.gap
        for index, (x, top) in starts.items():
            if index in wanted or index in hung:
                self.canvas.line(x, [top, y if index in wanted else hung[index]], LINK)
        return [starts[i][0] if i in starts and i in wanted else None for i in range(count)], y

    def _draw_junction(
        self,
        starts: dict[int, tuple[float, float]],
        hung: dict[int, float],
        counts: tuple[int, int],
        needed: set[int],
        offset: bool,
        y: float,
    ) -> dict[int, tuple[float, float]]:
        """The bars of a fork or a merge. Returns where the lines below them start."""
        parents, count = counts
        onward: dict[int, tuple[float, float]] = {}
        bars: dict[int, list[float]] = {}
        for parent, (x, top) in starts.items():
            children = [i for i in _related(parent, parents, count) if i in needed]
            places = {i: self._centre(i, count) - offset * self.spines[count] for i in children}
            if children:
                bars.setdefault(children[0], []).extend([x, *places.values()])
                self.canvas.line(x, [top, y], LINK)
            elif parent in hung:
                self.canvas.line(x, [top, hung[parent]], LINK)
            onward |= {i: (place, y) for i, place in places.items()}
        for across in bars.values():
            self.canvas.line([min(across) - LINK.width / 2, max(across) + LINK.width / 2], y, LINK)
        return onward

    def _draw_asides(
        self, asides: Sequence[Box | None], lines: Sequence[float], y: float
    ) -> tuple[dict[int, float], float]:
        """Returns the height of each aside's arrow, and the bottom of the row."""
        count, top = len(asides), y + 0.45 * self.gap
        arrows, bottom = {}, top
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
            arrows[index], bottom = frame.middle, max(bottom, frame.bottom)
        return arrows, bottom

    def _draw_boxes(
        self, number: int, entries: Sequence[float | None], top: float
    ) -> tuple[list[float | None], float]:
        """Returns the height at which each branch's line goes on, and the bottom of the stage."""
        boxes = self.stages[number].boxes
        width = self._box_width(len(boxes))
        contents = [self._contents(box, width) if box else None for box in boxes]
        bottom = top + max((text.height for text in contents if text), default=0)
        centred = not any(box.details for box in boxes if box)
        ends: list[float | None] = []
        for index, (text, entry) in enumerate(zip(contents, entries, strict=True)):
            if text:
                centre = self._centre(index, len(boxes))
                frame = Rect(centre - width / 2, top, centre + width / 2, bottom)
                self.canvas.rectangle(frame, BOX)
                text.draw(self.canvas, frame, centred)
                if entry is not None:
                    self.canvas.arrowhead(entry, top, (0, 1), MUTED)
            elif entry is not None:
                onward, middle = self._exit(number, index), (top + bottom) / 2
                self.canvas.line(
                    [entry, entry, onward, onward], [top, middle, middle, bottom], LINK
                )
            ends.append(bottom if text or entry is not None else None)
        return ends, bottom

    def _contents(self, box: Box, width: float) -> _Contents:
        contents = _Contents(box, width, self.size)
        self.is_cramped |= contents.is_cramped
        return contents


def _related(index: int, count: int, other: int) -> range:
    """The branches, of `other`, that lie in line with this one of `count`."""
    return range(index * other // count, math.ceil((index + 1) * other / count))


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
