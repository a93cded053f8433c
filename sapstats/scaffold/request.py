"""What the options of `sapstats new` ask for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sapstats.data.raw import fold
from sapstats.errors import InputError, suggest
from sapstats.kinds.starter import Starter
from sapstats.spec.data_spec import FileSpec
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.kind import Kind
from sapstats.trial.variables import time_unit

# What stands in quotes or brackets belongs to a name, as in `Died (0=no, 1=yes)` or `Age >=65`.
_PIECE = re.compile(r'"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|[<>]=|.', re.DOTALL)
_NOT_SETTINGS = {"columns", "key", "references", "combine_rows", "where", "dictionary"}


@dataclass(frozen=True)
class Adam:
    """`--param`, and the options that must wait until the data sets say what each parameter is."""

    parameters: tuple[str, ...]
    measure: str | None = None
    benefits: tuple[str, ...] = ()
    time_unit: TimeUnit | None = None
    baseline_stated: bool = False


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
    # The further randomised factors, each with its control.
    factors: dict[str, str] = field(default_factory=dict)
    visit: str = ""
    main_visit: str = ""
    period: str = ""
    adam: Adam | None = None
    # The settings of columns that a standard defines.
    types: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def covariates(self) -> tuple[str, ...]:
        return unique([*self.baseline, *self.adjust, *self.subgroups, *self.strata])

    @property
    def occasion(self) -> str:
        return self.visit or self.period

    @property
    def within(self) -> tuple[str, ...]:
        """In a file with several rows for a participant, the columns that tell them apart."""
        own = (column for outcome in self.outcomes for column in outcome.within)
        return unique([*filter(None, [self.occasion]), *own])

    @property
    def rows_table(self) -> str:
        """The name of the table of those rows."""
        if not self.within:
            return ""
        return "visits" if self.visit else "periods" if self.period else "intervals"

    @property
    def columns(self) -> tuple[str, ...]:
        measured = [column for outcome in self.outcomes for column in outcome.columns]
        design = [*filter(None, [self.cluster]), *self.within, *self.factors]
        return unique([self.arm, *measured, *self.covariates, *design])

    def respelt(self, names: Mapping[str, str]) -> "Request":
        """With its columns as the data spec names them."""
        changes: dict[str, Any] = {
            role: unique(names[column] for column in getattr(self, role))
            for role in ("baseline", "adjust", "subgroups", "strata")
        }
        changes |= {
            role: names.get(getattr(self, role), "")
            for role in ("arm", "cluster", "visit", "period")
        }
        outcomes = tuple(dict.fromkeys(outcome.respelt(names) for outcome in self.outcomes))
        factors = {names[column]: control for column, control in self.factors.items()}
        types = {names[column]: own for column, own in self.types.items()}
        return replace(self, outcomes=outcomes, factors=factors, types=types, **changes)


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
    """The arms' names."""
    return _one_each("--label", "VALUE=NAME", texts, "name")


def parse_factors(texts: Iterable[str]) -> dict[str, str]:
    return _one_each("--factor", "COL=CONTROL", texts, "control level")


def _one_each(option: str, form: str, texts: Iterable[str], what: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        key, value = _pair(option, form, text)
        if not value or found.setdefault(key, value) != value:
            raise InputError(f"`{option} {text}`: give {key} one {what}, after `=`.")
    return found


def parse_visit(text: str) -> tuple[str, str]:
    """`--visit COL[=PRIMARY]`."""
    if len(_split(text, "=")) == 1:
        return _unquoted(text.strip()), ""
    return _pair("--visit", "COL[=PRIMARY]", text)


def with_measure(outcomes: Sequence[Starter], measure: str | None) -> list[Starter]:
    """`--measure` is for each outcome that can have it."""
    if measure and not any(measure in outcome.measures for outcome in outcomes):
        known = unique(name for outcome in outcomes for name in outcome.measures)
        hint = f"Choose from {', '.join(known)}." if known else "Leave it out."
        raise InputError(f"`--measure {measure}` suits none of these outcomes. {hint}")
    return [
        replace(o, measure=measure) if measure and measure in o.measures else o for o in outcomes
    ]


def with_benefits(outcomes: Sequence[Starter], texts: Iterable[str]) -> list[Starter]:
    """`--benefit COL=higher|lower`."""
    directed = list(outcomes)
    for text in texts:
        column, side = _pair("--benefit", "COL=higher|lower", text)
        if side not in ("higher", "lower"):
            raise InputError(f"`--benefit {text}`: write {column}=higher or {column}=lower.")
        own = [
            n for n, outcome in enumerate(outcomes) if fold(column) in map(fold, outcome.results)
        ]
        if not own:
            known = [name for outcome in outcomes for name in outcome.results]
            raise InputError(
                f"`--benefit {text}`: {column} is no outcome. {suggest(column, known)}"
            )
        for n in own:
            name = next(name for name in outcomes[n].results if fold(name) == fold(column))
            earlier, directed[n] = directed[n].benefit, outcomes[n].directed(name, side)
            if earlier not in ("", directed[n].benefit):
                raise InputError(f"`--benefit {text}` contradicts another `--benefit`. Keep one.")
    return directed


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


def unit_named_by(outcomes: Sequence[Starter]) -> TimeUnit:
    """The unit in the names of the columns of times, such as `years_at_risk`; or else days."""
    names = " ".join(outcome.other for outcome in outcomes if not outcome.baseline)
    units = {unit for word in re.findall(r"[^\W\d_]{3,}", names) if (unit := time_unit(word))}
    # "Second" and "min" are as likely to mean something else.
    units -= {"seconds", "minutes"}
    return units.pop() if len(units) == 1 else "days"
