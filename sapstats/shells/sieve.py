"""Keep the words of a table, figure or text that stay the same whatever its results are."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from typing import Any

from sapstats.figures.model import Figure
from sapstats.report.blocks import Text
from sapstats.report.strings import strings
from sapstats.spec.endpoints import DAYS
from sapstats.style.dates import SHORT_MONTHS
from sapstats.style.style import NO_NUMBER, Style
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.redaction import redacted

BLANK = "[…]"
_NUMBER = re.compile(
    rf"(?<![^\W_])(?:[−-]?\d(?:\d|[.,·](?=\d))*(?:e[+-]\d+)?|{NO_NUMBER}\b|x*[.,·]?x+(?![^\W_]))"
)
_DATE = re.compile(rf"(?:\d+ )?(?:{'|'.join(SHORT_MONTHS)})[a-z]* \d{{4}}")
_TIME = re.compile(rf"(?<![\w.,·])\d(?:\d|[.,·](?=\d))*(?= (?:{'?|'.join(DAYS)}?)\b)")
_SENTENCES = re.compile(r"(\n|(?<=[.?]) (?=[^a-z\d]))")
_CLAUSES = re.compile(r"(\n|; )")
_WORDLESS = re.compile(r"([#\s()/%,;–]|to)*")
_CUTS = (_SENTENCES, _CLAUSES)


def without_digits(text: str) -> str:
    return _NUMBER.sub(lambda found: found[0] if "x" in found[0] else "xx", text)


def without_times(text: str, times: Set[str], planned: str) -> str:
    """Less these times, and any date that is not in the `planned` text."""
    text = _DATE.sub(lambda found: found[0] if found[0] in planned else "[date]", text)
    return _TIME.sub(lambda found: "xx" if found[0] in times else found[0], text)


def _wording(text: str) -> str:
    return _NUMBER.sub("#", text)


def _parts(cell: str | Cell) -> tuple[str, Sequence[str]]:
    return (cell.text, cell.notes) if isinstance(cell, Cell) else (cell, ())


class Sieve:
    """`others` are the same thing, made from other results. With none, no word is kept."""

    def __init__(self, others: Sequence[Any]) -> None:
        # For each of the others, the numbers in each place of each wording.
        self._known: list[dict[str, set[tuple[int, str]]]] = [{} for _ in others]
        for known, other in zip(self._known, others, strict=True):
            for piece in (own for t in strings(other) for cut in _CUTS for own in cut.split(t)):
                known.setdefault(_wording(piece), set()).update(enumerate(_NUMBER.findall(piece)))

    def _piece(self, piece: str, is_name: bool = False) -> str | None:
        """With a placeholder for each number that varies; None if its wording does.

        What a name heads may be absent at one extreme, as a row of missing values is.
        """
        wording = _wording(piece)
        found = [known[wording] for known in self._known if wording in known]
        if found and (is_name or len(found) == len(self._known)):
            steady, places = set.intersection(*found), itertools.count()

            def number(own: re.Match[str]) -> str:
                is_steady = (next(places), own[0]) in steady and own[0] != NO_NUMBER
                return own[0] if is_steady else without_digits(own[0])

            return _NUMBER.sub(number, piece)
        # Numbers with no words conclude nothing, once they have lost any mark beside them.
        bare = piece.rstrip("*†‡§")
        return without_digits(bare) if _WORDLESS.fullmatch(_wording(bare)) else None

    def clauses(self, text: str, is_name: bool = False) -> str:
        """A cell or a heading, less those of its clauses that vary."""
        parts = _CLAUSES.split(text)
        pieces = (self._piece(part, is_name) for part in parts[::2])
        joined = zip(["", *parts[1::2]], pieces, strict=True)
        kept = "".join(joint + piece for joint, piece in joined if piece is not None)
        return kept.removeprefix("; ").strip("\n") or (BLANK if text.strip() else text)

    def name(self, text: str) -> str:
        return self.clauses(text, is_name=True)

    def prose(self, text: str) -> str:
        """Sentences, less those that vary."""
        parts = _SENTENCES.split(text)
        pieces = zip(map(self._piece, parts[::2]), [*parts[1::2], ""], strict=True)
        kept = (joint.strip(" ") if piece is None else piece + joint for piece, joint in pieces)
        return "".join(kept).strip()

    def notes(self, notes: Sequence[str]) -> list[str]:
        return list(filter(None, map(self.prose, [notes] if isinstance(notes, str) else notes)))


def blank_text(text: Text, others: Sequence[Any]) -> Text:
    return replace(text, markdown=Sieve(others).prose(text.markdown) or "xx")


def blank_figure(figure: Figure, others: Sequence[Figure]) -> Figure:
    sieve = Sieve(others)
    title, draw = sieve.name(figure.title), redacted(figure.draw, sieve.name)
    alt = f"An empty figure: {title}."
    return replace(figure, title=title, alt=alt, draw=draw, notes=sieve.notes(figure.notes))


def blank_table(table: Table, others: Sequence[Table]) -> Table:
    sieve = Sieve(others)
    columns = [
        replace(
            own,
            heading=sieve.name(own.heading),
            spanner=sieve.name(own.spanner),
            notes=sieve.notes(own.notes),
        )
        for own in table.columns
    ]
    theirs = [dict(_named_rows(other)) for other in others]
    rows = [
        _blank_row(row, [own[name] for own in theirs if name in own], columns)
        for name, row in _named_rows(table)
    ]
    title, notes = sieve.name(table.title), sieve.notes(table.notes)
    return replace(table, title=title, columns=columns, rows=rows, notes=notes)


def _named_rows(table: Table) -> Iterator[tuple[tuple[str, int], Row]]:
    """Each row by the wording of its label, and by how often that has occurred."""
    seen: Counter[str] = Counter()
    for row in table.rows:
        seen[name := _wording("".join(_parts(cell)[0] for cell in row.cells[:1]))] += 1
        yield (name, seen[name]), row


def _blank_row(row: Row, others: Sequence[Row], columns: Sequence[Column]) -> Row:
    cells: list[str | Cell] = []
    for place, (cell, column) in enumerate(zip(row.cells, columns, strict=False)):
        (text, notes), theirs = _parts(cell), [own.cells[place : place + 1] for own in others]
        sieve = Sieve(theirs)
        text = sieve.clauses(text)
        if place and text in (BLANK, "0", Style.NOT_ESTIMABLE) and column.align == "number":
            # The stand-in had no such result, as when a median is not reached.
            usual = (without_digits(_parts(own[0])[0]) for own in theirs if own)
            text = next((t for t in usual if t and _WORDLESS.fullmatch(_wording(t))), "xx")
        cells.append(Cell(text, kept) if (kept := sieve.notes(notes)) else text)
    return replace(row, cells=cells)
