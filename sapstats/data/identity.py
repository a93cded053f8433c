"""Find the column that identifies a participant, and notice when rows are not people.

A header is evidence, and so is the table's shape: a person keeps their arm, age and sex from row
to row, and has one row at each visit. Shape counts only when chance could not have given it.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sapstats.data.raw import MARK_HEADER, RawTable, as_text, fold, fold_header

FEWEST_PEOPLE = 4
SURPRISE = 12  # chance would give it less than once in e^12, or 160,000, tables

_PERSON = (
    r"pat(ient(en|e)?)?|pa[cz]iente|participante?|u?subj(ect)?|sujet|proband(en)?|teilnehmer"
    r"|deelnemer|person|individual|volunteer|respondent|child|infant|woman|ppt?|pt"
)
_NUMBER = r"id|identifier|no|nr|num|number|nummer|code"
_NAMES_A_PERSON = re.compile(
    rf"(unique |study |trial |castor )?({_PERSON}) ?({_NUMBER})?|({_NUMBER}) ?({_PERSON})"
    r"|[ps]id(num)?"
    r"|(study|trial|case|screening|enroll?ment|rand(o|omi[sz]ation)?) ?(no|nr|num|number)"
)
_NAMES_A_RECORD = re.compile(rf"u?id|id ?(no|nr|num|number|code)|(study|record|case) ?({_NUMBER})")
_NAMES_A_SITE = re.compile(
    r"(study |trial )?(site|cent(re|er|ro)|zentrum|ctr|hosp(ital)?|clinic|practice|country"
    rf"|inst(itut(e|ion))?|inv(estigator)?) ?({_NUMBER}|name|abbreviation)?"
)
_NAMES_A_TIME = re.compile(
    r"a?visit|week|month|day|time|period|occasion|cycle|session|wave|event|enum|start|follow"
)
_CODE = re.compile(r"[\w/ -]{1,40}")


@dataclass(frozen=True)
class Repeats:
    """A column that seems to identify people, and has some of its values in several rows."""

    header: str
    people: int
    site: str
    """The column at each of whose values the numbers start again, if any."""
    occasion: str
    """A column that tells one person's rows apart, if any."""
    rows: list[int]
    """The rows that repeat an earlier row's person."""
    earlier: list[int]
    """For each of those, that person's first row."""
    copies: bool
    """Whether those rows equal the earlier ones in every cell."""


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold_header(header).replace("#", " no")))


def names_a_person(header: str) -> bool:
    words = _words(header)
    return bool(_NAMES_A_PERSON.fullmatch(words) or _NAMES_A_RECORD.fullmatch(words))


def names_a_site(header: str) -> bool:
    return bool(_NAMES_A_SITE.fullmatch(_words(header)))


