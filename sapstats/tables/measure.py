"""The width of text in ems, and where the digits of a number column line up."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from unicodedata import east_asian_width

from sapstats.style.fonts import font_folders
from sapstats.tables.content import Entry

MARK_SIZE = 0.7

_SIGNED = r"[<>≤≥]? ?[−+-]?"
# In shells, x stands for a digit.
_DIGITS = r"(?:[\dx]|[.·,\u2009\u202f](?=[\dx]))+"
# A dash, two dots, NE or NR stands where the number would.
_LEADING = re.compile(rf"{_SIGNED}{_DIGITS}(?:/{_DIGITS})?%?|N[ER]\b|(?:[–—-]|··)$")
_LONGEST_NUMBER = 32
_FEW = 6


@dataclass(frozen=True, eq=False)
class Face:
    """Source Sans Pro's widths, or another face's where they are given, stretched for safety."""

    widths: Mapping[str, float] = field(default_factory=dict)
    stretch: float = 1.0

    def width(self, text: str, bold: bool = False) -> float:
        """The width of the longest line."""
        return _width(self, text, bold)

    def entry_width(self, entry: Entry) -> float:
        """The width of a cell that does not wrap, with its marks."""
        return self.width(entry.text, entry.bold) + self.marks_width(entry)

    def marks_width(self, entry: Entry) -> float:
        """The width of a cell's footnote marks."""
        return MARK_SIZE * self.width(entry.marks) if entry.marks else 0.0


SOURCE_SANS = Face()
# Only the characters of numbers need to be exact; Calibri's letters are no wider, bar a few.
CALIBRI = Face(
    dict.fromkeys("0123456789", 0.507)
    | dict.fromkeys("<>≤≥−+–", 0.498)
    | {".": 0.252, "·": 0.252, ",": 0.25, "/": 0.386, "%": 0.715, " ": 0.226, "-": 0.306},
    stretch=1.02,
)


@dataclass(frozen=True)
class Block:
    """A column's numbers, set on one vertical line with `before` and `after` ems on its sides."""

    before: float
    after: float
    sides: Mapping[Entry, tuple[float, float]]

    @property
    def width(self) -> float:
        """The width of the whole block."""
        return self.before + self.after

    def padding(self, entry: Entry) -> tuple[float, float] | None:
        """What a cell lacks of the block on its left and right. Words are centred instead."""
        if entry not in self.sides:
            return None
        before, after = self.sides[entry]
        return self.before - before, self.after - after


def block_of(entries: Sequence[Entry], face: Face, decimal_mark: str) -> Block:
    """Line up the ends of the leading numbers, or the decimal marks if nothing follows them."""
    ends = {
        entry: found.end()
        for entry in entries
        if (found := _LEADING.match(entry.text))
        and len(entry.text) <= _LONGEST_NUMBER
        and "\n" not in entry.text
    }
    if all(end == len(entry.text) for entry, end in ends.items()):
        digits = [entry for entry in ends if any(c.isdigit() or c == "x" for c in entry.text)]
        ends = {entry: _units_end(entry.text, decimal_mark) for entry in digits}
    elif _are_unlike([(own.text, ends[own]) for own in entries if own in ends], decimal_mark):
        return Block(0, max(map(face.entry_width, ends)), {})
    sides = {}
    for entry, end in ends.items():
        before = face.width(entry.text[:end], entry.bold)
        sides[entry] = before, face.entry_width(entry) - before
    return Block(
        max((before for before, _ in sides.values()), default=0),
        max((after for _, after in sides.values()), default=0),
        sides,
    )


def _are_unlike(cells: Sequence[tuple[str, int]], decimal_mark: str) -> bool:
    """A few numbers of different things look best centred. Each comes with where it ends.

    They have no common form, or one that stands alone is unlike those that lead to more.
    """
    forms = [
        ((len(text[:end].partition(decimal_mark)[2]), text[end - 1] == "%"), end == len(text))
        for text, end in cells
        if re.search(r"\d", text[:end])
    ]
    if not 0 < len(forms) <= _FEW:
        return False
    counts = Counter(form for form, _ in forms)
    leading = {form for form, alone in forms if not alone}
    return 2 * max(counts.values()) <= len(forms) or bool(counts.keys() - leading)


def _units_end(text: str, decimal_mark: str) -> int:
    return len(text.removesuffix("%").partition(decimal_mark)[0])


@lru_cache(maxsize=16384)
def _width(face: Face, text: str, bold: bool) -> float:
    known = advances(bold=bold)
    return max(
        sum(face.widths.get(c) or face.stretch * (known.get(c) or _guess(c)) for c in line)
        for line in text.split("\n")
    )


def _guess(character: str) -> float:
    return 1.0 if east_asian_width(character) in "WF" else 0.7


@cache
def advances(*, bold: bool) -> dict[str, float]:
    """The width of each character that the family has."""
    from fontTools.ttLib import TTFont

    name = "SourceSansPro-Semibold.ttf" if bold else "SourceSansPro-Regular.ttf"
    with TTFont(font_folders()[0] / name, lazy=True) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}
