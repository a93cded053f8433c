"""Values as one line of YAML, in which any text reads back as it was typed."""

import re
from typing import Any

_PLAIN = re.compile(r"[^\W\d_][\w ./()+-]*(?<! )")
# The last six are text to sapstats, but not to every editor.
_WORDS = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,8}")


def flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(k)}: {flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, str):
        plain = _PLAIN.fullmatch(value) and value.lower() not in _WORDS
        return value if plain or _WHOLE.fullmatch(value) else _quoted(value)
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return repr(float(value)).removesuffix(".0")


def entry(key: str, settings: dict[str, Any], indent: int) -> list[str]:
    """A key with its settings: on one line where they fit, and otherwise on one line each."""
    margin = " " * indent
    line = f"{margin}{flow(key)}: {flow(settings)}"
    if len(line) <= 100 or not settings:
        return [line]
    return [f"{margin}{flow(key)}:", *(f"{margin}  {k}: {flow(v)}" for k, v in settings.items())]


def _quoted(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'
