"""R source text. All of it is ASCII, which R reads alike in every locale."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

WIDTH = 100
# Also a first character that would make a spreadsheet run the cell, and spaces that R might trim.
_UNSAFE = re.compile(r"""[^ -~]|["\\]|<(?=U\+)|^[=+\-@ ]| $""")


class Code(str):
    """R that is written as it stands, where a plain `str` is quoted."""


def to_ascii(text: str) -> str:
    """The text, with what R could misread spelt as R prints it: <U+00E9>."""
    return _UNSAFE.sub(lambda found: f"<U+{ord(found[0]):04X}>", text)


def from_ascii(text: str) -> str:
    return re.sub(r"<U\+([0-9A-F]{4,6})>", lambda found: chr(int(found[1], 16)), text)


def literal(value: Any) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        return f'"{to_ascii(value)}"'
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, Mapping):
        return f"list({', '.join(f'{literal(k)} = {literal(v)}' for k, v in value.items())})"
    if isinstance(value, list | tuple):
        return literal(value[0]) if len(value) == 1 else f"c({', '.join(map(literal, value))})"
    return repr(float(value)).removesuffix(".0")


def call(function: str, /, *arguments: Any, **named: Any) -> Code:
    """A named argument that is None, False or empty is left to its default."""
    parts = [literal(argument) for argument in arguments]
    parts += [
        f"{name} = {literal(value)}"
        for name, value in named.items()
        if value is not False and value not in (None, "", (), [], {})
    ]
    return Code(f"{function}({', '.join(parts)})")


def wrapped(statement: str) -> str:
    """Broken after commas and plus signs, and never within a string."""
    lines = [""]
    for piece in re.findall(r'(?:"[^"]*"|[^",+]|[,+](?! ))+(?:[,+] )?', statement):
        if lines[-1].strip() and len(lines[-1] + piece) > WIDTH:
            lines.append("    ")
        lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def comment(text: str) -> str:
    plain = re.sub(r"[^ -~]", lambda found: to_ascii(found[0]), " ".join(text.split()))
    return textwrap.fill(plain, WIDTH, initial_indent="# ", subsequent_indent="# ")
