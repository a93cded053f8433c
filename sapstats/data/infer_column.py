"""Infer one column's spec from its values, its labels and its dictionary entry."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from sapstats.data.annotated import annotated, is_common_unit, unit_key
from sapstats.data.date_spelling import split_date
from sapstats.data.dictionary import Entry
from sapstats.data.levels import became_dates, loose, says_missing
from sapstats.data.numbers import Reading, read_number
from sapstats.data.raw import (
    EMPTY_WORDS,
    SPACES,
    UNCALCULATED,
    UNKNOWN_WORDS,
    Cells,
    as_text,
    fold,
    fold_header,
)
from sapstats.errors import InputError
from sapstats.spec.data_spec import TRUTH

MOST_LEVELS = 20
_CENSORED = re.compile(r"(\w*_)?(cnsr|cens|censor|censored|censoring)")
_GROUPING = re.compile(r"site|cent(re|er)|hosp|clinic|inv|country|region|strat|code|gr[0-9]|id$")
_PERSONAL = re.compile(
    r"((first|last|full|given|family|patient|participant|sur) ?)?name|initials|e-?mail|(tele)?phone"
    r"|address|post ?code|zip ?code|dob|date of birth|birth ?date|ssn|mrn|nhs (no|number)"
)


@dataclass
class Guess:
    """A column's settings as they would stand in the spec, with what to tell the user."""

    settings: dict[str, Any]
    values: Counter[Any]
    remarks: list[str] = field(default_factory=list)
    stated_levels: dict[str, str] = field(default_factory=dict)


def infer_column(
    header: str, cells: Cells, entry: Entry, forced: dict[str, Any], codes: list[str]
) -> Guess:
    """Settings in `forced` are kept, and `codes` are already known to mean missing."""
    labels = entry.levels or cells.value_labels
    values = _values(cells, [*codes, *map(str, forced.get("missing", ()))], labels)
    absent = _labelled_missing(values, labels, forced)
    labels = {code: label for code, label in labels.items() if code not in absent}
    guess = Guess({}, values, stated_levels=labels)
    declared = {loose(str(code)) for code in forced.get("levels", ())} | set(map(loose, labels))
    unknown = [v for v in values if means_unknown(v) and loose(as_text(v)) not in declared]
    coded = [value for value in values if as_text(value) in absent]
    unknown += coded
    known = Counter({value: n for value, n in values.items() if value not in unknown})
    kind = forced.get("type") or _stated_type(entry) or _type_of(known, labels, header)
    if kind == "integer" and cells.stored_as_text and not (forced.get("type") or entry.type):
        kind = "category" if _are_codes(known, header) else kind
        read_as = "categories" if kind == "category" else "a number"
        guess.remarks.append(f"{header} is stored as text, and is read as {read_as}.")
    if kind == "category" and not labels and not all(map(read_number, known)):
        unknown = coded  # among words, "Unknown" is an answer
    if unknown and kind != "text" and "missing" not in forced:
        guess.values = Counter({value: n for value, n in values.items() if value not in unknown})
        guess.settings["missing"] = sorted({as_text(value) for value in unknown})
        guess.remarks.append(f"{header}: {', '.join(guess.settings['missing'])} read as missing.")
    if kind == "category" and "NA" in cells.values.tolist() and "na" not in declared:
        guess.remarks.append(f"{header}: NA read as missing. If it is a level, add it to `levels`.")
    guess.settings["type"] = kind
    if (label := entry.label or cells.label) and label != header:
        guess.settings["label"] = label
    if kind in ("integer", "number"):
        _add_unit(guess, header, cells)
    if expected := entry.expected(kind):
        guess.settings["expected"] = [e.isoformat() if isinstance(e, date) else e for e in expected]
    if entry.identifier or (not forced and _PERSONAL.fullmatch(fold_header(header))):
        guess.settings["identifier"] = True
    if forced.get("type") == "boolean" and not forced.get("levels"):
        _check_direction(guess, header, labels)
    _add_details(guess, header, labels)
    guess.settings |= forced
    return guess


def _values(cells: Cells, codes: list[str], labels: dict[str, str]) -> Counter[Any]:
    """The values that are there, trimmed, with the number of rows that hold each."""
    nothing = ({"", fold(UNCALCULATED), *EMPTY_WORDS, *map(loose, codes)}) - set(map(loose, labels))
    values: Counter[Any] = Counter()
    for value, count in zip(cells.values, cells.counts.tolist(), strict=True):
        is_date = isinstance(value, date) or cells.values.dtype.kind == "M"
        text = unicodedata.normalize("NFC", as_text(value)).strip(SPACES)
        text = text[2:-1] if text[:2] == '="' and text[-1] == '"' else text
        if count and (loose(text) if codes else fold(text)) not in nothing:
            values[text if is_date or not isinstance(value, float) else float(value)] += count
    return values


