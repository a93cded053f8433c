"""The design that the options describe: what goes together, and what its codes are called."""

import math
import re

from sapstats.data.faults import printable
from sapstats.data.infer import Inferred
from sapstats.data.raw import fold, fold_header
from sapstats.errors import InputError, suggest
from sapstats.scaffold.coding import codes_found
from sapstats.scaffold.request import Request, unique
from sapstats.spec.endpoints import DAYS
from sapstats.trial.variables import capitalised, time_unit

MOST_OCCASIONS = 24

_NUMBER = r"-?\d+(?:\.\d+)?"
_OCCASION = re.compile(r"visit|period|cycle|session|hour|day|week|month|year")
_BEFORE = {"screening": -2, "run-in": -1, "baseline": 0, "randomisation": 0, "randomization": 0}


def refuse_mixed_designs(request: Request) -> None:
    intervals = [outcome for outcome in request.outcomes if outcome.within]
    rows = {"--visit": request.visit, "--period": request.period}
    rows |= {f"--{outcome.kind}": outcome.kind for outcome in intervals}
    if len(given := [option for option, own in rows.items() if own]) > 1:
        raise InputError(f"{' and '.join(given)} each say what the file's rows are. Keep one.")
    if intervals and len(intervals) < len(request.outcomes):
        raise InputError(
            f"With {given[0]}, a row is an interval at risk, so the file holds no other kind of "
            "outcome. Start another trial for that, with --where."
        )
    if not request.period:
        return
    if request.cluster or request.factors:
        raise InputError(
            "A crossover of clusters or of several factors needs a model that sapstats lacks."
        )
    for outcome in (outcome for outcome in request.outcomes if not outcome.by_period):
        raise InputError(
            f"--{outcome.kind} cannot compare treatments within participants. With --period, give "
            "a measurement or a yes/no outcome."
        )


def constant_columns(request: Request, found: Inferred) -> tuple[str, ...]:
    """The columns that belong to a participant, and not to one of their rows."""
    if not request.period:
        baselines = (outcome.baseline for outcome in request.outcomes)
        own = (request.arm, request.cluster, *request.factors, *request.covariates, *baselines)
        return unique(filter(None, own))
    most = found.frame.groupby(found.id)[list(request.covariates)].nunique().max()
    constant = [name for name in request.covariates if most[name] <= 1]
    for name in (name for name in (*request.adjust, *request.strata) if name in constant):
        raise InputError(
            f"In a crossover each participant is their own control, so a model has no use for "
            f"{name}. Give it with --baseline or --subgroups instead."
        )
    return unique([*constant, *request.subgroups])


def refuse_unknown_control(found: Inferred, factor: str, control: str) -> None:
    levels = codes_found(found, factor)
    if len(levels) < 2 or fold(control) not in map(fold, (*levels, *levels.values())):
        hint = suggest(control, levels.values()) if len(levels) > 1 else "It has only one level."
        raise InputError(f"`--factor {factor}={control}` names no control of that column. {hint}")


def arm_names(levels: dict[str, str], label: str, factorial: bool) -> dict[str, str]:
    """For each arm's name, one that a sentence can carry: "Arm 1", or among factors "Aspirin N"."""
    bare = rf"{_NUMBER}|\w\w?|yes|none|true|false|placebo|control|active" if factorial else _NUMBER
    word = label if factorial else "Arm"
    return {
        name: f"{word} {name}" if re.fullmatch(bare, name, re.IGNORECASE) else name
        for name in levels.values()
    }


def occasions(found: Inferred, column: str, noun: str) -> dict[str, str]:
    """The visits or periods in the order of time, by their codes: {"4": "Week 4"}."""
    levels = codes_found(found, column)
    if not 2 <= len(levels) <= MOST_OCCASIONS:
        raise InputError(
            f"`--{noun} {column}` holds {len(levels):,} different values, but a trial has 2 to "
            f"{MOST_OCCASIONS} {noun}s. Name the column with the planned {noun}."
        )
    numbered = all(re.fullmatch(_NUMBER, code) for code in levels)
    times = {code: float(code) if numbered else visit_time(label) for code, label in levels.items()}
    if len({time for time in times.values() if not math.isnan(time)}) < len(levels):
        # The names do not tell, so the rows must: each name's usual place among someone's rows.
        places = found.frame.groupby(found.id).cumcount()
        usual = places.groupby(found.frame[column], observed=True).mean()
        times = {code: usual[label] for code, label in levels.items()}
    word = capitalised(named[0] if (named := _OCCASION.search(fold_header(column))) else noun)
    return {
        code: f"{word} {levels[code]}" if re.fullmatch(_NUMBER, levels[code]) else levels[code]
        for code in sorted(levels, key=times.__getitem__)
    }


def visit_time(name: str) -> float:
    """What orders a visit's name: in days where it has a unit, and else its number."""
    for word, place in _BEFORE.items():
        if word in name.casefold():
            return place - 1e6
    if len(numbers := re.findall(rf"(?<!\w)-\d+|{_NUMBER[2:]}", name)) != 1:
        return math.nan
    units = (time_unit(word) for word in re.findall(r"[^\W\d_]{2,}", name))
    return float(numbers[0]) * next((DAYS[unit] for unit in units if unit), 1)


def occasion_named(levels: dict[str, str], text: str, column: str) -> str:
    """The name of the visit that the user gave by its code or its name."""
    for code, label in levels.items():
        if fold(text) in (fold(code), fold(label)):
            return label
    known = suggest(text, map(printable, levels))
    raise InputError(f"`--visit {column}={text}`: no visit is `{text}`. {known}")
