"""A trial with its arms pooled or coded, and without what would give them away."""

import re
import string
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from sapstats.data.export import Export
from sapstats.data.faults import DataFaults
from sapstats.errors import InputError
from sapstats.trial.arm_copies import with_copies_marked
from sapstats.trial.blinded_plan import blinded_plan
from sapstats.trial.blinding_key import blinding_key
from sapstats.trial.definition import Definition
from sapstats.trial.redaction import redaction, unnamed_design
from sapstats.trial.trial import Trial, build_trial

Mode = Literal["pooled", "coded"]

_CODE = re.compile(r"(?:(?:arm|group) ?)?([a-z]|\d+)", re.IGNORECASE)


def blinded_trial(definition: Definition, data: Path | None, mode: Mode) -> Trial:
    _refuse_design(definition)
    export, arrived_coded = _read(definition, data)
    # Where the data hide which arm is which, a check that depends on it cannot be made.
    trial = unchecked(definition, export) if arrived_coded else build_trial(definition, export)
    arms, serial = trial.allocations, ""
    other = unchecked(definition, _rotated(trial))
    if arrived_coded:
        raise_faults_in_both(trial.export, other.export)
    if mode == "pooled":
        disguise = dict.fromkeys(arms, f"All {definition.plan.people}")
    elif arrived_coded:
        disguise = dict(zip(arms, string.ascii_uppercase, strict=False))
    elif sorted(arms) == list(string.ascii_uppercase[: len(arms)]):
        disguise = {arm: arm for arm in arms}
    else:
        key = blinding_key(definition.project, definition.name, arms)
        disguise, serial = key.letters, key.serial
    from_arm = arm_columns(trial) | differing(trial, other)
    marked = with_copies_marked(trial, mode)
    plan, hidden = blinded_plan(marked, mode, from_arm, arms_known=not arrived_coded)
    redact = redaction(trial)
    titles = (plan.title, plan.short_title, definition.name, "Blinded report")
    title = next((own for own in titles if own and redact(own) == own), "") if plan.title else ""
    plan = plan.model_copy(update={"title": title, "design": unnamed_design(trial)})
    return Trial(
        replace(definition, plan=plan),
        trial.export,
        trial.derived,
        mode,
        disguise,
        serial,
        hidden,
        redact,
    )


def _refuse_design(definition: Definition) -> None:
    """Blinding hides one allocation of each participant, by the levels that the export has."""
    design, place = definition.plan.randomisation, definition.plan_name
    if design.factors or design.period:
        shown = "the other factors" if design.factors else "a participant's periods"
        raise InputError(
            f"{place}, randomisation: this design cannot be blinded, since {shown} would still "
            "compare treatments. Render it unblinded, for those who may see that."
        )
    if definition.plan.arms.pool:
        raise InputError(
            f"{place}, arms.pool: a blinded report could not hide the levels that were pooled. "
            "Give them one label in the data spec instead."
        )


def revealing_columns(trial: Trial) -> set[str]:
    """The columns of an open trial whose value would tell a participant's arm."""
    variables = with_copies_marked(trial, "coded").variables
    return arm_columns(trial) | {name for name, own in variables.items() if own.reveals_arm}


def _read(definition: Definition, data: Path | None) -> tuple[Export, bool]:
    """The export, and whether its arms came as codes that the data spec does not know."""
    try:
        return definition.read(data), False
    except DataFaults as error:
        coded = _reading_codes(definition, error)
        if coded is None:
            raise
    return coded.read(data), True


def _reading_codes(definition: Definition, error: DataFaults) -> Definition | None:
    """The definition under which the first code stands for control, the second for the next arm."""
    spec, arms = definition.spec, definition.plan.arms
    files = {name: file for name, file in spec.files.items() if arms.column in file.columns}
    headers = {file.header(arms.column) for file in files.values()}
    found = {
        fault.value.strip("`") for fault in error.faults if fault.row and fault.column in headers
    }
    matches = [match for value in found if (match := _CODE.fullmatch(value))]
    if not matches:
        return None
    labels = next(iter(files.values())).columns[arms.column].labels
    codes = [m[0] for m in sorted(matches, key=lambda m: (len(m[1]), m[1].upper()))]
    if len(codes) != len(labels) or arms.control not in labels:
        return None
    levels = dict(zip(codes, sorted(labels, key=lambda label: label != arms.control), strict=True))
    for name, file in files.items():
        column = file.columns[arms.column].model_copy(update={"levels": levels})
        files[name] = file.model_copy(update={"columns": file.columns | {arms.column: column}})
    rules = [
        rule
        for rule in spec.rules
        if not any(arms.column == name.rpartition(".")[2] for name in rule.others)
    ]
    return replace(
        definition, spec=spec.model_copy(update={"files": spec.files | files, "rules": rules})
    )


def unchecked(definition: Definition, export: Export) -> Trial:
    """The derivation alone, its faults noted on a copy of the export and not raised."""
    copy = replace(export, faults=[], queries=list(export.queries), keep_going=True)
    trial = build_trial(definition, copy)
    copy.keep_going = False
    return trial


def raise_faults_in_both(export: Export, other: Export) -> None:
    """Keep the faults and queries that hold whichever arm is which."""
    faults, queries = set(other.faults), set(other.queries)
    export.faults = [fault for fault in export.faults if fault in faults]
    export.queries = [query for query in export.queries if query in queries]
    export.raise_faults()


def holds_arms(column: pd.Series, arms: tuple[str, ...]) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and set(column.cat.categories) == set(arms)


def arm_columns(trial: Trial) -> set[str]:
    frames = [*trial.export.tables.values(), *trial.derived.values()]
    found = {
        name for frame in frames for name in frame if holds_arms(frame[name], trial.allocations)
    }
    return found | {trial.plan.arms.column}


def _rotated(trial: Trial) -> Export:
    """The export with everyone moved on by one arm."""
    arms = trial.allocations
    onward = dict(zip(arms, (*arms[1:], arms[0]), strict=True))
    tables = {
        name: frame.assign(
            **{
                column: frame[column].astype(object).map(onward).astype(frame[column].dtype)
                for column in frame
                if holds_arms(frame[column], arms)
            }
        )
        for name, frame in trial.export.tables.items()
    }
    return replace(trial.export, tables=tables)


def differing(trial: Trial, other: Trial) -> set[str]:
    """The derived columns that depend on which arm is which, and the tables whose rows do."""
    found = set()
    for name, frame in trial.derived.items():
        theirs = other.derived.get(name)
        if theirs is None or not (frame.index.equals(theirs.index) and set(frame) == set(theirs)):
            if name == trial.participants_table:
                raise InputError(
                    "derive.py returns other participants when the arms change places, so the "
                    "report cannot be blinded. Return everyone, and exclude in a population."
                )
            found.add(name)
        else:
            found |= {column for column in frame if not frame[column].equals(theirs[column])}
    return found
