"""Read an export for the columns that `new` was given, and settle what each one is."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sapstats.data.faults import printable
from sapstats.data.infer import TABLE, Inferred, infer, tables_of
from sapstats.data.raw import fold, fold_header
from sapstats.errors import InputError
from sapstats.kinds.starter import EventTable, Starter
from sapstats.results.ledger import ARMS, INTERACTION, MODEL, OVERALL
from sapstats.scaffold import coding, design
from sapstats.scaffold.clusters import cluster_remarks
from sapstats.scaffold.refusals import refuse_unreadable, with_the_options
from sapstats.scaffold.request import Request, unique
from sapstats.scaffold.tracked import lone_levels, may_list_clusters, personal_levels, spare_columns
from sapstats.trial.variables import MOST_LEVELS, capitalised

MOST_CODES = 6  # whole numbers with no more values than this are taken for codes
SPARE_BYTES = 20_000_000  # above this, the unused columns are not worth another reading

_CODED = re.compile(r"(sex|gender|site|centre|center|hospital|country|region)( ?(id|no|code))?")

Settings = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Measured:
    """An outcome, with the rows of those who have an arm. With `apart`, its table is its own."""

    outcome: Starter
    name: str
    title: str
    rows: pd.DataFrame
    table: str
    occasion: str
    main_visit: str
    apart: bool = False


@dataclass(frozen=True)
class Standard:
    """What a data standard adds to the participants' table. `notes` tell the report's reader.

    `allocated` and `efficacy` are among the `populations`.
    """

    files: Settings
    measured: list[Measured]
    harms: list[EventTable]
    populations: Settings
    allocated: str
    efficacy: str
    notes: list[str]


@dataclass(frozen=True)
class Survey:
    """`request` names columns and control as the data spec does."""

    request: Request
    found: Inferred
    columns: Settings
    spare: Settings
    remarks: list[str]
    standard: Standard | None = None

    @property
    def measured(self) -> list[Measured]:
        if self.standard:
            return self.standard.measured
        request = self.request
        place = (self.allocated, request.rows_table, request.occasion, request.main_visit)
        return [
            Measured(o, o.name, o.title(self.label(o.column)), *place) for o in request.outcomes
        ]

    @property
    def allocated(self) -> pd.DataFrame:
        return self.found.frame.dropna(subset=self.request.arm)

    @property
    def clusters_randomised(self) -> bool:
        """Whether each cluster lies in one arm."""
        if not (cluster := self.request.cluster) or cluster == self.found.id:
            return False
        return self.allocated.groupby(cluster, observed=True)[self.request.arm].nunique().max() == 1

    @property
    def people(self) -> pd.DataFrame:
        """A row for each of those with an arm."""
        return (
            self.allocated.drop_duplicates(self.found.id) if self.request.within else self.allocated
        )

    @property
    def constant(self) -> tuple[str, ...]:
        """The columns of the participants' table."""
        if not self.request.within:
            return tuple(self.columns)
        return design.constant_columns(self.request, self.found)

    def arms(self, column: str) -> tuple[str, ...]:
        """The levels of a randomised factor, control first."""
        control = self.request.factors.get(column, self.request.control)
        return unique([control, *self.found.file.columns[column].labels])

    @property
    def files(self) -> Settings:
        """The data spec's `files`."""
        settings, request = self.found.settings | {"columns": self.columns}, self.request
        if not request.within:
            return {TABLE: settings} | (self.standard.files if self.standard else {})
        return tables_of(settings, self.constant, request.rows_table)

    def label(self, column: str) -> str:
        return str(self.columns[column]["label"])

    def is_number(self, column: str) -> bool:
        return self.columns[column]["type"] in ("integer", "number")


def survey(request: Request) -> Survey:
    """A first reading shows each column's values, and a second reads it as what it is."""
    design.refuse_mixed_designs(request)
    first = _infer(request, _first_types(request))
    request = request.respelt(first.names)
    _refuse_clashes(request, first.id)
    refuse_unreadable(request, first)
    forced, remarks = _settled_types(request, first)
    request, ordered = _with_design(request, first)
    for name, own in ordered.items():
        forced[name] = request.types.get(name, {}) | {"type": "category", "levels": own}
    found = _read_events(request, forced, first)
    if listed := _without_personal_levels(request, found):
        found = _infer(request, forced | listed)
    remarks += _lone_level_remarks(request, found)
    refuse_unreadable(request, found)
    _refuse_empty(request, found)
    remarks += cluster_remarks(request, found)
    columns = {name: _labelled(name, own) for name, own in found.settings["columns"].items()}
    for outcome in request.outcomes:
        # A label such as "Outcome" does not say which of its values is the event.
        event = outcome.coding.partition("/")[0]
        if outcome.is_event and not outcome.other and re.search(r"(?i)^(?!true$).*[a-z]{4}", event):
            own = columns[outcome.column]
            own["label"] += "" if fold(event) in fold(own["label"]) else f" ({event})"
    if found.id:
        del columns[found.id]["label"]
    if request.occasion:
        names = ", ".join(ordered[request.occasion].values())
        remarks.append(f"In the order of time, {request.occasion} holds {names}.")
    return Survey(request, found, columns, _spare(request, found), [*found.remarks, *remarks])


