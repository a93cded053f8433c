"""Split one date, however it is spelt, into its possible years, months and days."""

import re
import unicodedata
from typing import NamedTuple

# English, Dutch, German, French, Spanish, Italian and Scandinavian, without accents.
_MONTHS = (
    "january januari januar janvier enero gennaio",
    "february februari februar fevrier febrero febbraio",
    "march maart mrt marz mrz mars marzo marts",
    "april avril abril aprile",
    "may mei mai mayo maggio maj",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august augustus augusti aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember desember decembre diciembre dicembre",
)
_UNKNOWN = {"uk", "un", "unk", "nk", "xx", "xxx", "??"}
_TIME = re.compile(
    r"(?:t|,? |:| at )([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?) ?([ap]m)?"
    r" ?(?:z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?)?$"
)
_FILLER = re.compile(
    r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b"
    r"|(?<=[0-9])(?:st|nd|rd|th)\b|\b(?:of|de)\b"
)
_PART = re.compile(r"[0-9]+|[a-z]+|\?\?")
_STRAY = re.compile(r"[^-0-9a-z/., ?]|^-")


class Parts(NamedTuple):
    """A year of two or four digits, with None for an unknown month or day."""

    year: str
    month: int | None
    day: int | None


def _month_names() -> dict[str, int]:
    months: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTHS, 1):
        for name in names.split():
            for length in (3, 4, len(name)):
                months.setdefault(name[:length], set()).add(number)
    return {name: min(numbers) for name, numbers in months.items() if len(numbers) == 1}


_MONTH = _month_names()


def split_date(text: str) -> tuple[dict[str, Parts], bool]:
    """The readings of a date by order, and whether it had a time of day.

    A date whose spelling fixes the order has the one reading "any".
    """
    if len(text) > 60:
        return {}, False
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("–", "-"))
        text = "".join(c for c in text if not unicodedata.combining(c))
    text, timed = " ".join(text.lower().split()), False
    if clock := _TIME.search(text):
        midnight = not clock[1].strip("0:.,") or (
            clock[2] == "am" and clock[1].rstrip("0:") == "12"
        )
        text, timed = text[: clock.start()], not midnight
    text = _FILLER.sub(" ", text)
    return ({} if _STRAY.search(text) else _readings(_PART.findall(text))), timed


def _readings(parts: list[str]) -> dict[str, Parts]:
    if len(parts) == 1 and len(digits := parts[0]) == 8 and digits.isdigit():
        year_first = digits[4:6] <= "12"  # no year starts with 12 or less
        cuts = (4, 6) if year_first else (2, 4)
        parts = [digits[: cuts[0]], digits[cuts[0] : cuts[1]], digits[cuts[1] :]]
    years = [i for i, part in enumerate(parts) if len(part) == 4 and part.isdigit()]
    if len(parts) < 3 and len(years) == 1:
        month = parts[1 - years[0]] if len(parts) == 2 else "uk"
        return _orders({"any": (parts[years[0]], month, "uk")})
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if years == [0]:
        return _orders({"any": (first, second, third)})
    orders = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if not years and second not in _MONTH:  # 04-Mar-20 always starts with the day
        orders["ymd"] = (first, second, third)
    readings = _orders(orders)
    named = first in _MONTH or second in _MONTH
    return {"any": next(iter(readings.values()))} if named and readings else readings


def _orders(orders: dict[str, tuple[str, str, str]]) -> dict[str, Parts]:
    readings = {}
    for order, (year, month, day) in orders.items():
        m, d = _MONTH.get(month) or _number(month, 12), _number(day, 31)
        if year.isdigit() and len(year) in (2, 4) and -1 not in (m, d):
            readings[order] = Parts(year, m, d)
    # UK-05-2019 lacks its day in either order: a day is seldom known without its month.
    likely = {order: parts for order, parts in readings.items() if parts.month or not parts.day}
    if likely and all(parts.day is None for parts in likely.values()):
        return {"any": next(iter(likely.values()))}
    return likely or {order: Parts(parts.year, None, None) for order, parts in readings.items()}


def _number(part: str, highest: int) -> int | None:
    if part in _UNKNOWN:
        return None
    return int(part) if part.isdigit() and len(part) < 3 and 1 <= int(part) <= highest else -1
