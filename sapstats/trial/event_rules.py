"""What each kind of event does to an endpoint, by the plan's own rule or by a guideline."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sapstats.errors import InputError, suggest
from sapstats.spec.endpoints import Endpoint, Events, Role
from sapstats.spec.guideline import Guideline

# On one day, an earlier role here prevails over a later one.
PRECEDENCE: tuple[Role, ...] = ("counts", "competes", "censors", "ignored")


@dataclass(frozen=True)
class EventRules:
    """By the export's kinds of event."""

    roles: dict[str, Role]
    fatal: frozenset[str]
    # A death on or after an event of these kinds has at least this role.
    deaths_after: tuple[tuple[frozenset[str], Role], ...] = ()


def event_rules(
    kinds: Sequence[str],
    events: Events,
    endpoint: Endpoint,
    guideline: Guideline | None,
    place: str,
) -> EventRules:
    _known([*events.fatal, *events.codes], kinds, f"{place}, under `events`")
    fatal = set(events.fatal)
    if guideline:
        _check_codes(kinds, events, guideline, place)
        fatal |= {k for k in kinds if any(guideline.events[e].fatal for e in events.codes[k])}
    if guideline and endpoint.guideline:
        return _by_guideline(frozenset(fatal), events, endpoint, guideline, place)
    _known(endpoint.events, kinds, place)
    roles = {kind: _role(kind, endpoint, place) for kind in kinds}
    if "counts" not in roles.values():
        raise InputError(f"{place}: no event `counts`. Name at least one that does.")
    return EventRules(roles, frozenset(fatal))


def _role(kind: str, endpoint: Endpoint, place: str) -> Role:
    if role := endpoint.events.get(kind, endpoint.other_events):
        return role
    raise InputError(
        f"{place}: nothing says what `{kind}` does. Add `other_events: censors`, `ignored` or "
        "`competes`, or name it under `events`."
    )


def _by_guideline(
    fatal: frozenset[str], events: Events, endpoint: Endpoint, guideline: Guideline, place: str
) -> EventRules:
    _known([endpoint.guideline], guideline.endpoints, place)
    _known([*endpoint.events, *endpoint.accept_gaps], guideline.events, place)
    standard = set(guideline.endpoints[endpoint.guideline].counts)
    counted = (standard - set(endpoint.events)) | {
        name for name, role in endpoint.events.items() if role == "counts"
    }
    # A row for any death describes every death, whether or not the plan maps a code to it.
    any_death = tuple(
        name
        for name, event in guideline.events.items()
        if event.any_death and (name in counted or name in endpoint.events)
    )
    codes = {kind: own + any_death if kind in fatal else own for kind, own in events.codes.items()}
    mapped = {name for names in codes.values() for name in names}
    gaps = unrecorded(counted, events, guideline)
    if refused := [name for name in gaps if name not in endpoint.accept_gaps]:
        raise InputError(
            f"{place}: {endpoint.guideline} counts {', '.join(f'`{name}`' for name in refused)}, "
            "which the export does not record. Map a code to each under `events.codes`, or accept "
            "the gap under `accept_gaps`, saying what follows from it."
        )
    if recorded := [name for name in endpoint.accept_gaps if name not in gaps]:
        raise InputError(f"{place}: `{recorded[0]}` is no gap. Remove it from `accept_gaps`.")
    roles = {
        name: "counts"
        if name in counted and name not in endpoint.events
        else _outside(name, endpoint, guideline, place)
        for name in guideline.events
        if name in counted or name in mapped
    }
    deaths_after = tuple(
        (
            frozenset(k for k, names in events.codes.items() if set(names) & set(event.after)),
            roles[name],
        )
        for name, event in guideline.events.items()
        if event.after and name in counted
    )
    own = {kind: _strongest(names, roles, endpoint) for kind, names in codes.items()}
    _check_departures(standard - counted, codes, own, place)
    return EventRules(own, fatal, deaths_after)


def _check_departures(
    removed: set[str], codes: dict[str, tuple[str, ...]], roles: dict[str, Role], place: str
) -> None:
    """The report would state a departure from the guideline that changed nothing."""
    for name in sorted(removed):
        if {roles[kind] for kind, names in codes.items() if name in names} == {"counts"}:
            raise InputError(
                f"{place}: `{name}` would still count, because other rows of the guideline "
                "describe the same events. Name those under `events` too."
            )


def _strongest(names: Sequence[str], roles: dict[str, Role], endpoint: Endpoint) -> Role:
    """An event counts if any row that describes it does; else the plan's word on a row holds."""
    if any(roles[name] == "counts" for name in names):
        return "counts"
    named = [name for name in names if name in endpoint.events] or names
    return min((roles[name] for name in named), key=PRECEDENCE.index)


def _outside(name: str, endpoint: Endpoint, guideline: Guideline, place: str) -> Role:
    """The plan's choice for an event, within the guideline's bounds."""
    event, definition = guideline.events[name], guideline.endpoints[endpoint.guideline]
    bound: Role | None = None
    if event.always_censors:
        bound = "censors"
    elif definition.ignores_non_fatal and not event.fatal:
        bound = "ignored"
    if bound and endpoint.events.get(name, bound) != bound:
        raise InputError(
            f"{place}: under the guideline, the role of `{name}` in {endpoint.guideline} is always "
            f"`{bound}`. Remove it from `events`."
        )
    return bound or _role(name, endpoint, place)


def unrecorded(counted: Iterable[str], events: Events, guideline: Guideline) -> list[str]:
    """Those of the counted events that the export cannot show, in the guideline's order."""
    counted = set(counted)
    mapped = {name for names in events.codes.values() for name in names}
    recorded = mapped | {
        name
        for name, event in guideline.events.items()
        if any(set(parts) <= mapped for parts in event.made_up_of)
    }
    every_death = {name for name in recorded if guideline.events[name].any_death}
    for name, event in guideline.events.items():
        # Where every death counts, its cause is not needed.
        whatever_cause = event.fatal and every_death & counted
        follows = event.after and set(event.after) <= mapped and every_death
        if whatever_cause or follows:
            recorded.add(name)
    return [name for name in guideline.events if name in counted - recorded]


def _check_codes(kinds: Sequence[str], events: Events, guideline: Guideline, place: str) -> None:
    for kind in kinds:
        if not events.codes.get(kind):
            raise InputError(
                f"{place}: the event `{kind}` is not under `events.codes`. Map it to the "
                "guideline's events that describe it."
            )
        _known(events.codes[kind], guideline.events, f"{place}, under `events.codes`")


def _known(names: Iterable[str], known: Iterable[str], place: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            raise InputError(f"{place}: `{name}` is not known. {suggest(name, choices)}")