def _with_design(request: Request, first: Inferred) -> tuple[Request, dict[str, dict[str, str]]]:
    """The levels of what was randomised and of the occasions, and the request in their names."""
    levels, controls = {}, {}
    for column, control in {request.arm: request.control, **request.factors}.items():
        labels = request.labels if column == request.arm else {}
        if column != request.arm:
            design.refuse_unknown_control(first, column, control)
        own, control = coding.arm_levels(
            first, replace(request, arm=column, control=control, labels=labels)
        )
        label = _labelled(column, first.settings["columns"][column])["label"]
        names = design.arm_names(own, label, factorial=bool(request.factors))
        names |= {name: name for name in labels.values()}
        levels[column] = {code: _arm_label(names[name]) for code, name in own.items()}
        controls[column] = _arm_label(names[control])
    if column := request.occasion:
        levels[column] = design.occasions(first, column, "visit" if request.visit else "period")
    main = request.main_visit and design.occasion_named(levels[column], request.main_visit, column)
    control = controls.pop(request.arm)
    return replace(request, control=control, factors=controls, main_visit=main), levels


def _infer(request: Request, forced: dict[str, Any], everything: bool = False) -> Inferred:
    try:
        return infer(
            request.data,
            request.dictionary,
            id=request.id,
            within=request.within,
            columns=None if everything else request.columns,
            force=forced,
            layout=request.layout | ({"where": request.where} if request.where else {}),
        )
    except InputError as error:
        # A category's levels come from its values, so one without levels has none.
        if empty := re.findall(r"columns\.(.*): a category needs `levels`", str(error)):
            raise _no_values(empty) from None
        raise with_the_options(error) from None


def _first_types(request: Request) -> dict[str, Any]:
    forced: dict[str, Any] = dict.fromkeys(request.columns)
    forced |= dict.fromkeys(
        [request.arm, *request.factors, *request.strata, *filter(None, [request.occasion])],
        "category",
    )
    # An event's column is first read as categories, whatever other part it is given.
    for outcome in sorted(request.outcomes, key=lambda outcome: outcome.is_event):
        forced |= outcome.types()
    return forced | request.types


def _refuse_clashes(request: Request, id: str | None) -> None:
    models = {*request.adjust, *request.strata, *request.subgroups}
    after = {name for outcome in request.outcomes for name in outcome.results}
    numbers = {name for o in request.outcomes for name in o.columns[o.is_event :]}
    events = {(o.column, o.coding) for o in request.outcomes if o.is_event}
    codings = Counter(column for column, _ in events)
    others = {*request.covariates, *numbers, *codings}
    clashes: dict[str, set[Any]] = {
        "is the arm, so it can have no other part": {request.arm} & {*others, request.cluster},
        "is a factor, so it can have no other part": {*request.factors}
        & {*others, request.arm, request.cluster},
        "tells a participant's rows apart, so it can have no other part": {request.occasion}
        & {*others, request.arm, *request.factors, id},
        "identifies the participant, so no report uses it": {id} & {*others, request.arm},
        "is an outcome, so it cannot be a covariate, stratum or subgroup": after & models,
        "is the cluster, which the models already allow for": {request.cluster}
        & {*request.adjust, *request.strata},
        "is given both as an event and as a number": numbers & set(codings),
        "is given with two codings": {column for column, n in codings.items() if n > 1},
        "is given twice in one outcome": {
            name for o in request.outcomes for name in o.columns if o.columns.count(name) > 1
        },
    }
    faults = [
        f"{name} {why}." for why, names in clashes.items() for name in sorted(map(str, names))
    ]
    if faults:
        raise InputError("\n".join([*faults, "Change the options that name it."]))


