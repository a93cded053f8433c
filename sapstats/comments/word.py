"""The comments in a Word draft, and the places that they are attached to."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from sapstats.comments.comment import Comment, Unusable, draft_of

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_PARTS = re.compile(r"word/(document|comments|styles|header\d*|footer\d*)\.xml")
_MOST_BYTES = 50_000_000
_LONGEST_QUOTE = 500
_SIGNS = {f"{W}tab": " ", f"{W}br": "\n", f"{W}noBreakHyphen": "-"}
# The styles of the paragraphs that belong to the caption above them, as a picture does.
_UNDER_CAPTION = re.compile(r"normal|provenance|withheld|(last )?figure note")


@dataclass(frozen=True)
class Paragraph:
    element: Element
    place: str
    row: str = ""
    column: str = ""

    @property
    def text(self) -> str:
        return _text(self.element)


class WordDraft:
    def __init__(self, path: Path) -> None:
        with zipfile.ZipFile(path) as archive:
            members = [own for own in archive.infolist() if _PARTS.fullmatch(own.filename)]
            if sum(member.file_size for member in members) > _MOST_BYTES:
                raise Unusable(f"holds more than {_MOST_BYTES // 10**6} MB of text")
            self.parts: dict[str, Element] = {
                Path(own.filename).stem: fromstring(archive.read(own)) for own in members
            }

    def comments(self) -> list[Comment]:
        margins = (part for name, part in self.parts.items() if name.startswith(("head", "foot")))
        draft, found = draft_of(" ".join(map(_text, margins))), []
        starts, quotes = self._ranges()
        for comment in self._all("comments", "comment"):
            at = starts.get(key := comment.get(f"{W}id"), Paragraph(comment, ""))
            quote = quotes[key].strip()
            quote = quote if len(quote) <= _LONGEST_QUOTE else f"{quote[:_LONGEST_QUOTE]}…"
            text = "\n".join(map(_text, comment.iter(f"{W}p")))
            reader = comment.get(f"{W}author", "")
            found.append(Comment(draft, reader, at.place, at.row, at.column, quote, text))
        return found

    def has_tracked_changes(self) -> bool:
        return bool(self._all("document", "ins") or self._all("document", "del"))

    def paragraphs(self) -> Iterator[Paragraph]:
        # Word translates a style's id into the reader's language, but not its name.
        names = {
            own.get(f"{W}styleId"): _value(own, "name") for own in self._all("styles", "style")
        }
        section = place = ""
        for block in _outermost(self.parts["document"], "p", "tbl"):
            if block.tag == f"{W}tbl":
                yield from _cells(block, place)
                continue
            style = names.get(_value(block, "pStyle"), "normal").lower()
            if re.fullmatch(r"heading \d|aside heading|title", style):
                section = place = _text(block)
            elif style == "caption":
                place = _text(block)
            elif _text(block).strip() and not _UNDER_CAPTION.fullmatch(style):
                place = section
            yield Paragraph(block, place)

    def _ranges(self) -> tuple[dict[str | None, Paragraph], dict[str | None, str]]:
        """By a comment's id: the paragraph in which it starts, and the text that it covers."""
        starts: dict[str | None, Paragraph] = {}
        quotes: dict[str | None, str] = defaultdict(str)
        covering = set()
        for paragraph in self.paragraphs():
            for element in paragraph.element.iter():
                key = element.get(f"{W}id")
                if element.tag in (f"{W}commentRangeStart", f"{W}commentReference"):
                    starts.setdefault(key, paragraph)
                if element.tag == f"{W}commentRangeStart":
                    covering.add(key)
                elif element.tag in (f"{W}commentRangeEnd", f"{W}commentReference"):
                    covering.discard(key)
                elif text := " " if element is paragraph.element else _characters(element):
                    covering = {own for own in covering if len(quotes[own]) <= 2 * _LONGEST_QUOTE}
                    for own in covering:
                        quotes[own] += text
        return starts, quotes

    def _all(self, part: str, tag: str) -> list[Element]:
        return list(self.parts[part].iter(W + tag)) if part in self.parts else []


def _cells(table: Element, place: str) -> Iterator[Paragraph]:
    heads: dict[int, list[str]] = defaultdict(list)
    above: list[tuple[int, str]] = []
    for row in _outermost(table, "tr"):
        cells, at = list(_outermost(row, "tc")), 0
        is_head = row.find(f"{W}trPr/{W}tblHeader") is not None
        if cells and not is_head:
            indent = _number(_value(cells[0], "ind", "left") or _value(cells[0], "ind", "start"))
            above = [*(own for own in above if own[0] < indent), (indent, _label(cells[0]))]
        for cell in cells:
            span = _number(_value(cell, "gridSpan")) or 1
            for column in range(at, at + min(span, 63)) if is_head and _label(cell) else ():
                heads[column].append(_label(cell))
            label, head = ", ".join(own for _, own in above), ", ".join(heads[at] if at else ())
            yield from (Paragraph(own, place, label, head) for own in _outermost(cell, "p"))
            at += span


def _outermost(element: Element, *tags: str) -> Iterator[Element]:
    for child in element:
        yield from [child] if child.tag.removeprefix(W) in tags else _outermost(child, *tags)


def _label(cell: Element) -> str:
    """Its text without the letters of footnotes."""
    runs = [(_text(run), _value(run, "vertAlign")) for run in cell.iter(f"{W}r")]
    return "".join(text for text, way in runs if way != "superscript" or re.search(r"\d", text))


def _text(element: Element) -> str:
    return "".join(map(_characters, element.iter()))


def _characters(element: Element) -> str:
    return element.text or "" if element.tag == f"{W}t" else _SIGNS.get(element.tag, "")


def _value(element: Element, tag: str, attribute: str = "val") -> str:
    found = element.find(f".//{W}{tag}")
    return "" if found is None else found.get(W + attribute, "")


def _number(text: str) -> int:
    return int(text) if re.fullmatch("[0-9]{1,6}", text) else 0
