"""Where in a report a comment belongs."""

import re
from collections.abc import Iterator
from pathlib import Path

from sapstats.comments.word import WordDraft
from sapstats.diff.grid import read_grid
from sapstats.diff.markup import HEADINGS, joined, name_of, passages, read_main

_NUMBER = re.compile(r"^((Table|Figure) \d+\.|[A-Z\d][\d.]*)\s")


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
        near = near or [at for at, line in enumerate(self.lines) if line[1] == title]
        if not near:
            return len(self.lines), 0
        best = max(near, key=lambda at: (self.lines[at][2] == row, quote in self.lines[at][3]))
        return best, self.lines[best][3].find(quote)


def _lines(folder: Path) -> Iterator[tuple[str, str, str]]:
    """The place, the row's name and the text of each paragraph and each row of a table."""
    if (page := folder / "report.html").is_file():
        section = ""
        for passage in passages(read_main(page.read_text(encoding="utf-8"))):
            node = passage.node
            section = name_of(node) if node.matches(*HEADINGS) else section
            if passage.words:
                yield section, "", joined(passage.words)
                continue
            name = name_of(node)
            yield name, "", name
            for row in (row for table in node.find("table") for row in read_grid(table).rows):
                yield name, ", ".join(row.name), row.node.text
            yield name, "", node.text
    elif (word := folder / "report.docx").is_file():
        yield from ((own.place, own.row, own.text) for own in WordDraft(word).paragraphs())


def _title(place: str) -> str:
    return _bare(_NUMBER.sub("", " ".join(place.split())))


def _bare(text: str) -> str:
    """Without spaces and signs, in which the formats differ."""
    return re.sub(r"\W", "", text)
