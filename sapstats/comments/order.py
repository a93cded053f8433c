"""Where in a report a comment belongs."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from sapstats.comments.rows import row_labels
from sapstats.comments.word import WordDraft
from sapstats.diff.grid import Row, read_grid
from sapstats.diff.markup import HEADINGS, Node, joined, name_of, passages, read_main

_NUMBER = re.compile(r"^((Table|Figure) \d+\.|[A-Z\d][\d.]*)\s")
# So many letters of a quotation find it in a section that was renamed.
_TELLING = 8


class Order:
    """A place is known by its name, and on another draft by its title, since numbers shift."""

    def __init__(self, folder: Path) -> None:
        self.lines: list[tuple[str, str, str, str]] = []
        for place, row, text in _lines(folder):
            self.lines.append((_bare(place), _title(place), _bare(row), _bare(text)))

    def rank(self, place: str, row: str, quote: str) -> tuple[int, int]:
        """The paragraph or row, and the character in it. What is not found comes last."""
        name, title, row, quote = _bare(place), _title(place), _bare(row), _bare(quote)[:40]
        near = [at for at, line in enumerate(self.lines) if line[0] == name]
        if not near:
            alike = get_close_matches(title[:300], {line[1] for line in self.lines}, 1, 0.8)
            near = [at for at, line in enumerate(self.lines) if line[1] in alike]
        if not near and len(quote) >= _TELLING:
            near = [at for at, line in enumerate(self.lines) if quote in line[3]]
        if not near:
            return len(self.lines), 0
        best = max(near, key=lambda at: (self.lines[at][2] == row, quote in self.lines[at][3]))
        return best, self.lines[best][3].find(quote)


def _lines(folder: Path) -> Iterator[tuple[str, str, str]]:
    """The place, the row's name and the text of each paragraph and each row of a table."""
    if (page := folder / "report.html").is_file():
        yield from _page_lines(read_main(page.read_text(encoding="utf-8")))
    elif (word := folder / "report.docx").is_file():
        yield from ((own.place, own.row, own.text) for own in WordDraft(word).paragraphs())


def _page_lines(main: Node) -> Iterator[tuple[str, str, str]]:
    notes = {f"#{own.get('id')}": own for end in main.find(".footnotes") for own in end.find("li")}
    section = ""
    for passage in passages(main):
        node = passage.node
        if node.matches(*HEADINGS) and not node.closest(".tab"):
            section = name_of(node)
        place = section if passage.words else name_of(node)
        if not passage.words:
            yield place, "", place
            for rows in (read_grid(table).rows for table in node.find("table")):
                cells = [[", ".join(row.name), *_values(row)] for row in rows]
                for label, row in zip(row_labels(cells), rows, strict=True):
                    yield place, label, row.node.text
            yield place, "", node.text
        elif not node.closest(".footnotes"):
            yield place, "", joined(passage.words)
        for mark in node.find(".footnote-ref"):
            if note := notes.get(mark.get("href")):
                yield place, f"Footnote {mark.get('href').removeprefix('#fn')}", note.text


def _values(row: Row) -> list[str]:
    return [cell.text for at, cell in row.cells.items() if at]


def _title(place: str) -> str:
    return _bare(_NUMBER.sub("", " ".join(place.split())))


def _bare(text: str) -> str:
    """Without spaces and signs, in which the formats differ."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text))
