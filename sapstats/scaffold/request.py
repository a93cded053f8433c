"""What the options of `sapstats new` ask for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sapstats.errors import InputError, suggest
from sapstats.kinds.starter import Starter
from sapstats.spec.data_spec import FileSpec
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.kind import Kind

# What stands in quotes or brackets belongs to a name, as in `Died (0=no, 1=yes)` or `Age >=65`.
_PIECE = re.compile(r'"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|[<>]=|.', re.DOTALL)
_NOT_SETTINGS = {"columns", "key", "references", "combine_rows", "where", "dictionary"}


@dataclass(frozen=True)
class Request:
    name: str
    data: Path
    arm: str
    control: str
    outcomes: tuple[Starter, ...]
    id: str | None = None
    baseline: tuple[str, ...] = ()
    adjust: tuple[str, ...] = ()
    subgroups: tuple[str, ...] = ()
    strata: tuple[str, ...] = ()
    cluster: str = ""
    time_unit: TimeUnit = "days"
    dictionary: Path | None = None
    layout: dict[str, Any] = field(default_factory=dict)

    @property
    def covariates(self) -> tuple[str, ...]:
        return unique([*self.baseline, *self.adjust, *self.subgroups, *self.strata])

    @property
    def columns(self) -> tuple[str, ...]:
        measured = [column for outcome in self.outcomes for column in outcome.columns]
        return unique([self.arm, *measured, *self.covariates, *filter(None, [self.cluster])])


def unique(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def parse_columns(texts: Iterable[str]) -> tuple[str, ...]:
    """The names in comma-separated lists."""
    return unique(_unquoted(part) for text in texts for part in _split(text, ",") if part)


def parse_outcome(kind: Kind, text: str) -> Starter:
    start, parts, coding = kind.part("start").Start, _split(text, ","), ""
    if start.takes_coding:
        parts[-1], *codes = _split(parts[-1], "=")
        coding = "=".join(codes)
        if codes and not coding:
            raise InputError(f"`--{kind.name} {text}`: give the coding after `=`.")
    if len(parts) not in start.sizes or not all(parts):
        assert kind.option is not None
        raise InputError(
            f"`--{kind.name} {text}` must have the form {kind.option[0].partition('[=')[0]}. Put "
            """double quotes round a name that holds a comma, as in '"Weight, kg"'."""
        )
    return start.of(kind.name, [_unquoted(part) for part in parts], _unquoted(coding))


def with_coding(outcome: Starter, coding: str) -> str:
    """The option that would declare this coding of an event."""
    value = f"{','.join(map(_quoted, reversed(outcome.columns)))}={coding}"
    plain = re.fullmatch(r"[\w,=/+.@-]+", value)
    return f"--{outcome.kind} {value}" if plain else f"--{outcome.kind} '{value}'"


def parse_settings(texts: Iterable[str]) -> dict[str, Any]:
    """`--set KEY=VALUE`: the file's settings in the data spec."""
    known = [key for key in FileSpec.model_fields if key not in _NOT_SETTINGS]
    layout: dict[str, Any] = {}
    for text in texts:
        key, _, value = text.partition("=")
        if key not in known or not value:
            hint = "Write it as KEY=VALUE." if key in known else suggest(key, known)
            raise InputError(f"`--set {text}` is not a setting of a file. {hint}")
        if key in ("missing", "test_sites"):
            layout[key] = [*layout.get(key, ()), *parse_columns([value])]
        else:
            whole = key in ("header_row", "earliest_year") and value.isdecimal()
            layout[key] = int(value) if whole else value
    return layout


def _split(text: str, separator: str) -> list[str]:
    parts = [""]
    for piece in _PIECE.findall(text):
        if piece == separator:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text


def _quoted(name: str) -> str:
    return f'"{name}"' if len(_split(name, ",") + _split(name, "=")) > 2 else name
