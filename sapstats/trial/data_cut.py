"""A trial as it stood on a date: without what happened afterwards."""

import datetime
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sapstats.data.export import Export
from sapstats.errors import suggest
from sapstats.spec.monitoring import AfterCut
from sapstats.spec.plan import Plan
from sapstats.trial.blinding import raise_faults_in_both, unchecked
from sapstats.trial.cohort import ID
from sapstats.trial.definition import Definition
from sapstats.trial.trial import Trial, build_trial


def committee_cut(plan: Plan) -> datetime.date | None:
    return plan.monitoring.data_cut or plan.data_cut


def trial_at_cut(definition: Definition, data: Path | None) -> Trial:
    """At the date of the committee's reports and of a look, if the plan gives one."""
    return at_cut(definition, definition.read(data))


def at_cut(definition: Definition, export: Export) -> Trial:
    plan = definition.plan
    if not (cut := committee_cut(plan)):
        return build_trial(definition, export)
    # derive.py may apply the cut too.
    settings = plan.settings | ({"data_cut": cut} if "data_cut" in plan.settings else {})
    plan = plan.model_copy(update={"data_cut": cut, "settings": settings})
    whole = unchecked(definition, export)
    trial = unchecked(replace(definition, plan=plan), _cut(whole, export, cut))
    # What only the cut made inconsistent, such as a reply with no letter, is nobody's fault.
    raise_faults_in_both(trial.export, whole.export)
    return with_durations_cut(trial)


def participants_column(trial: Trial, name: str, place: str) -> pd.Series:
    """Each participant's value, which may stand in their own row or in that of their site."""
    people, spec = trial.participants, trial.definition.spec
    if name not in people:
        links = (pair for file in spec.files.values() for pair in file.references.items())
        for column, target in links:
            table, key = trial.export[target], spec.key_for(column, target)
            if column in people and name in table and table[key].is_unique:
                return table.set_index(key)[name].reindex(people[column]).set_axis(people.index)
    return trial.column(people, name, place)


def randomisation_dates(trial: Trial) -> pd.Series | None:
    if not (name := trial.plan.monitoring.randomised):
        return None
    dates = participants_column(trial, name, "monitoring.randomised")
    if dates.dtype.kind != "M":
        raise trial.fault(f"monitoring.randomised: `{name}` must have `type: date`.")
    return dates


def _cut(trial: Trial, export: Export, cut: datetime.date) -> Export:
    tables = {name: table.copy() for name, table in export.tables.items()}
    day, rules, unsettled = pd.Timestamp(cut), _rules(trial), []
    # Rows go first: a date in one that goes needs no rule.
    for (file, column), rule in rules.items():
        if rule == "row":
            _drop(export, tables, file, tables[file][column].dt.normalize() > day)
    if (dates := randomisation_dates(trial)) is not None and export.spec.id:
        later = trial.participants[ID][dates.dt.normalize() > day]
        for file in [name for name, table in tables.items() if export.spec.id in table]:
            _drop(export, tables, file, tables[file][export.spec.id].isin(later))
    late = {place: tables[place[0]][place[1]].dt.normalize() > day for place in rules}
    for (file, column), rule in rules.items():
        rows = late[file, column]
        if rule == "censor":
            tables[file].loc[rows, column] = day
        elif isinstance(rule, dict):
            for name, value in {column: None, **rule}.items():
                tables[file].loc[rows, name] = value
    for (file, column), rule in rules.items():
        if rule is None and (tables[file][column].dt.normalize() > day).any():
            unsettled.append(f"{file}.{column}")
    if unsettled:
        raise trial.fault(
            f"monitoring.after_cut: {', '.join(unsettled)} can lie after the data cut ({cut}). Say "
            "what goes with such a date: its `row`, nothing else ({}), or other values, as in "
            "{died: false}. A last contact takes `censor`, and a date that is only planned `keep`."
        )
    if tables[next(iter(tables))].empty:
        raise trial.fault(f"monitoring: nobody was randomised by the data cut ({cut}).")

    def stays(file: str, row: int) -> bool:
        own = [name for name, shown in export.shown.items() if shown == file]
        return not own or any(row in tables[name].index for name in own)

    return replace(
        export,
        tables=tables,
        queries=[query for query in export.queries if stays(query.file, query.row)],
        doubts=[query for query in export.doubts if stays(query.file, query.row)],
    )


