"""Superscripts, subscripts and mathematics on one line of plain text, where 10⁵ must not be 105.

comments/panel.js does the same in the browser.
"""

_LEVEL = "0123456789+-−=()"
_SCRIPTS = {"^": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾", "_": "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎"}


def script(sign: str, text: str) -> str:
    """Raised by the sign `^`, or lowered by `_`. The sign is printed if Unicode has no way."""
    if set(text := text.strip()) <= set(_LEVEL):
        return text.translate(str.maketrans(_LEVEL, _SCRIPTS[sign]))
    return text if set(text) <= set("*†‡§¶‖′®™,") else sign + grouped(text)


def grouped(text: str) -> str:
    return text if len(text) < 2 or text.isdecimal() else f"({text})"


def from_mathml(tag: str, parts: list[str]) -> str:
    """An element, given the text of each of its children."""
    base, first, second, *_ = *parts, "", "", ""
    match tag:
        case "msub" | "munder" | "msubsup" | "munderover":
            return base + script("_", first) + script("^", second) + " "
        case "msup":
            return base + script("^", first)
        case "mfrac":
            return f"{grouped(base)}/{grouped(first)} "
        case "msqrt":
            return f"√{grouped(''.join(parts))}"
        case "mroot":
            return f"{script('^', first)}√{grouped(base)}"
        case "mtable":
            return "; ".join(parts)
        case "mspace" | "mtr":
            return " ".join(parts) + " "
    return "".join(parts)
