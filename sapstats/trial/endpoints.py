"""The endpoint engine: from an origin and a table of events to a time and a status."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.spec.endpoints import Endpoint, Events
from sapstats.trial.cohort import ID
from sapstats.trial.event_rules import PRECEDENCE, EventRules, event_rules
from sapstats.trial.intervals import refuse_strangers
from sapstats.trial.trial import Trial
from sapstats.trial.variables import as_factor

TIME = ".time"
CAUSE = ".cause"  # 0 censored, 1 counts, 2 competes
ENDED_BY = ".ended_by"  # the kind of event that ended follow-up; missing for the last contact

_EPOCH = pd.Timestamp("1970-01-01")


@dataclass(frozen=True)
class Derived:
    """`frame` has TIME, CAUSE and ENDED_BY for each participant; TIME is NaN where unknown."""

    frame: pd.DataFrame
    rules: EventRules | None = None
    cut_applied: bool = False
    events_after_cut: int = 0

    @property
    def has_competing(self) -> bool:
        return self.rules is not None and "competes" in self.rules.roles.values()


def endpoint_label(trial: Trial, name: str) -> str:
    endpoint, guideline = trial.plan.endpoints[name], trial.definition.guideline
    if endpoint.label or guideline is None:
        return endpoint.label
    rules_for(trial, name)
    return guideline.endpoints[endpoint.guideline].label


def origin_label(trial: Trial, name: str) -> str:
    """Empty where the plan leaves it unsaid."""
    events, endpoint = trial.plan.events, trial.plan.endpoints[name]
    if endpoint.origin_label is None:
        return ""
    if endpoint.origin and not (events and events.origin == endpoint.origin):
        return endpoint.origin_label or f"“{trial.naming(endpoint.origin).label}”"
    return endpoint.origin_label or (events.origin_label if events else "randomisation")


def rules_for(trial: Trial, name: str) -> EventRules:
    events = trial.plan.events
    assert events is not None
    kinds = as_factor(trial.column(trial.table(events.table), events.kind, "events.kind"))
    place = f"{trial.definition.plan_name}, endpoints.{name}"
    return event_rules(
        list(kinds.cat.categories),
        events,
        trial.plan.endpoints[name],
        trial.definition.guideline,
        place,
    )


def derive_endpoint(trial: Trial, name: str, people: pd.DataFrame) -> Derived:
    endpoint, events = trial.plan.endpoints[name], trial.plan.events
    if endpoint.time or events is None:
        return _from_columns(trial, endpoint, people, f"endpoints.{name}")
    rules = rules_for(trial, name)
    history, last_contact, cut = _in_days(trial, events, endpoint.origin or events.origin, people)
    _check(trial, events, history, rules)
    frame = first_events(history, last_contact, rules)
    after_cut = 0
    if cut is not None:
        before = history[history.day <= cut[history.person].to_numpy()]
        uncut, frame = frame, first_events(before, frame[TIME].clip(upper=cut), rules)
        after_cut = int(((uncut[CAUSE] == 1) & (frame[CAUSE] != 1)).sum())
    frame[TIME] = trial.plan.converted(frame[TIME], "days")
    return Derived(frame, rules, cut is not None, after_cut)


def first_events(history: pd.DataFrame, last_contact: pd.Series, rules: EventRules) -> pd.DataFrame:
    """`history` has `person` (the index of `last_contact`), `kind` (a category) and `day`.

    Follow-up ends at the first event that is not ignored. Without one, it ends at death, or else
    at the later of the last contact and the last event, which also shows that the person was seen.
    """
    ranks = {kind: PRECEDENCE.index(role) for kind, role in rules.roles.items()}
    rank = history.kind.map(ranks).astype(int)
    fatal = history.kind.isin(rules.fatal)
    # Nothing can follow a death, so one that is ignored censors.
    rank[fatal] = rank[fatal].clip(upper=PRECEDENCE.index("censors"))
    for kinds, role in rules.deaths_after:
        since = history.day.where(history.kind.isin(kinds)).groupby(history.person).transform("min")
        later = fatal & (history.day >= since)
        rank[later] = rank[later].clip(upper=PRECEDENCE.index(role))
    ending = history.assign(rank=rank)[rank < PRECEDENCE.index("ignored")]
    first = ending.sort_values(["day", "rank", "kind"]).drop_duplicates("person")
    first = first.set_index("person").reindex(last_contact.index)
    last_seen = np.fmax(last_contact, history.groupby("person").day.max().reindex(first.index))
    cause = first["rank"].map({0: 1, 1: 2}).fillna(0).astype(int)
    return pd.DataFrame({TIME: first.day.fillna(last_seen), CAUSE: cause, ENDED_BY: first.kind})


def _in_days(
    trial: Trial, events: Events, origin_column: str, people: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series, pd.Series | None]:
    """These people's events, last contacts and data cut, in days from their origin."""
    refuse_strangers(trial, events.table, "events.table")
    table, own = trial.table(events.table), trial.participants_table
    table = table[table[ID].isin(people[ID])]
    person = table[ID].map(pd.Series(people.index, index=people[ID]))
    columns = [(table, events.time), (people, events.last_contact), (people, origin_column)]
    dated = {name: _is_date(trial.column(frame, name, "events")) for frame, name in columns if name}
    start, on_calendar = _start_of_durations(trial, events, people)
    if any(dated.values()) and not on_calendar and not (origin_column and all(dated.values())):
        column = next(name for name, is_date in dated.items() if is_date)
        raise trial.fault(f"events: `{column}` holds dates, so `origin` must name a date.")

    def clock(
        frame: pd.DataFrame, column: str, who: pd.Series | pd.Index, since: pd.Series
    ) -> pd.Series:
        # The starts are taken from each other first, so that equal durations stay exactly equal.
        ahead = -since if dated[column] else start - since
        return _days(trial, events, frame, column) + ahead.loc[who].to_numpy()

    origin = clock(people, origin_column, people.index, 0 * start) if origin_column else start
    trial.refuse(own, origin.isna(), origin_column, "is empty, so follow-up has no start")
    history = pd.DataFrame(
        {
            "person": person,
            "kind": as_factor(table[events.kind]),
            "day": clock(table, events.time, person, origin),
        }
    )
    last_contact = clock(people, events.last_contact, people.index, origin)
    trial.refuse(own, last_contact < 0, events.last_contact, "is before the start of follow-up")
    if trial.plan.data_cut is None or not (on_calendar or any(dated.values())):
        return history, last_contact, None
    cut = (pd.Timestamp(trial.plan.data_cut) - _EPOCH).days - origin
    problem = f"is after the plan's `data_cut` ({trial.plan.data_cut})"
    trial.refuse(own, cut < 0, origin_column, problem)
    return history, last_contact, cut


