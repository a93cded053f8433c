"""Take the treatments' names out of a blinded report's text."""

import re
from collections.abc import Callable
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

Redaction = Callable[[str], str]


def redaction(trial: Trial) -> Redaction:
    """It finds the arms' labels, their codes in the export and the plan's other names for them.

    The same names are found where Markdown has escaped them, but not inside a label like fig-x.
    """
    codes = [code for code in trial.labels_of(trial.plan.arms.column) if len(code) > 2]
    names = {*trial.allocations, *codes, *trial.plan.arms.other_names}
    patterns = [
        _spelt(name) if name.lower() in _ORDINARY or name.isupper() else f"(?i:{_spelt(name)})"
        for name in sorted(names, key=lambda name: (-len(name), name))
        if len(name) > 1 and re.search(r"[^\W\d]", name)
    ]
    if not patterns:
        return str
    found = re.compile(
        rf"([@#](?:sec|tbl|fig)-[\w-]*)|(?<![^\W_])(?:{'|'.join(patterns)})(?![^\W_])"
    )
    return lambda text: found.sub(lambda match: match[1] or MARK, text)


def _spelt(name: str) -> str:
    return "".join(
        r"\s+" if c.isspace() else c if c.isalnum() else r"\\?" + re.escape(c) for c in name
    )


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
