"""On which page Word will put each heading, estimated from the widths of the letters.

Word corrects the contents when it opens the file. These numbers are for where it may not: in
Protected View, and in a mail program's preview.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any

from docx.oxml.ns import qn

from sapstats.tables.measure import SOURCE_SANS

_LINE = 1.2207  # Calibri's, in type sizes
_NARROWER = 0.99  # Calibri's text, with what a ragged margin wastes
_TR, _TC, _P, _PPR, _EXTENT = map(qn, ("w:tr", "w:tc", "w:p", "w:pPr", "wp:extent"))
_CANT_SPLIT, _REPEATED = (f"{qn('w:trPr')}/{qn(own)}" for own in ("w:cantSplit", "w:tblHeader"))
_CELL_WIDTH, _W, _TYPE = map(qn, ("w:tcW", "w:w", "w:type"))
_LETTERS = {qn("w:t"): "", qn("w:br"): "\n", qn("w:tab"): "\t"}


@dataclass
class _Piece:
    """A paragraph or a table's row, in points. `head` is what its table repeats on a new page."""

    height: float
    above: float = 0
    below: float = 0
    keeps: bool = False
    new_page: bool = False
    splits: bool = False
    head: float = 0
    bookmarks: list[str] = field(default_factory=list)


def number_contents(document: Any) -> bool:
    """Fill in each reference to a page. Returns whether there are any."""
    codes = document.element.body.xpath("w:p/w:r/w:instrText[contains(., 'PAGEREF')]")
    pages = dict(_pages(document)) if codes else {}
    for code in codes:
        result = code.getparent().getnext().getnext()
        result.text = str(pages.get(code.text.split()[1], ""))
    return bool(codes)


def _pages(document: Any) -> Iterator[tuple[str, int]]:
    page, ruler = 0, _Ruler(document)
    for section, elements in zip(document.sections, _by_section(document), strict=True):
        width = (section.page_width - section.left_margin - section.right_margin) / 12700
        room = (section.page_height - section.top_margin - section.bottom_margin) / 12700
        pieces, y, page = list(ruler.pieces(elements, width)), 0.0, page + 1
        for piece, following in pairwise(pieces):
            piece.below = max(piece.below, following.above)
        for at, piece in enumerate(pieces):
            end = next((i for i in range(at, len(pieces)) if not pieces[i].keeps), at)
            *kept, last = pieces[at : end + 1]
            needed = sum(own.height + own.below for own in kept)
            needed += min(last.height, 28) if last.splits else last.height
            if y and (piece.new_page or y + (needed if needed < room else piece.height) > room):
                page, y = page + 1, piece.head
            yield from ((name, page) for name in piece.bookmarks)
            y += piece.height
            while y > room:
                page, y = page + 1, y - room
            y += piece.below


def _by_section(document: Any) -> Iterator[list[Any]]:
    elements = []
    for element in document.element.body:
        elements.append(element)
        if next(element.iter(qn("w:sectPr")), None) is not None:
            yield elements
            elements = []


class _Ruler:
    def __init__(self, document: Any) -> None:
        self.styles = {own.get(qn("w:styleId")): own for own in document.styles.element}
        self.inherited = cache(self._inherited)
        self.looks: dict[tuple[Any, ...], dict[str, str]] = {}

    def pieces(self, elements: list[Any], width: float) -> Iterator[_Piece]:
        names: list[str] = []
        for element in elements:
            names += [own.get(qn("w:name")) for own in element.iter(qn("w:bookmarkStart"))]
            if element.tag == qn("w:tbl"):
                yield from self._rows(element, width)
            elif element.tag == qn("w:p"):
                piece = self._paragraph(element, width)
                piece.bookmarks, names = names, []
                yield piece

    def _rows(self, table: Any, width: float) -> Iterator[_Piece]:
        head = 0.0
        for row in table.iterchildren(_TR):
            own = list(row.iterchildren(_TC))
            cells = [
                [self._paragraph(p, _points(tc, width / len(own)) - 7) for p in tc.iterchildren(_P)]
                for tc in own
            ]
            height = max(sum(p.above + p.height + p.below for p in cell) for cell in cells) + 0.1
            keeps, splits = any(p.keeps for p in cells[0]), row.find(_CANT_SPLIT) is None
            yield _Piece(height, keeps=keeps, splits=splits, head=head)
            head += 0 if row.find(_REPEATED) is None else height

    def _paragraph(self, paragraph: Any, width: float) -> _Piece:
        # python-docx's accessors are too slow for the thousands of cells in a report.
        own = next(paragraph.iterchildren(_PPR), None)
        key = () if own is None else tuple((part.tag, *part.items()) for part in own.iter())
        if key not in self.looks:
            self.looks[key] = self.inherited(paragraph.style or "Normal") | _properties(paragraph)
        look = self.looks[key]
        size = float(look.get("sz val", 21)) / 2
        line = float(look.get("spacing line", 240))
        line = line / 20 if look.get("spacing lineRule") == "exact" else line / 240 * _LINE * size
        room = max(width - float(look.get("ind left", 0)) / 20, size) / size
        ems = [_NARROWER * SOURCE_SANS.width(part) for part in _text(paragraph).split("\n")]
        lines = sum(max(1, math.ceil(own / room)) for own in ems)
        pictures = sum(int(own.get("cy")) for own in paragraph.iter(_EXTENT)) / 12700
        before, after = (float(look.get(f"spacing {own}", 0)) / 20 for own in ("before", "after"))
        return _Piece(
            max(lines * line, pictures),
            before,
            after,
            keeps="keepNext" in look and look.get("keepNext val") != "0",
            new_page="pageBreakBefore" in look,
            splits=lines > 3,
        )

    def _inherited(self, name: str) -> dict[str, str]:
        if (style := self.styles.get(name)) is None:
            return {}
        parent = style.basedOn_val
        return (self.inherited(parent) if parent else {}) | _properties(style)


def _points(cell: Any, otherwise: float) -> float:
    given = next(cell.iter(_CELL_WIDTH), None)
    twips = given.get(_W) if given is not None and given.get(_TYPE) == "dxa" else ""
    return (float(twips) / 20 if twips.isdecimal() else 0) or otherwise


def _text(paragraph: Any) -> str:
    return "".join(_LETTERS[own.tag] or own.text or "" for own in paragraph.iter(*_LETTERS))


def _properties(element: Any) -> dict[str, str]:
    """Those of a paragraph or a style: "keepNext", and "spacing after" with its value."""
    found = {}
    for part in element.iterchildren(qn("w:pPr"), qn("w:rPr")):
        for own in part.iter("{*}*"):
            name = own.tag.rpartition("}")[2]
            found[name] = ""
            found |= {f"{name} {key.rpartition('}')[2]}": value for key, value in own.items()}
    return found