def _rules(trial: Trial) -> dict[tuple[str, str], AfterCut | None]:
    """For each of the export's dates, the plan's rule, or else one that leaves no doubt."""
    plan, spec = trial.plan, trial.definition.spec
    rules: dict[tuple[str, str], AfterCut | None] = {}
    for name, table in trial.export.tables.items():
        dates = [column for column in table if table[column].dtype.kind == "M"]
        is_long = name != next(iter(spec.files)) and len(spec.files[name].key) != 1
        for column in dates:
            is_event = plan.events and (name, column) == (plan.events.table, plan.events.time)
            if column == plan.monitoring.randomised or is_event or (is_long and not dates[1:]):
                rules[name, column] = "row"
            else:
                is_contact = plan.events and column == plan.events.last_contact
                rules[name, column] = "censor" if is_contact else None
    known = {f"{file}.{column}": (file, column) for file, column in rules}
    for place, rule in plan.monitoring.after_cut.items():
        if place not in known:
            problem = f"the export has no date `{place}`. {suggest(place, known)}"
            raise trial.fault(f"monitoring.after_cut: {problem}")
        rules[known[place]], table = rule, trial.export[known[place][0]]
        for name, value in rule.items() if isinstance(rule, dict) else ():
            check = trial.column if value is None else trial.yes_no
            check(table, name, f"monitoring.after_cut.{place}")
    return rules


def _drop(export: Export, tables: dict[str, pd.DataFrame], file: str, rows: pd.Series) -> None:
    """These rows, and those of other files that refer to them."""
    if not rows.any():
        return
    gone, tables[file] = tables[file][rows], tables[file][~rows].copy()
    for name, other in export.spec.files.items():
        for column in (column for column, target in other.references.items() if target == file):
            key, theirs = export.spec.key_for(column, file), tables[name][column]
            _drop(export, tables, name, theirs.isin(gone[key]) & ~theirs.isin(tables[file][key]))


def with_durations_cut(trial: Trial) -> Trial:
    """Ready-made times to an event are censored at the cut, if they run from randomisation."""
    plan, dates = trial.plan, randomisation_dates(trial)
    timed = {name: own for name, own in plan.endpoints.items() if own.time}
    if dates is None or plan.data_cut is None or not timed:
        return trial
    people, days = trial.participants, (pd.Timestamp(plan.data_cut) - dates).dt.days
    changed = {}
    for name, endpoint in timed.items():
        place = f"endpoints.{name}"
        unit = trial.unit_of(endpoint.time, place, endpoint.unit) or plan.time_unit
        time, most = trial.number(people, endpoint.time, place), plan.converted(days, "days", unit)
        if (time > most).any() and endpoint.origin_label is None:
            raise trial.fault(
                f"{place}: the data cut can be applied only to times that run from randomisation. "
                "If these do, write `origin_label: randomisation`; if not, cut them in derive.py."
            )
        if (time > most).any() and endpoint.origin_label not in ("", "randomisation"):
            raise trial.fault(
                f"{place}: its times run from {endpoint.origin_label}, so the data cut cannot be "
                "applied to them. Cut them in derive.py."
            )
        event = trial.yes_no(people, endpoint.event, place)
        changed[endpoint.time] = time.mask(time > most, most)
        changed[endpoint.event] = event.mask(time > most, False)
    name = trial.participants_table
    derived, tables = dict(trial.derived), dict(trial.export.tables)
    holder = derived if name in derived else tables
    holder[name] = trial.table(name).assign(**changed)[list(holder[name])]
    return Trial(trial.definition, replace(trial.export, tables=tables), derived)