class Shape:
    """A table's columns as groups of rows."""

    def __init__(self, table: RawTable) -> None:
        self.table = table
        self.positions = {
            table.headers[i]: i
            for i in sorted(table.cells, reverse=True)
            if table.headers[i].lower() != MARK_HEADER
        }
        self.headers = list(self.positions)[::-1]

    @cached_property
    def groups(self) -> dict[str, np.ndarray]:
        """For each column, a number for each distinct value, and -1 for an empty cell."""
        return {header: self.groups_of(header) for header in self.headers}

    def groups_of(self, header: str) -> np.ndarray:
        cells = self.table.cells[self.positions[header]]
        texts = (fold(as_text(value)) for value in cells.values)
        known = np.array([None if text in ("", "na", ".") else text for text in texts], object)
        return np.asarray(pd.factorize(known)[0][cells.codes])

    def identifier(self, taken: Collection[str] = (), repeated: bool = False) -> str | None:
        """The column whose header says that it identifies people, and whose values could.

        Of several, it is the one that tells most people apart; in a table whose people are
        `repeated`, the one that does so without merely numbering the rows.
        """
        named = [h for h in self.headers if h not in taken and self._could_identify(h)]
        counts = {header: _count(self.groups[header]) for header in named}
        if repeated:
            named = [h for h in named if counts[h] < len(self.table.rows)] or named
        return max(named, key=counts.__getitem__, default=None)

    def serial(self) -> str | None:
        """A leading column of codes such as P017, or of running numbers, that hardly repeat."""
        for header in self.headers[:2]:
            texts = [text for text in self.texts(header) if text]
            forms = {re.sub("[0-9]+", "0", text) for text in texts}
            if len(set(texts)) < max(0.9 * len(self.table.rows), 10) or len(forms) > 1:
                continue
            numbers = [float(text) for text in texts] if forms == {"0"} else []
            running = numbers and max(numbers) - min(numbers) < 1.2 * len(numbers)
            if running or re.fullmatch(r"[^\W\d]+[-_ ]?0([-_/]0)?", forms.pop()):
                return header
        return None

    def _could_identify(self, header: str) -> bool:
        if not names_a_person(header):
            return False
        groups = self.groups[header]
        if re.fullmatch(rf"(({_PERSON}|study subject|record) ?)?id", _words(header)):
            return True
        # A column headed Patient may say in- or outpatient, and PT is also a clotting time.
        enough = _count(groups) >= min(FEWEST_PEOPLE, len(groups)) and _is_filled(groups)
        if _words(header) in ("pt", "pp", "ppt", "pat", "pid", "sid", "child", "infant", "woman"):
            return enough and self._holds_codes(header) and self._numbers_people(header)
        return enough

    def _numbers_people(self, header: str) -> bool:
        groups = self.groups[header]
        return _count(groups) >= 0.8 * len(groups) or bool(self._occasions(groups, header))

    def _holds_codes(self, header: str) -> bool:
        values = self.table.cells[self.positions[header]].values[:200]
        texts = [text for value in values if (text := as_text(value).strip())]
        return sum(bool(_CODE.fullmatch(text)) for text in texts) >= 0.9 * len(texts)

    def texts(self, header: str) -> np.ndarray:
        return self.table.cells[self.positions[header]].trimmed()

    def repeated_rows(self, header: str) -> list[int]:
        """The rows that repeat an earlier row's value, at the same site if numbers start again."""
        return self.describe(header, arm=header).rows

    def is_personal(self, header: str) -> bool:
        """Whether each of a column's values may be one person, seen on several occasions."""
        groups = self.groups[header]
        return _count(groups) > len(groups) / 5 or bool(self._occasions(groups, header))

    def repeats(self, arm: str, taken: Collection[str] = (), cluster: str = "") -> Repeats | None:
        """The likeliest sign that people have several rows. `taken` columns are measurements."""
        spare = [h for h in self.headers if h != arm and h not in taken]
        named = [h for h in spare if self._could_identify(h)]
        whole = [h for h in named if not self._later(self.groups[h]).any()]
        # Beside a unique `id`, a repeated `patient` shows that the first only numbers the rows.
        if any(_NAMES_A_PERSON.fullmatch(_words(header)) for header in whole):
            return None
        if whole:
            named = [h for h in named if _NAMES_A_PERSON.fullmatch(_words(h))]
        shaped = [] if named or whole else [h for h in spare if self._groups_people(h, arm)]
        for header in sorted(named or shaped, key=lambda h: -_count(self.groups[h])):
            found = self.describe(header, arm)
            if found.site and not found.rows and whole:
                continue
            declared = cluster and _constant(self.groups[header], self.groups[cluster])
            if not declared or (found.site and header == cluster):
                return found
        return None

    def describe(self, header: str, arm: str) -> Repeats:
        groups, site = self.groups[header], self._site(header, arm)
        people = _paired(groups, self.groups[site]) if site else groups
        later = self._later(people)
        others = [self.groups[h] for h in self.headers]
        copies = bool(later.any()) and all(_constant(other + 1, people) for other in others)
        # Where few rows repeat, almost any column tells them apart.
        many = later.sum() >= _count(people) / 10
        occasions = self._occasions(people, header, by_chance=True) if later.any() else []
        occasions = [h for h in occasions if h != arm and (many or _NAMES_A_TIME.search(_words(h)))]
        occasions += [h for h in self.headers if "visit" in _words(h)]
        _, first, person = np.unique(people, return_index=True, return_inverse=True)
        rows, earlier = (self.table.rows[at].tolist() for at in (later, first[person[later]]))
        occasion = next(iter(occasions), "")
        return Repeats(header, _count(people), site, occasion, rows, earlier, copies)

    def _later(self, groups: np.ndarray) -> np.ndarray:
        return np.asarray(pd.Index(groups).duplicated() & (groups >= 0))

    def _site(self, header: str, arm: str) -> str:
        """The column within which the numbers are people, where across it they are not."""
        groups = self.groups[header]
        # A person who moves between sites, or a slip, does not make all the numbers start again.
        shared = [
            other
            for other in self.headers
            if other not in (header, arm)
            and 1 < _count(self.groups[other]) <= len(groups) / 2
            and _count(_paired(groups, self.groups[other])) >= 1.2 * _count(groups)
        ]
        if named := [other for other in shared if names_a_site(other)]:
            return max(named, key=lambda other: _count(self.groups[other]))
        # Two people under one number differ in arm; so does one person in a crossover.
        if _constant(self.groups[arm], groups) or self._keeps(groups, header):
            return ""
        for other in sorted(shared, key=lambda other: _count(self.groups[other])):
            people = _paired(groups, self.groups[other])
            single = not self._later(people).any()
            if not _NAMES_A_TIME.match(_words(other)) and (
                self._tells_apart(groups, other) if single else self._kept(arm, people)
            ):
                return other
        return ""

    def _groups_people(self, header: str, arm: str) -> bool:
        groups = self.groups[header]
        sizes = np.bincount(groups[groups >= 0], minlength=1)
        sizes = sizes[sizes > 0]
        if len(sizes) < 2 * FEWEST_PEOPLE or sizes.max() < 2 or sizes.sum() < 0.9 * len(groups):
            return False
        # A dose by weight is also the same within an arm, but all of one arm have none.
        if sizes.max() > len(groups) / 4 or not self._holds_codes(header):
            return False
        if self._kept(arm, groups):
            return True
        occasions = self._occasions(groups, header)
        return bool(occasions) and (arm in occasions or self._keeps(groups, header))

    def _keeps(self, groups: np.ndarray, header: str) -> bool:
        return any(self._kept(other, groups) for other in self.headers if other != header)

    def _kept(self, header: str, groups: np.ndarray) -> bool:
        """Whether a column is constant within the groups, more than chance would have it."""
        values = self.groups[header]
        known = (values >= 0) & (groups >= 0)
        if not known.any() or not _constant(values, groups):
            return False
        agreements = known.sum() - _count(groups[known])
        return bool(-agreements * np.log(_chance_of_a_tie(values[known])) > SURPRISE)

    def _occasions(self, groups: np.ndarray, header: str, by_chance: bool = False) -> list[str]:
        """The columns that tell each group's rows apart, the likeliest visit first."""
        found = [h for h in self.headers if h != header and self._tells_apart(groups, h, by_chance)]
        timed = {h: bool(_NAMES_A_TIME.search(_words(h))) for h in found}
        found = [h for h in found if timed[h] or _count(self.groups[h]) <= len(groups) / 4]
        return sorted(found, key=lambda h: (not timed[h], _count(self.groups[h])))

    def _tells_apart(self, groups: np.ndarray, header: str, by_chance: bool = False) -> bool:
        values = self.groups[header]
        if (values < 0).mean() > 0.1 or self._later(_paired(groups, values)).any():
            return False
        sizes = np.bincount(groups[groups >= 0])
        ties = (sizes * (sizes - 1) / 2).sum() * _chance_of_a_tie(values[values >= 0])
        return by_chance or bool(ties > SURPRISE / 2)


def _count(groups: np.ndarray) -> int:
    return len(pd.unique(groups[groups >= 0]))


def _is_filled(groups: np.ndarray) -> bool:
    return bool(np.sum(groups >= 0) > 0.9 * len(groups))


def _paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    pairs = pd.factorize(first.astype(np.int64) * (second.max(initial=0) + 2) + second)[0]
    return np.where((first < 0) | (second < 0), -1, pairs)


def _constant(values: np.ndarray, groups: np.ndarray) -> bool:
    return _count(_paired(groups, values)) == _count(groups[values >= 0])


def _chance_of_a_tie(values: np.ndarray) -> float:
    return float(((np.bincount(values) / len(values)) ** 2).sum())
