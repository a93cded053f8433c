"""Tell the rows of means and totals that people add to a sheet from the participants' rows.

A word alone is no proof: SD is also stable disease, and Total a kind of operation. The row must
also stand where no participant would, or lack what every participant has.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from sapstats.data.header import Row, is_empty, is_value, outline
from sapstats.data.identity import names_a_person
from sapstats.data.raw import as_text, fold

_CLEAR = (
    r"(?:sub-?)?totals?|sum|means?|average|avg|median|count|std?\.? ?dev(?:iation)?|variance"
    r"|standard (?:deviation|error)|totaal|gemiddelde?|summe|gesamt|mittelwert|ergebnis|moyenne"
    r"|somme|promedio|totale|quartile|percentile|overall(?! [a-z])"
    r"|all (?:patients|participants|subjects)"
)
_DOUBTFUL = r"sd|s\.d\.|sem?|n|min(?:imum)?|max(?:imum)?|range|iqr|q[13]|%|cv|var|p|p.value|media"
_WORD = re.compile(rf"(?<![\w%])(?:({_CLEAR})|{_DOUBTFUL})(?![\w%])")
_AS_ZERO = str.maketrans("123456789", "0" * 9)
_SAMPLE_ROWS = 200
_MOST = 2000  # of more such rows, the last are kept
_MOST_ALIKE = 30  # a word that heads more rows is a level


def _worded(column: Row) -> Iterable[object]:
    """The cells that could be a label. Numbers and identifiers are many, and slow to search."""
    try:
        text = "\n".join(column)
    except TypeError:
        return set(column)
    plain = " " not in text and text.count("\n") == len(column) - 1
    ends = f"{text}\n".translate(_AS_ZERO).count("0\n")
    return () if plain and ends + column.count("") == len(column) else set(column)


@dataclass(frozen=True)
class _Labelled:
    """A row with a word of summary in one `column`, and the `rest` of that cell."""

    row: Row
    column: int
    text: str
    rest: str
    clear: bool
    before: str  # what the column held in the row above


class SummaryRows:
    """Is shown the rows as they are read, and then says which are summaries."""

    def __init__(self, headers: list[str], levels: set[str]) -> None:
        self.headers, self.levels = headers, levels
        self.labelled: dict[int, _Labelled] = {}
        self.times: Counter[tuple[int, str]] = Counter()
        self.sample: list[Row] = []
        self.last: Row = [""] * len(headers)

    def add(self, rows: list[Row], numbers: list[int], columns: list[Row]) -> None:
        # A label stands in one of the first columns, or else the row begins with an empty cell.
        found = [set(filter(self._word, _worded(column))) for column in columns[:3]]
        if any(found) or "" in columns[0]:
            for row, number, above in zip(rows, numbers, [self.last, *rows], strict=False):
                marked = row[0] == "" or any(row[i] in own for i, own in enumerate(found))
                if marked:
                    self._note(row, number, above)
        if len(self.sample) < _SAMPLE_ROWS:
            pairs = zip(numbers[:_SAMPLE_ROWS], rows, strict=False)
            self.sample += [row for number, row in pairs if not self._is_clear(number)]
        self.last = rows[-1]

    def _is_clear(self, number: int) -> bool:
        return number in self.labelled and self.labelled[number].clear

    def _word(self, cell: object) -> re.Match[str] | None:
        # An identifier ends in a digit, and searching millions of them is slow.
        if not isinstance(cell, str) or len(cell) > 60 or (cell[-1:].isdigit() and " " not in cell):
            return None
        text = fold(cell)
        return None if text in self.levels else _WORD.search(text)

    def _note(self, row: Row, number: int, above: Row) -> None:
        leading = islice(((i, cell) for i, cell in enumerate(row) if not is_empty(cell)), 3)
        words = [(i, word) for i, cell in leading if (word := self._word(cell))]
        for i, word in sorted(words, key=lambda found: not found[1][1])[:1]:
            rest = " ".join(re.findall(r"\w+", _WORD.sub(" ", word.string)))
            before = " ".join(re.findall(r"\w+", fold(as_text(above[i]))))
            self.times[i, word.string] += 1
            if len(self.labelled) >= _MOST:
                del self.labelled[next(iter(self.labelled))]
            if self.times[i, word.string] <= _MOST_ALIKE and (word[1] or word.start() == 0):
                self.labelled[number] = _Labelled(row, i, word.string, rest, bool(word[1]), before)

    def found(self, numbers: list[int], gap: int) -> dict[int, Row]:
        """The summary rows. `numbers` end the table, and `gap` is its last empty row."""
        if not self.labelled or not self.sample:
            return {}
        foot = set()
        for number in reversed(numbers):
            if number not in self.labelled:
                break
            foot.add(number)
        apart = {number for number in numbers if number > gap} if gap else set()
        sure: set[int] = set()
        # A doubtful word counts beside a clear one, above or below it.
        for number in [*self.labelled, *reversed(self.labelled)]:
            own = self.labelled[number]
            beside = not sure.isdisjoint((number - 1, number + 1))
            set_off = number in apart and len(apart) <= 20
            once = self.times[own.column, own.text] == 1
            if (own.clear or beside or set_off) and self._is_summary(
                own, once, set_off, number in foot, beside
            ):
                sure.add(number)
        # A word that also heads a participant's row is a level.
        levels = {(own.column, own.text) for n, own in self.labelled.items() if n not in sure}
        levels |= {label for label, count in self.times.items() if count > _MOST_ALIKE}
        return {
            number: own.row
            for number, own in self.labelled.items()
            if number in sure and (own.column, own.text) not in levels
        }

    def _is_summary(
        self, own: _Labelled, once: bool, set_off: bool, at_foot: bool, beside: bool
    ) -> bool:
        if any(outline(own.row[i]) in forms for i, forms in self._identifiers.items() if forms):
            return False
        if self._identifiers.get(own.column):
            return True
        numbered = any(is_value(own.row[i]) for i in self._identifiers)
        # Excel's Subtotal command writes "Drug Average" under that arm's rows.
        if own.rest and once and own.rest in (own.before, "grand") and not numbered:
            return True
        if not all(map(is_empty, own.row[: own.column])):
            return own.column in self._identifiers
        if own.column in self._identifiers:
            return True
        lacking = any(is_empty(own.row[i]) for i in self._always_worded if i != own.column)
        if own.clear:
            return lacking or set_off or (at_foot and once and (beside or not own.rest))
        return lacking or (beside and (set_off or (at_foot and once)))

    @cached_property
    def _identifiers(self) -> dict[int, set[str]]:
        """The columns that identify people, with their codes' outlines unless they are numbers."""
        found = {}
        for i, header in enumerate(self.headers):
            cells = [row[i] for row in self.sample]
            forms = Counter(outline(cell) for cell in cells)
            coded = {form for form in forms if "0" in form and re.search("[a-z]", form)}
            distinct = len(set(cells)) > 0.9 * len(cells) > 4 and len(coded) <= 3 and i < 3
            share = sum(forms[form] for form in forms if "0" in form) / len(cells)
            if share > 0.7 and (names_a_person(header) or (distinct and coded)):
                found[i] = coded
        return found

    @cached_property
    def _always_worded(self) -> list[int]:
        """The columns, such as the arm, in which nearly every row has a word."""
        return [
            i
            for i in range(len(self.headers))
            if sum(not is_empty(row[i]) and not is_value(row[i]) for row in self.sample)
            >= 0.8 * len(self.sample)
        ]
