"""Survey ADSL as any export is, and add the tables and populations that the standard defines."""

from dataclasses import replace

import pandas as pd

from sapstats.data.infer import TABLE
from sapstats.data.reader import read_export
from sapstats.data.source import Source
from sapstats.errors import InputError, suggest
from sapstats.kinds.starter import Starter
from sapstats.report.wording import listing
from sapstats.scaffold.adam.events import EVENTS, adverse_events
from sapstats.scaffold.adam.parameters import Parameter, describe, locate
from sapstats.scaffold.adam.records import Records
from sapstats.scaffold.adam.sets import SUBJECTS, DataSet, Library
from sapstats.scaffold.adam.subjects import ALLOCATED, SAFETY, Subjects
from sapstats.scaffold.request import Adam, Request, with_benefits, with_measure
from sapstats.scaffold.starts import starters
from sapstats.scaffold.survey import Measured, Settings, Standard, Survey, survey
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.endpoints import DAYS, TimeUnit
from sapstats.spec.yaml_file import parse


def survey_adam(request: Request, adam: Adam) -> Survey:
    if not request.data.exists():
        raise InputError(f"`--adam {request.data}`: there is no such folder or ZIP.")
    with Source(request.data) as source:
        library = Library(source, request.layout)
        flag, where = _split_where(request, library[SUBJECTS])
        subjects = Subjects(library[SUBJECTS], request.arm.upper(), flag)
        parameters = _parameters(library, adam, where)
        events = library[EVENTS] if EVENTS in library.paths else None
    unit: TimeUnit = next((own.unit for own in parameters if own.unit), "days")
    surveyed = survey(replace(subjects.request(request), time_unit=unit))
    id, columns = surveyed.request.id[0], subjects.columns(surveyed)
    files = {own.name.lower(): own.file(id) for own in parameters}
    measured = _measured(surveyed, subjects, parameters, files, _main_visits(request, parameters))
    notes = subjects.notes()
    for own in parameters:
        source_of = (
            f"{own.title} comes from parameter {own.records.code} of {own.records.data.name}."
        )
        notes.append(" ".join([source_of, *own.records.said]))
    more, harms, said = adverse_events(events, id) if events else ({}, [], "")
    populations = subjects.populations(surveyed.request)
    at_risk = SAFETY if SAFETY in populations else ALLOCATED
    if harms:
        whom = "the safety population" if at_risk == SAFETY else "everyone with an arm"
        how = f"as treated ({subjects.actual})" if subjects.actual else f"by {subjects.arm}"
        said += f" Harms are counted in {whom}, {how}."
    notes += filter(None, [said])
    harms = [replace(table, population=at_risk) for table in harms]
    return replace(
        surveyed,
        columns=columns,
        spare={name: own for name, own in surveyed.spare.items() if name not in columns},
        remarks=[*surveyed.remarks, *_sentences(notes), *_advice(subjects)],
        standard=Standard(
            files | more, measured, harms, populations, ALLOCATED, subjects.efficacy, notes
        ),
    )


def _sentences(notes: list[str]) -> list[str]:
    """The account cuts a long line short."""
    return [line for note in notes for line in note.replace(". ", ".\n  ").splitlines()]


def _advice(subjects: Subjects) -> list[str]:
    others = [flag for flag in subjects.flags if flag != subjects.efficacy_flag]
    options = listing((f"--where {flag}=Y" for flag in others), "or")
    return [f"For efficacy in another population, add {options}."] if others else []


def _split_where(request: Request, subjects: DataSet) -> tuple[str, dict[str, list[str]]]:
    """The flag of the efficacy analyses' population, and the conditions on parameters' rows."""
    where: dict[str, list[str]] = {}
    for name, wanted in request.where.items():
        where.setdefault(name.upper(), []).extend(wanted)
    flags = [name for name in where if name in subjects.text]
    for name in flags:
        if flags[1:] or not name.endswith("FL") or {v.upper() for v in where[name]} != {"Y"}:
            raise InputError(
                f"`--where {name}=…`: with --adam, participants are picked by one of ADSL's flags, "
                "as in --where FASFL=Y, so that the flow diagram accounts for the others. For "
                "part of a population, use --subgroups."
            )
    return "".join(flags), {name: own for name, own in where.items() if name not in flags}


def _parameters(library: Library, adam: Adam, where: dict[str, list[str]]) -> list[Parameter]:
    parameters: list[Parameter] = []
    taken = {*library[SUBJECTS].text, TABLE.upper()}
    for data, code in locate(library, adam.parameters):
        records = Records(library[data], code)
        records.pick(where)
        name = f"{data}_{code}" if code.upper() in taken else code
        parameters.append(describe(records, name, adam.time_unit))
        taken.add(name.upper())
    for name in (n for n in where if all(n not in own.records.where for own in parameters)):
        known = [variable for own in parameters for variable in own.records.rows]
        hint = "Leave it out." if name in known else suggest(name, known)
        raise InputError(f"`--where {name}=…`: none of these parameters has a value in it. {hint}")
    if adam.time_unit and not any(own.unit for own in parameters):
        raise InputError("None of these parameters is a time to an event. Leave out --time-unit.")
    return parameters


def _main_visits(request: Request, parameters: list[Parameter]) -> list[str]:
    """`--visit` is for each parameter that has the visit. The first with visits must."""
    if not request.visit:
        return [""] * len(parameters)
    if request.visit.upper() not in ("AVISIT", "AVISITN"):
        raise InputError("ADaM's visits are in AVISIT. Write --visit AVISIT=PRIMARY.")
    first = next((own.records for own in parameters if own.records.visits), None)
    if first is None:
        raise InputError("None of these parameters is recorded by visit. Leave out --visit.")
    if (text := request.main_visit) and not first.visit_named(text):
        raise first.fault(f"has no planned visit `{text}`. It has {listing(first.visits)}.")
    return [text and own.records.visit_named(text) for own in parameters]


def _measured(
    surveyed: Survey,
    subjects: Subjects,
    parameters: list[Parameter],
    files: Settings,
    main_visits: list[str],
) -> list[Measured]:
    """Each parameter's rows as the data spec will read them, with their participants' columns."""
    request, id = surveyed.request, surveyed.request.id[0]
    assert request.adam is not None
    spec = parse({"version": 1, "id": id, "files": surveyed.files | files}, DataSpec, "the spec")
    export = read_export(spec, request.data, "the data spec", keep_going=True)
    people = surveyed.allocated[surveyed.allocated[id].isin(subjects.analysed)]
    outcomes = with_measure([_outcome(own) for own in parameters], request.adam.measure)
    outcomes = with_benefits(outcomes, request.adam.benefits)
    found = []
    for own, table, outcome, main in zip(parameters, files, outcomes, main_visits, strict=True):
        rows: pd.DataFrame = export[table].merge(people, on=id)
        if rows[own.name].isna().all():
            raise own.records.fault("has no value for anyone in the population. Choose another.")
        if own.unit:
            rows[own.name] *= DAYS[own.unit] / DAYS[request.time_unit]
        if own.occasion:
            rows[own.occasion] = rows[own.occasion].cat.set_categories(own.records.visits)
        found.append(
            Measured(outcome, own.name, own.title, rows, table, own.occasion, main, apart=True)
        )
    return found


def _outcome(parameter: Parameter) -> Starter:
    starts = starters().items()
    kind, start = next(pair for pair in starts if pair[1].usual_for == parameter.recorded)
    return start.of(kind, list(parameter.columns), "")