def means_unknown(value: Any) -> bool:
    return isinstance(value, str) and fold(value) in UNKNOWN_WORDS


def _labelled_missing(
    values: Counter[Any], labels: dict[str, str], forced: dict[str, Any]
) -> set[str]:
    """The codes whose labels say that there is no value."""
    among_numbers = sum(as_text(value) not in labels for value in values) > 2
    among_numbers |= forced.get("type") in ("integer", "number")
    return {
        code
        for code, label in labels.items()
        if says_missing(label, among_numbers) and code not in forced.get("levels", ())
    }


def _add_unit(guess: Guess, header: str, cells: Cells) -> None:
    units: Counter[str] = Counter()
    for value, count in guess.values.items():
        if not read_number(value) and (parts := annotated(value)) and parts.unit:
            units[parts.unit] += count
    usual = max(units, key=lambda unit: (units[unit], unit), default="")
    alike = sum(count for unit, count in units.items() if unit_key(unit) == unit_key(usual))
    if unit := cells.unit or (usual if 2 * alike >= guess.values.total() else ""):
        guess.settings["unit"] = unit
        guess.remarks.append(f"{header} is read as a number, in {unit}.")


def _stated_type(entry: Entry) -> str | None:
    return entry.type if entry.type != "category" or entry.levels else None


def _type_of(values: Counter[Any], labels: dict[str, str], header: str) -> str:
    if not values:
        return "category" if labels else "text"
    texts = [loose(as_text(value)) for value in values] if len(values) <= 1000 else []
    if labels and texts and set(texts) <= set(map(loose, labels)):
        return "boolean" if _truth_labels(labels) else "category"
    if texts and set(texts) <= set(TRUTH) and not labels:
        return "boolean"
    # A few stray words do not make a column of numbers text: they are faults, to be shown.
    numbers = {value: number for value in values if (number := read_number(value))}
    share = sum(values[value] for value in numbers) / values.total()
    padded = any(re.match(r"0[0-9]+$|[0-9]{16}", as_text(value)) for value in numbers)
    dated = re.search(r"date|datum|(^| )(dt|dob)$", fold_header(header))
    if numbers and dated and all(_could_be_day(number.value) for number in numbers.values()):
        return "date"
    if not padded and share < 1 and _are_measured(values, numbers):
        return "number"
    if share >= 0.8 and not padded and (share == 1 or len(numbers) > 5):
        whole = all(n.value.is_integer() and not n.either for n in numbers.values())
        return "integer" if whole else "number"
    dates = sum(n for value, n in values.items() if value not in numbers and _is_date(value))
    # A few dates over and over, beside what are none, are levels that Excel took for dates.
    are_levels = dates < 0.9 * values.total() and len(values) <= min(6, values.total() / 3)
    if dates >= 0.6 * values.total() and not are_levels:
        return "date"
    if (
        texts
        and sum(values[v] for v in values if loose(as_text(v)) in TRUTH) > 0.95 * values.total()
    ):
        return "boolean"
    distinct = len(set(texts)) if texts else len(values)
    return "category" if distinct <= MOST_LEVELS and distinct < values.total() else "text"


def _are_measured(values: Counter[Any], numbers: dict[Any, Reading]) -> bool:
    """Whether a column holds results, though many have a unit, are a limit or are a remark.

    A few values such as 0, 1 and >1, or 5 mg and 10 mg, are levels.
    """
    typed = {v: parts for v in values if v not in numbers and (parts := annotated(v))}
    units = Counter(unit_key(parts.unit) for parts in typed.values() if parts.unit)
    # 1a and 2b are stages; only one uncommon unit can be meant.
    typed = {
        value: parts
        for value, parts in typed.items()
        if not parts.unit or is_common_unit(parts.unit) or units[unit_key(parts.unit)] > 5
    }
    results = {*numbers, *(value for value, parts in typed.items() if not parts.side)}
    fractions = any(not number.value.is_integer() for number in numbers.values())
    many = len(results) > 5 or (fractions and len(results) > 1 and len(typed) > 0)
    share = sum(values[value] for value in (*numbers, *typed)) / values.total()
    mostly = share >= 0.3 and len(numbers) + len(typed) >= 0.6 * len(values)
    return many and mostly and (bool(typed) or share < 0.8)


