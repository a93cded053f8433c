"""What people type round a number: its unit, or a sign that it is only a limit."""

import math
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from sapstats.data.parsing import Context, Parsed
from sapstats.data.raw import fold
from sapstats.spec.yaml_text import flow

_ANNOTATED = re.compile(
    r"(?P<side><=?|>=?|[≤≥])? ?(?P<currency>[$€£])? ?"
    r"(?P<number>[-+−]?(?:[0-9][0-9.,'’ ]*)?[0-9]|[.,][0-9]+)"
    r"\s?(?P<unit>(?:[^\W\d_]|[%°$€£/])[\w%°/^*.µ²³ ]{0,19})?"
)
_BELOW = re.compile(r"(< ?|below )(l?lo[dq]|dl|limit)|b[dq]l|bl[dq]|blo[dq]|undetectable")
_TIMES = {
    "seconds": "s sec second",
    "minutes": "min minute",
    "hours": "h hr hour",
    "days": "d day",
    "weeks": "w wk week",
    "months": "mo mth month",
    "years": "y yr year",
}
_SYNONYMS = {word: name for name, words in _TIMES.items() for word in words.split()}
_SYNONYMS |= {"kilo": "kg", "kilogram": "kg", "percent": "%", "pound": "lb"}
_SUBSTITUTES = {
    "half": (0.5, "half the limit"),
    "root2": (math.sqrt(0.5), "the limit over √2"),
    "limit": (1.0, "the limit"),
    "zero": (0.0, "zero"),
    "missing": (math.nan, "missing"),
}
_COMMON = re.compile(
    r"[kcdmµμunp]?(g|m|l|mol|eq|iu|u|pa|gy)[23]?|mmhg|lb|in|bpm|%|°? ?[cf]|kcal|point|cell|[$€£]"
)


class Annotated(NamedTuple):
    """`side` is "below" or "above" a limit, or empty. A limit in words has no `number`."""

    number: str
    unit: str = ""
    side: str = ""


def annotated(item: Any) -> Annotated | None:
    """A cell such as `7 months`, `<0.5 mg/L` or `BLQ`, in its parts."""
    if not isinstance(item, str) or len(item) > 40:
        return None
    if _BELOW.fullmatch(fold(item)):
        return Annotated("", side="below")
    if not (match := _ANNOTATED.fullmatch(item)):
        return None
    side = "" if not match["side"] else "below" if match["side"][0] in "<≤" else "above"
    unit = match["currency"] or (match["unit"] or "").strip()
    if (match["currency"] and match["unit"]) or not (side or unit):
        return None
    return Annotated(match["number"], unit, side)


def unit_key(unit: str) -> str:
    """A unit without its differences of case, plural and abbreviation."""
    word = fold(unit).strip("()[]. ").replace("^", "").replace(" ", "")
    word = word.removesuffix("s") if len(word) > 2 else word
    return _SYNONYMS.get(word, word)


def is_time(unit: str) -> bool:
    return unit_key(unit) in _TIMES


def is_common_unit(text: str) -> bool:
    parts = [unit_key(part) for part in unit_key(text).split("/")]
    return all(part in _TIMES or _COMMON.fullmatch(part) for part in parts)


def take_units(
    parsed: Parsed, typed: dict[int, Annotated], bare: list[float], context: Context
) -> None:
    """Drop a unit that is the column's. No unit is ever converted."""
    units = {i: parts.unit for i, parts in typed.items() if parts.unit}
    own = context.column.unit or _implied_unit(set(units.values()), bare, context)
    likeliest = _likeliest_unit(units, parsed.values, bare)
    for i, unit in units.items():
        if own and unit_key(unit) == unit_key(own):
            parsed.repairs["Units typed in the cells dropped"].append(i)
            continue
        parsed.values[i] = np.nan
        if own:
            parsed.problems[i] = (f"Not a number in the column's unit, {own}.", context.correct)
        elif is_common_unit(unit) and unit_key(unit) != likeliest:
            parsed.problems[i] = (
                "Not a number: it has a unit, which does not seem to be that of the other cells.",
                "Convert it in the export, or record the converted value under `corrections`.",
            )
        elif is_common_unit(unit):
            line = context.add(f"unit: {flow(unit)}")
            problem = "Not a number: it has a unit, and the column declares none."
            parsed.problems[i] = (
                problem,
                f"If all its values are in {unit}, {line}. {context.correct}",
            )
        else:
            parsed.problems[i] = ("Not a number.", context.correct)


def _likeliest_unit(units: dict[int, str], values: np.ndarray, bare: list[float]) -> str:
    """The commonest of the units whose numbers fit those that have none."""
    low, high = (min(bare), max(bare)) if len(bare) >= 8 else (-math.inf, math.inf)
    counts = Counter(unit_key(unit) for i, unit in units.items() if low <= values[i] <= high)
    return max(sorted(counts), key=counts.__getitem__, default="")


def _implied_unit(units: set[str], bare: list[float], context: Context) -> str:
    """The one unit that the cells have, unless it could mislead to drop it."""
    if len({unit_key(unit) for unit in units}) != 1 or not is_common_unit(unit := min(units)):
        return ""
    words = re.findall(r"[^\W_]+|%", fold(context.request.file.header(context.name)))
    if unit_key(unit) in map(unit_key, words) or ("age" in words and unit_key(unit) == "years"):
        return unit
    # A bare number may be in another unit, and a time with none is taken to be in the plan's.
    if unit == "%" and bare:
        return unit if np.median(bare) > 1 else ""
    return "" if bare or is_time(unit) else unit


def apply_limits(parsed: Parsed, typed: dict[int, Annotated], context: Context) -> None:
    """Give each result beyond a limit of detection the value that the spec declares."""
    for i, parts in typed.items():
        if not parts.side or (parts.number and i in parsed.problems):
            continue
        parsed.problems.pop(i, None)
        rule = context.setting(f"{parts.side}_limit")
        limit = parsed.values[i] if parts.number else context.setting("lower_limit")
        parsed.values[i] = np.nan
        if not rule:
            parsed.problems[i] = _beyond_a_limit(parts.side, context)
        elif limit is None and rule not in ("zero", "missing"):
            remedy = f"To state it, {context.add('lower_limit: NUMBER')}."
            parsed.problems[i] = ("Below a limit of detection that is not stated.", remedy)
        else:
            factor, words = _SUBSTITUTES[rule]
            parsed.values[i] = factor * (limit or 0)
            parsed.repairs[f"Results {parts.side} a limit of detection read as {words}"].append(i)


def _beyond_a_limit(side: str, context: Context) -> tuple[str, str]:
    if side == "above":
        return (
            "Above a limit of detection, and no rule says what that becomes.",
            f"For the limit itself, {context.add('above_limit: limit')}. `missing` there would "
            "drop the highest results.",
        )
    return (
        "Below a limit of detection, and no rule says what that becomes.",
        f"For half the limit, {context.add('below_limit: half')}; or `root2` (the limit over √2), "
        "`limit` or `zero`, as the analysis plan says. `missing` would drop the lowest results.",
    )
