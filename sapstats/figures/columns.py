"""Columns of text beside a plot, with their numbers aligned."""

import re
from collections.abc import Sequence

from sapstats.figures.canvas import Canvas, block_height
from sapstats.figures.lettering import longest_word, text_width, widest, wrap

# What comes before the decimal mark, slash or bracket of a cell that starts with a number.
_WHOLE_PART = re.compile(r"[<>≤≥−+-]?(?=[.·,]?\d)(?:[1-9]\d{0,2}(?:[,\u2009\u202f]\d{3})+|\d*)")


class Column:
    """Numbers line up on the end of their whole part; words are centred and wrapped."""

    def __init__(self, heading: str, cells: Sequence[str], size: float, room: float) -> None:
        """Headings and words are wrapped at `room`, unless the numbers need more."""
        self._size = size
        numbers = {cell: whole for cell in cells if (whole := _whole_part(cell)) is not None}
        self._before = {cell: text_width(whole, size) for cell, whole in numbers.items()}
        before = max(self._before.values(), default=0.0)
        after = max((text_width(c, size) - b for c, b in self._before.items()), default=0.0)
        words = [cell for cell in cells if cell not in numbers]
        if "\n" not in heading:
            # Two lines are enough to keep a narrow column narrow.
            room = min(room, max(0.7 * text_width(heading, size, bold=True), 5 * size))
        if longest_word([heading], size, bold=True) > max(room, before + after):
            heading = re.sub(r"(?<=[^\W\d]{3}/)", "\n", heading)
        room = max(room, before + after, longest_word([heading], size, bold=True))
        self._room = max(room, longest_word(words, size))
        self._anchor = before - (before + after) / 2
        # "Mean difference, kg" that wraps shares its second line with "(95% CI)".
        forms = (heading, heading.replace("\n(", " ("))
        self.heading = min((wrap(form, self._room, size, bold=True) for form in forms), key=_depth)
        self.width = max(
            before + after,
            widest(self.heading, size, bold=True),
            widest((line for cell in words for line in self.lines(cell)), size),
        )

    def lines(self, cell: str) -> list[str]:
        return [cell] if cell in self._before else wrap(cell, self._room, self._size)

    def draw_heading(self, canvas: Canvas, left: float, bottom: float) -> None:
        top = bottom - block_height(self.heading, self._size)
        centre = left + self.width / 2
        canvas.paragraph(centre, top, self.heading, self._size, align="centre", bold=True)

    def draw_cell(self, canvas: Canvas, left: float, y: float, cell: str) -> None:
        centre = left + self.width / 2
        if cell in self._before:
            start = centre + self._anchor - self._before[cell]
            canvas.text(start, y, cell, self._size, role="cell")
        else:
            canvas.text(centre, y, self.lines(cell), self._size, align="centre", role="cell")


def _depth(heading: Sequence[str]) -> int:
    """A heading of two lines costs no more than one of one."""
    return max(len(heading), 2)


def _whole_part(cell: str) -> str | None:
    found = _WHOLE_PART.match(cell)
    is_number = found and "\n" not in cell and not re.search(r"[^\W\d]{4}", cell)
    return found[0] if found and is_number else None
