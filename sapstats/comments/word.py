"""The comments in a Word draft, and the places that they are attached to."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from sapstats.comments.comment import Comment, Unusable, draft_of
from sapstats.comments.rows import row_labels
from sapstats.diff.markup import NOTE_MARKS
from sapstats.style.linear import grouped, script

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
_PARTS = re.compile(r"word/(document|comments|footnotes|styles|header\d*|footer\d*)\.xml")
_MOST_BYTES = 50_000_000
_LONGEST_QUOTE = 500
_SIGNS = {f"{W}tab": " ", f"{W}br": "\n", f"{W}noBreakHyphen": "-"}
_SCRIPTS = {"superscript": "^", "subscript": "_", f"{M}sup": "^", f"{M}deg": "^", f"{M}sub": "_"}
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
        margins = (
            part for name, part in self.parts.items() if name.startswith(("header", "footer"))
        )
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
        """A footnote follows the paragraph that refers to it."""
        notes = {own.get(f"{W}id"): own for own in self._all("footnotes", "footnote")}
        numbers = count(1)
        for paragraph in self._body():
            yield paragraph
            for mark in paragraph.element.iter(f"{W}footnoteReference"):
                if (note := notes.pop(mark.get(f"{W}id"), None)) is not None:
                    yield Paragraph(note, paragraph.place, f"Footnote {next(numbers)}")

    def _body(self) -> Iterator[Paragraph]:
        # Word translates a style's id into the reader's language, but not its name.
        names = {
            own.get(f"{W}styleId"): _value(own, "name") for own in self._all("styles", "style")
        }
        section, place, in_front = "", "", True

        def style_of(element: Element) -> str:
            return names.get(_value(element, "pStyle"), "normal").lower()

        for block in _outermost(self.parts["document"], "p", "tbl"):
            if block.tag == f"{W}tbl":
                rows = list(_outermost(block, "tr"))
                # A caption may be the table's first row, so that Word repeats it over a page.
                if rows and style_of(rows[0]) == "caption":
                    lines = list(_outermost(rows.pop(0), "p"))
                    place = "".join(map(_text, lines[:1]))
                    yield from (Paragraph(line, place) for line in lines)
                yield from _cells(rows, place)
                continue
            style = style_of(block)
            is_section = bool(re.fullmatch(r"heading \d", style))
            in_front = in_front and not is_section
            # The abstract's heading has the style of a tab's, which opens no section.
            if is_section or (in_front and style in ("aside heading", "title")):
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


def _cells(rows: list[Element], place: str) -> Iterator[Paragraph]:
    heads: dict[int, list[str]] = defaultdict(list)
    body = [row for row in rows if row.find(f"{W}trPr/{W}tblHeader") is None]
    labels = dict(zip(body, row_labels(list(_named(body))), strict=True))
    for row in rows:
        at = 0
        for cell in _outermost(row, "tc"):
            span = _number(_value(cell, "gridSpan")) or 1
            for column in (
                range(at, at + min(span, 63)) if row not in labels and _label(cell) else ()
            ):
                heads[column].append(_label(cell))
            label, head = labels.get(row, ""), ", ".join(heads[at] if at else ())
            yield from (Paragraph(own, place, label, head) for own in _outermost(cell, "p"))
            at += span


def _named(rows: list[Element]) -> Iterator[list[str]]:
    """Each row's label under those that it is indented from, then its other cells."""
    above: list[tuple[int, str]] = []
    for row in rows:
        cells = list(_outermost(row, "tc"))
        # A blank label repeats the one above.
        if cells and (label := _label(cells[0])):
            indent = _number(_value(cells[0], "ind", "left") or _value(cells[0], "ind", "start"))
            above = [*(own for own in above if own[0] < indent), (indent, label)]
        yield [", ".join(own for _, own in above), *map(_label, cells[1:])]


def _outermost(element: Element, *tags: str) -> Iterator[Element]:
    for child in element:
        yield from [child] if child.tag.removeprefix(W) in tags else _outermost(child, *tags)


def _label(cell: Element) -> str:
    """Its text without the letters of footnotes."""
    marks = [run for run in cell.iter(f"{W}r") if _value(run, "vertAlign") == "superscript"]
    letters = {run for run in marks if NOTE_MARKS.fullmatch(run.findtext(f"{W}t", ""))}
    return "".join(_characters(own) for own in cell.iter() if own not in letters)


def _text(element: Element) -> str:
    return "".join(map(_characters, element.iter()))


def _characters(element: Element) -> str:
    """Those of a run or an equation, and none for any other element."""
    if element.tag != f"{W}r":
        return _mathematics(element) if element.tag == f"{M}oMath" else ""
    text = "".join(
        own.text or "" if own.tag == f"{W}t" else _SIGNS.get(own.tag, "") for own in element
    )
    sign = _SCRIPTS.get(_value(element, "vertAlign"))
    return script(sign, text) if sign else text


def _mathematics(element: Element) -> str:
    def sign(name: str, usual: str) -> str:
        found = element.find(f"*/{M}{name}")
        return usual if found is None else found.get(f"{M}val", "")

    text = "".join(parts := [*map(_mathematics, element)])
    if element.tag in _SCRIPTS:
        return script(_SCRIPTS[element.tag], text)
    match element.tag.removeprefix(M):
        case "t":
            return element.text or ""
        case "num":
            return f"{grouped(text)}/"
        case "den":
            return f"{grouped(text)} "
        case "rad":
            return f"{''.join(parts[:-1])}√{grouped(''.join(parts[-1:]))}"
        case "d":
            return sign("begChr", "(") + text + sign("endChr", ")")
        case "nary":
            return sign("chr", "∫") + text
        case "acc":
            return text + sign("chr", "\N{COMBINING CIRCUMFLEX ACCENT}")
    return text


def _value(element: Element, tag: str, attribute: str = "val") -> str:
    found = element.find(f".//{W}{tag}")
    return "" if found is None else found.get(W + attribute, "")


def _number(text: str) -> int:
    return int(text) if re.fullmatch("[0-9]{1,6}", text) else 0
