"""Take the treatments' names out of a blinded report's text."""

import re
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass, replace
from typing import Any

from sapstats.trial.trial import Trial

MARK = "[treatment]"
# In lower case these are ordinary words of any report, and name no treatment.
_ORDINARY = {
    "active",
    "control",
    "experimental",
    "intervention",
    "new",
    "standard",
    "treated",
    "treatment",
}

_DISTINCTIVE = 6  # letters; a shorter name also stands by chance within other words
# Labels such as fig-x, checksums, pictures, and a word of statistics that holds an arm's name.
_KEPT = r"[@#](?:sec|tbl|fig)-[\w-]*|\b[0-9a-f]{8,}\b|;base64,[\w+/=]+|\b[Oo]bservation(?:s|al)\b"
_DOSE = re.compile(
    r"\+|\bplus\b|\b(?:low|medium|high)[- ]dose\b|[0-9][0-9.,]* ?(?:[mµμ]?g|mcg|ml|iu)\b.*",
    re.IGNORECASE,
)
_COUNTS = ("two", "three", "four", "five", "six", "seven", "eight", "nine")

Redaction = Callable[[str], str]


def redaction(trial: Trial) -> Redaction:
    """It finds the arms' labels, their codes in the export and the plan's other names for them."""
    codes = [code for code in trial.labels_of(trial.plan.arms.column) if len(code) > 2]
    return redaction_of([*trial.allocations, *codes, *trial.plan.arms.other_names])


def redaction_of(treatments: Iterable[str]) -> Redaction:
    """It finds them without their dose too, within other words, and where Markdown escaped them."""
    names = set(treatments)
    parts = {part.strip(" ,(-") for name in names for part in _DOSE.split(name)}
    names |= {part for part in parts if len(part) > 2 and part.lower() not in {*_ORDINARY, "dose"}}
    patterns = [
        _pattern(name)
        for name in sorted(names, key=lambda name: (-len(name), name))
        if len(name) > 1 and re.search(r"[^\W\d]", name)
    ]
    if not patterns:
        return str
    found = re.compile(f"({_KEPT})|{'|'.join(patterns)}")
    return lambda text: found.sub(lambda match: match[1] or MARK, text)


def _pattern(name: str) -> str:
    spelt = "".join(
        r"(?:\s|\\?[-_])*" if c.isspace() else c if c.isalnum() else r"\\?" + re.escape(c)
        for c in " ".join(name.split())
    )
    ordinary = name.lower() in _ORDINARY
    if not ordinary and any(len(word) >= _DISTINCTIVE for word in re.findall(r"[^\W\d_]+", name)):
        start, end = "", "s?" if name[-1].isalpha() else ""
    else:
        # A word also ends at a digit, or where the case changes.
        start = r"(?:(?<![^\W\d_])|(?<=[a-z])(?=[A-Z]))"
        end = r"(?:(?![^\W\d_])|(?<=[a-z])(?=[A-Z])|(?=[A-Z][a-z])|(?<=[A-Z]{3})(?=[a-z]))"
        end = f"s?{end}" if len(name) > 3 and not ordinary else end
    exact = ordinary or (name.isupper() and len(name) < _DISTINCTIVE)
    start += "(?<![0-9])" if name[0].isdigit() else ""
    end += "(?![0-9])" if name[-1].isdigit() else ""
    return f"{start}(?{'' if exact else 'i'}:{spelt}){end}"


def unnamed_design(trial: Trial) -> str:
    """The plan's design. It does not compare "[treatment] with [treatment]", but counts them."""
    arms = trial.allocations
    name = "|".join(map(re.escape, sorted(arms, key=len, reverse=True)))
    listed = rf"(?:{name})(?:(?:,|,? and| with| against) (?:{name})){{{len(arms) - 1}}}(?=[.,;])"
    count = _COUNTS[len(arms) - 2] if 2 <= len(arms) < 10 else len(arms)
    counted = re.sub(rf"(?i)(?<=compare[sd] ){listed}", f"{count} treatments", trial.plan.design)
    return redaction(trial)(counted)


def redacted_outcomes(item: Any, redact: Redaction) -> Any:
    """Plain data with each `outcome` redacted. Its other words are read by programs."""
    if isinstance(item, list):
        return [redacted_outcomes(part, redact) for part in item]
    if not isinstance(item, dict):
        return item
    return {
        key: (redacted if key == "outcome" else redacted_outcomes)(value, redact)
        for key, value in item.items()
    }


def name_warnings(trial: Trial) -> list[str]:
    """Files and links are known by these names, which so cannot be redacted."""
    names = [trial.definition.name, *trial.plan.analyses, *trial.plan.populations]
    found = [trial.redact(name) for name in names if trial.redact(name) != name]
    warning = f"The files name a treatment in {', '.join(found)}. Rename that to hide it."
    return [warning] if found else []


def redacted(item: Any, redact: Redaction) -> Any:
    """A copy of a table, a figure or plain data, with every string redacted."""
    if isinstance(item, str):
        return redact(item)
    if isinstance(item, list | tuple):
        return type(item)(redacted(part, redact) for part in item)
    if isinstance(item, dict):
        return {redacted(key, redact): redacted(value, redact) for key, value in item.items()}
    if is_dataclass(item) and not isinstance(item, type):
        own = {f.name: redacted(getattr(item, f.name), redact) for f in fields(item) if f.init}
        return replace(item, **own)
    if is_dataclass(plot := getattr(item, "__self__", None)):
        return getattr(redacted(plot, redact), item.__name__)
    return item