def _start_of_durations(
    trial: Trial, events: Events, people: pd.DataFrame
) -> tuple[pd.Series, bool]:
    """Durations run from the events' own origin where that is a date, whatever the endpoint's."""
    if not (events.origin and _is_date(trial.column(people, events.origin, "events.origin"))):
        return pd.Series(0.0, index=people.index), False
    start = _days(trial, events, people, events.origin)
    problem = "is empty, so follow-up has no start"
    trial.refuse(trial.participants_table, start.isna(), events.origin, problem)
    return start, True


def _is_date(column: pd.Series) -> bool:
    return pd.api.types.is_datetime64_any_dtype(column)


def _days(trial: Trial, events: Events, frame: pd.DataFrame, column: str) -> pd.Series:
    if _is_date(frame[column]):
        return (frame[column] - _EPOCH) / pd.Timedelta(days=1)
    stated = events.unit if "unit" in events.model_fields_set and column == events.time else None
    unit = trial.unit_of(column, "events", stated) or events.unit
    return trial.number(frame, column, "events") * trial.plan.days_in(unit)


def _check(trial: Trial, events: Events, history: pd.DataFrame, rules: EventRules) -> None:
    deaths = history.day.where(history.kind.isin(rules.fatal))
    death = deaths.groupby(history.person).transform("min")
    trial.refuse(events.table, history.kind.isna(), events.kind, "is empty")
    trial.refuse(events.table, history.day.isna(), events.time, "is empty")
    trial.refuse(events.table, history.day < 0, events.time, "is before the start of follow-up")
    trial.refuse(events.table, history.day > death, events.time, "is after the participant's death")


def _from_columns(trial: Trial, endpoint: Endpoint, people: pd.DataFrame, place: str) -> Derived:
    time = trial.duration(people, endpoint.time, place, "", endpoint.unit)
    event = trial.yes_no(people, endpoint.event, place)
    cause = event.fillna(False).astype(int)
    return Derived(pd.DataFrame({TIME: time.where(event.notna()), CAUSE: cause, ENDED_BY: None}))