def _are_codes(values: Counter[Any], header: str) -> bool:
    """Whether digits that were stored as text name groups. Ages are sometimes stored so too."""
    if _GROUPING.search(fold_header(header)):
        return True
    return len(values) <= min(MOST_LEVELS, values.total() / 2)


def _could_be_day(number: float) -> bool:
    return 10_000 <= number <= 73_050 or 19_000_101 <= number <= 21_001_231


def _is_date(value: Any) -> bool:
    return isinstance(value, str) and bool(split_date(value)[0])


def _truth_labels(labels: dict[str, str]) -> bool:
    return {TRUTH.get(fold(label)) for label in labels.values()} == {True, False}


def _check_direction(guess: Guess, header: str, labels: dict[str, str]) -> None:
    """A column that was asked for as an event, but whose 1 may mean that there was none."""
    if _CENSORED.fullmatch(fold(header)) or _CENSORED.fullmatch(fold(labels.get("1", ""))):
        raise InputError(
            f"In {header}, 1 seems to mean censored, and that is never guessed. Declare its "
            "coding: `levels: {0: true, 1: false}` if 0 is the event, or the reverse."
        )
    if "1" in labels and not _truth_labels(labels):
        guess.remarks.append(f"{header}: 1, labelled {labels['1']}, is read as yes.")


def _add_details(guess: Guess, header: str, labels: dict[str, str]) -> None:
    settings, kind = guess.settings, guess.settings["type"]
    if kind == "category":
        settings["levels"] = _levels(guess.values, labels) or None
        if not settings["levels"]:
            settings["type"] = "text"
    elif kind == "boolean" and _truth_labels(labels):
        levels = {code: TRUTH[fold(label)] for code, label in labels.items()}
        if levels != {"0": False, "1": True}:
            settings["levels"] = levels
            coding = ", ".join(f"{code} is {label}" for code, label in labels.items())
            guess.remarks.append(f"{header}: by the file's own labels, {coding}.")
    elif kind == "date" and any(map(_is_partial, guess.values)):
        settings["partial_dates"] = "missing"
        guess.remarks.append(f"{header}: dates without a day are read as missing.")
    elif kind in ("integer", "number"):
        guess.remarks += _doubts(header, guess.values, labels)


def _is_partial(value: Any) -> bool:
    readings = split_date(value)[0] if isinstance(value, str) else {}
    return bool(readings) and all(parts.day is None for parts in readings.values())


def _doubts(header: str, values: Counter[Any], labels: dict[str, str]) -> list[str]:
    """Values that may be codes. They could also be real, so they are only pointed out."""
    numbers = sorted({number.value for number in map(read_number, values) if number})
    doubtful = {
        as_text(n): f"labelled {labels[as_text(n)]}"
        for n in numbers
        if labels and as_text(n) in labels
    }
    if len(numbers) > 2 and numbers[0] > 32_874 and numbers[-1] < 51_136:  # 1990 to 2039
        return [f"{header} is read as a number. If it holds Excel dates, give it `type: date`."]
    return [
        f"{header}: {code} is {why}, and is read as a number. If it means missing, give the "
        f"column `missing: [{code}]`."
        for code, why in list(doubtful.items())[:3]
    ]


def _levels(values: Counter[Any], labels: dict[str, str]) -> dict[str, str]:
    """Labelled codes in their order, then the others sorted, each in its commonest spelling."""
    spellings: dict[str, str] = {}
    for value in sorted(values, key=lambda v: (-values[v], as_text(v))):
        text = " ".join(as_text(value).split())
        key = text if re.fullmatch(r"0[0-9]+", text) else loose(text)  # 01 and 1 stay apart
        spellings.setdefault(key, re.sub(r"^([0-9]+)[.,]0$", r"\1", text))
    covered = {loose(text) for pair in labels.items() for text in pair}
    # "Placebo." beside "Placebo" is a slip: left undeclared, it is refused with its row.
    slips = {key for key in spellings if key[-1] in ".,;" and key[:-1] in spellings}
    if len(dates := became_dates(spellings.values())) < len(spellings):
        slips |= set(map(loose, dates))
    others = [text for text in spellings.values() if loose(text) not in covered | slips]
    levels = {code: label or code for code, label in labels.items() if code.strip()}
    return levels | {text: text for text in sorted(others, key=_natural)}


def _natural(text: str) -> tuple[Any, ...]:
    if number := read_number(text):
        return (0, number.value, text)
    return (1, re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), text.casefold()), text)