def _settled_types(request: Request, first: Inferred) -> tuple[dict[str, Any], list[str]]:
    forced, remarks = _first_types(request), []
    for outcome in request.outcomes:
        forced |= outcome.declared(first)
    for column in request.covariates:
        values, kind = first.frame[column].dropna(), first.file.columns[column].type
        few = values.nunique() <= min(MOST_LEVELS, len(values) / 2)
        if kind == "date":
            raise InputError(f"{column} holds dates. Derive a number or groups from it first.")
        if (kind == "text" or column in request.strata) and not few:
            raise InputError(
                f"{column} has {values.nunique():,} different values in {len(values):,} rows, too "
                "many for groups. Leave it out, or group it in the export."
            )
        named = _CODED.fullmatch(fold_header(column)) and kind in ("integer", "boolean")
        coded = kind == "integer" and values.nunique() <= MOST_CODES
        if not forced[column] and (kind == "text" or (few and (named or coded))):
            forced[column] = "category"
            if kind == "integer":
                remarks.append(f"{column} is read as categories, not as a number.")
    # As a category, a cluster that is spelt in two ways stays one cluster.
    cluster = request.cluster
    unsettled = cluster and cluster != first.id and not forced[cluster]
    if unsettled and first.file.columns[cluster].type in ("text", "category"):
        forced[cluster] = "category" if may_list_clusters(first, cluster) else "text"
    return forced, remarks


def _categories(request: Request, found: Inferred) -> list[str]:
    return [name for name in request.covariates if found.file.columns[name].type == "category"]


def _without_personal_levels(request: Request, found: Inferred) -> Settings:
    listed = {}
    for name in _categories(request, found):
        if personal := personal_levels(found, name):
            levels = found.file.columns[name].levels or {}
            kept = {code: label for code, label in levels.items() if label not in personal}
            listed[name] = request.types.get(name, {}) | {"type": "category", "levels": kept}
    return listed


def _lone_level_remarks(request: Request, found: Inferred) -> list[str]:
    names = [name for name in _categories(request, found) if lone_levels(found, name)]
    remark = (
        f"Only one participant has some level of {', '.join(names)}. The data spec and the report "
        "name every level, so merge any that could identify someone."
    )
    return [remark] if names else []


def _read_events(request: Request, forced: dict[str, Any], first: Inferred) -> Inferred:
    events = [outcome for outcome in request.outcomes if outcome.is_event]
    for outcome in events:
        levels = {"levels": coding.declared_levels(outcome, first)} if outcome.coding else {}
        forced[outcome.column] = {"type": "boolean", **levels}
    try:
        found = _infer(request, forced)
    except InputError as error:
        # The reader refuses a column whose name or labels suggest that 1 means censored.
        doubted = [o for o in events if str(error).startswith(f"In {o.column.split('@')[0]},")]
        raise (coding.undeclared(doubted[0], first) if doubted else error) from None
    for outcome in events:
        header = found.file.header(outcome.column)
        if not outcome.coding and any(fault.column == header for fault in found.faults):
            raise coding.undeclared(outcome, first)
        _refuse_ticks_alone(outcome, found)
    return found


def _refuse_ticks_alone(outcome: Starter, found: Inferred) -> None:
    answers = found.frame[outcome.column]
    if answers.isna().any() and answers.notna().any() and answers.dropna().all():
        raise InputError(
            f"{outcome.column} holds only events and empty cells, and an empty cell is read as "
            "unknown. Where it means that there was no event, enter 0 in the export."
        )


def _refuse_empty(request: Request, found: Inferred) -> None:
    if empty := [name for name in request.columns if found.frame[name].isna().all()]:
        raise _no_values(empty)


def _no_values(columns: list[str]) -> InputError:
    return InputError(
        f"The export has no value in {', '.join(map(printable, columns))}. Export it again, or "
        "name another column."
    )


def _labelled(name: str, settings: dict[str, Any]) -> dict[str, Any]:
    header = settings.get("header", name)
    readable = header.replace("_", " ") if re.fullmatch(r"\w+", header) else header
    label = settings.get("label") or readable
    # A word with capitals of its own, such as eGFR, keeps them.
    label = capitalised(label) if re.match(r"[a-zà-ž]+( |$)", label) else label
    if event := settings.get("event"):
        label += f" ({re.sub(r'_arm_[0-9]+$', '', event).replace('_', ' ')})"
    return {"type": settings["type"], "label": "", **settings} | {"label": label}


def _arm_label(label: str) -> str:
    """The results table keeps a few terms for itself."""
    return f"{label} (arm)" if label in (OVERALL, MODEL, ARMS, INTERACTION) else label


def _spare(request: Request, found: Inferred) -> Settings:
    """The export's other columns, apart from those that identify a person."""
    if request.data.stat().st_size > SPARE_BYTES:
        return {}
    try:
        return spare_columns(_infer(request, {}, everything=True), found)
    except InputError:
        return {}
