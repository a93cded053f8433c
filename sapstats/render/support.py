"""What a document may ask of each engine. It is checked before any cell runs."""

import re
from collections.abc import Iterable

from sapstats.document.outline import SWITCHES, Code, Shortcode
from sapstats.document.settings import OWN, Setting
from sapstats.document.source import Source
from sapstats.errors import InputError, suggest
from sapstats.report.wording import listing

USE_QUARTO = "Remove it, or install Quarto and use `--engine quarto`."
_CELL_OPTIONS = ("label", "tbl-cap", "fig-cap", "fig-alt", *SWITCHES)
# Quarto's keys that are known to take effect with our filter and templates.
_EFFECTIVE = ("filters", "shortcodes", "css", "include-in-header", "include-after-body")


class NeedsQuarto(InputError):
    """The document asks for more than the built-in engine does."""


def check(source: Source, *, quarto: bool) -> list[str]:
    """Refuse what would otherwise be ignored. A project's settings bring only warnings."""
    for item in source.items:
        if isinstance(item, Code):
            _check_cell(source.place(item.line - 1), item)
        elif isinstance(item, Shortcode) and item.name == "include":
            raise InputError(f"{source.place(item.line)}: give `include` a line of its own.")
        elif isinstance(item, Shortcode) and item.name != "pagebreak" and not quarto:
            place = source.place(item.line)
            raise NeedsQuarto(f"{place}: the shortcode `{item.name}` needs Quarto. {USE_QUARTO}")
    fixed, rest = source.settings.unhonoured, source.settings.for_quarto
    for setting in fixed:
        if setting.in_front_matter:
            raise setting.fault("cannot be honoured, since sapstats decides it. Remove it.")
    warnings = _naming(fixed, "`sapstats render` does not honour {}.")
    if quarto:
        quoted = re.findall(r"\{\{<\s*meta\s+([\w-]+)", source.text)
        doubtful = [own for own in rest if own.key not in (*_EFFECTIVE, *quoted)]
        return warnings + _naming(doubtful, "Quarto was given {}, which our templates may ignore.")
    for setting in rest:
        if setting.in_front_matter:
            hint = suggest(setting.key, OWN)
            raise NeedsQuarto(
                f"{setting.place}: `{setting.key}` needs Quarto. "
                + (hint if hint.startswith("Did") else USE_QUARTO)
            )
    return warnings + _naming(rest, "the built-in engine does not honour {}.")


def _naming(settings: Iterable[Setting], sentence: str) -> list[str]:
    keys: dict[str, dict[str, None]] = {}
    for setting in settings:
        keys.setdefault(setting.place, {})[f"`{setting.key}`"] = None
    return [f"{place}: {sentence.format(listing(own))}" for place, own in keys.items()]


def _check_cell(place: str, cell: Code) -> None:
    if cell.language != "python":
        raise InputError(f"{place}: `{{{cell.language}}}` cells are not supported. Use Python.")
    for key, value in cell.options.items():
        if key not in _CELL_OPTIONS:
            hint = suggest(key, _CELL_OPTIONS)
            raise InputError(f"{place}: the cell option `{key}` is not supported. {hint}")
        if key not in SWITCHES and not isinstance(value, str):
            raise InputError(f"{place}: `{key}` must be one piece of text, not `{value}`.")
        if "`{python}" in str(value):
            raise InputError(f"{place}: inline code does not run in `{key}`. Put it in the text.")
        if key in SWITCHES and not isinstance(value, bool) and (key, value) != ("output", "asis"):
            raise InputError(f"{place}: `{key}` must be true or false, not `{value}`.")
