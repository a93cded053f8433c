"""The file beside the plan that holds the interim looks already made. It only gains entries."""

import datetime
import hashlib
import math
import re
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import yaml

from sapstats.errors import InputError, suggest
from sapstats.results.decision import Decision
from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.interim import Held, LookRecord, definition_of, interim_of
from sapstats.spec.plan import Plan
from sapstats.spec.yaml_file import read_yaml
from sapstats.trial.definition import Definition
from sapstats.trial.faces import facing
from sapstats.trial.trial import Trial
from sapstats.writing import whole_file

_HEAD = """\
# The interim looks that have been made. `sapstats render --look N` adds to it, and later reports
# rest on it: commit it. Each `z` compares the arms, so keep it from those who must stay blind.
version: 1
looks:
"""


def monitored(plan: Plan) -> list[str]:
    """The analyses that have interim looks."""
    return [name for name, settings in plan.analyses.items() if interim_of(settings)]


def _path(definition: Definition, simulated: bool) -> Path:
    # A rehearsal must not spend the real trial's error rate.
    name = "looks-simulated.yml" if simulated else "looks.yml"
    return definition.project.folder(definition.name) / name


def record_name(trial: Trial) -> str:
    return trial.definition.project.shown(_path(trial.definition, trial.export.simulated))


def _read(definition: Definition, path: Path) -> LookRecord:
    if not path.is_file():
        return LookRecord()
    return read_yaml(path, LookRecord, definition.project.shown(path))


def _of_the_plan(definition: Definition, simulated: bool) -> LookRecord:
    record = _read(definition, path := _path(definition, simulated))
    for held in record.looks:
        if held.analysis not in monitored(definition.plan):
            raise InputError(
                f"{definition.project.shown(path)} has a look at `{held.analysis}`, but the plan "
                "has no such analysis with `interim`. Restore it, or give the record its new name."
            )
    return record


def read_record(trial: Trial) -> LookRecord:
    record = _of_the_plan(trial.definition, trial.export.simulated)
    for held in record.looks:
        if held.arm not in (arms := facing(trial, trial.plan.analyses[held.analysis]).arms[1:]):
            raise InputError(
                f"{record_name(trial)}: `{held.arm}` is not an arm that `{held.analysis}` compares "
                f"with control. {suggest(held.arm, arms)}"
            )
    return record


def as_at_look(definition: Definition, look: int | None, blind: bool = False) -> Definition:
    """Of the record, only what came before a look is an input of its report."""
    names = monitored(definition.plan)
    if look is not None:
        _check_number(definition, names, look)
    if not (names or blind):
        # Taking `interim` out of the plan does not give back the level that its looks spent.
        _of_the_plan(definition, simulated=False)
    if not names or (look is None and not blind):
        return definition
    checksums = dict(definition.checksums)
    for path in (_path(definition, simulated) for simulated in (False, True)):
        checksums.pop(name := definition.project.shown(path), None)
        if look and not blind:
            before = [held for held in _read(definition, path).looks if held.look < look]
            if before:
                digest = hashlib.sha256(_written(before).encode()).hexdigest()
                checksums[f"{name}, before look {look}"] = digest
    return replace(definition, checksums=checksums)


def _check_number(definition: Definition, names: list[str], look: int) -> None:
    if not names:
        raise InputError(
            f"`--look {look}`: no analysis in {definition.plan_name} has interim looks. Give the "
            "one that is monitored the key `interim`."
        )
    plans = filter(None, (interim_of(definition.plan.analyses[name]) for name in names))
    if not 1 <= look <= (most := max(len(own.planned) for own in plans) - 1):
        known = "one interim look" if most == 1 else f"interim looks 1 to {most}"
        raise InputError(
            f"`--look {look}`: {definition.plan_name} has {known}. For the final analysis, leave "
            "out `--look`."
        )


def entry(
    name: str, settings: AnalysisSettings, decision: Decision, cut: datetime.date | None
) -> Held | None:
    """What later reports need of a decision at an interim look."""
    plan, look = interim_of(settings), decision.look
    if not (plan and look and look.now.number):
        return None
    now = look.now
    numbers = {"reached": now.amount, "planned": look.later[-1].amount, "boundary": now.boundary}
    numbers |= {"futility": now.futility, "z": now.z}
    known = {key: float(f"{x:.10g}") for key, x in numbers.items() if math.isfinite(x)}
    made = {"unit": plan.unit, "data_cut": cut, "tested": definition_of(settings)}
    return Held(look=look.now.number, analysis=name, arm=decision.arm, **known, **made)


def _written(looks: Sequence[Held]) -> str:
    entries = [
        {key: int(x) if isinstance(x, float) and x.is_integer() else x for key, x in own.items()}
        for own in (held.model_dump(exclude_none=True) for held in looks)
    ]
    return yaml.safe_dump(entries, sort_keys=False, allow_unicode=True)


def add_to_record(trial: Trial, looks: Sequence[Held]) -> Path | None:
    """Add those that it lacks. Returns the file, if that changed it."""
    if not looks:
        return None
    path, known = _path(trial.definition, trial.export.simulated), read_record(trial).looks
    places = {(held.look, held.analysis, held.arm) for held in known}
    if not (new := [held for held in looks if (held.look, held.analysis, held.arm) not in places]):
        return None
    text = _HEAD + _written([*known, *new])
    # The user's own comments stay, unless the file's layout cannot take more lines at its end.
    with suppress(FileNotFoundError, ValueError, yaml.YAMLError):
        old = path.read_text(encoding="utf-8-sig").rstrip()
        indent = max(re.findall(r"(?m)^( *)- ", old), default="")
        longer = f"{old}\n{textwrap.indent(_written(new), indent)}"
        if LookRecord.model_validate(yaml.safe_load(longer)).looks == (*known, *new):
            text = longer
    with whole_file(path) as part:
        part.write_text(text, encoding="utf-8", newline="\n")
    return path
