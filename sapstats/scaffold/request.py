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
    id: tuple[str, ...] = ()
    baseline: tuple[str, ...] = ()
    adjust: tuple[str, ...] = ()
    subgroups: tuple[str, ...] = ()
    strata: tuple[str, ...] = ()
    cluster: str = ""
    time_unit: TimeUnit = "days"
    dictionary: Path | None = None
    layout: dict[str, Any] = field(default_factory=dict)
    where: dict[str, list[str]] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    title: str = ""
    # In a file with several rows for a participant: the columns that tell those rows apart, those
    # that must be the same in all of them, and the name of the table of rows.
    within: tuple[str, ...] = ()
    constant: tuple[str, ...] = ()
    rows_table: str = "visits"

    @property
    def covariates(self) -> tuple[str, ...]:
        return unique([*self.baseline, *self.adjust, *self.subgroups, *self.strata])

    @property
    def columns(self) -> tuple[str, ...]:
        measured = [column for outcome in self.outcomes for column in outcome.columns]
        design = [*filter(None, [self.cluster]), *self.within, *self.constant]
        return unique([self.arm, *measured, *self.covariates, *design])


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


def parse_where(texts: Iterable[str]) -> dict[str, list[str]]:
    """`--where COL=VALUE`: for each column, the values of which a row must hold one."""
    where: dict[str, list[str]] = {}
    for text in texts:
        column, value = _pair("--where", "COL=VALUE", text)
        where.setdefault(column, []).append(value)
    return where


def parse_labels(texts: Iterable[str]) -> dict[str, str]:
    """`--label VALUE=NAME`: the arms' names."""
    labels: dict[str, str] = {}
    for text in texts:
        value, name = _pair("--label", "VALUE=NAME", text)
        if not name or labels.setdefault(value, name) != name:
            raise InputError(f"`--label {text}`: give {value} one name, after `=`.")
    return labels


def _pair(option: str, form: str, text: str) -> tuple[str, str]:
    pieces = _PIECE.findall(text)
    at = pieces.index("=") if "=" in pieces else 0
    if not at or pieces[at - 1] == "!":
        raise InputError(f"`{option} {text}` must have the form {form}.")
    left, right = "".join(pieces[:at]), "".join(pieces[at + 1 :])
    return _unquoted(left.strip()), _unquoted(right.strip())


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
