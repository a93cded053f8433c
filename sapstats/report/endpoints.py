"""How each time-to-event endpoint was defined, and what the data could not show."""

from collections.abc import Sequence

from sapstats.errors import suggest
from sapstats.report.blocks import Blocks, Display
from sapstats.report.page import Page
from sapstats.report.provenance import data_cut
from sapstats.report.wording import listing, plain, sentences, uncapitalised
from sapstats.spec.endpoints import Role
from sapstats.tables.model import Cell, Row, Table, text_columns
from sapstats.trial.endpoints import endpoint_label, origin_label, rules_for
from sapstats.trial.event_rules import EventRules, unrecorded

ROLES: dict[Role, str] = {
    "counts": "Event",
    "competes": "Competes",
    "censors": "Censors",
    "ignored": "Ignored",
}


def endpoints(page: Page, names: Sequence[str]) -> Blocks:
    declared = page.plan.endpoints
    for name in names:
        if name not in declared:
            raise page.trial.fault(f"no endpoint is `{name}`. {suggest(name, declared)}")
    chosen = list(names or declared)
    derived = [name for name in chosen if not declared[name].time]
    given = [_as_given(page, name) for name in chosen if name not in derived]
    if not derived:
        return Blocks([plain(sentences(*given))])
    text = plain(sentences(*_derivation(page), *given), sentences(*_limits(page, derived)))
    return Blocks([text, _matrix(page, derived)])


def _as_given(page: Page, name: str) -> str:
    since = f", from {origin}" if (origin := origin_label(page.trial, name)) else ""
    return f"{endpoint_label(page.trial, name)} is taken as the export gives it{since}."


def guideline_matrix(page: Page) -> Display:
    guideline = page.trial.definition.guideline
    if guideline is None:
        raise page.trial.fault("events: name a `guideline`, which the document shows.")
    defined = guideline.endpoints
    rows = [
        Row([event.label, *("Event" if name in e.counts else "No" for e in defined.values())])
        for name, event in guideline.events.items()
    ]
    columns = text_columns("Kind of event", *defined)
    note = (
        f"Source: {guideline.source}. Where several rows describe one event, it counts if any of "
        "them does."
    )
    names = {short: uncapitalised(endpoint.label) for short, endpoint in defined.items()}
    table = Table(f"Events of each endpoint in the {guideline.name}", columns, rows, [note], names)
    return page.display(table, "guideline")


def _derivation(page: Page) -> list[str]:
    events, guideline = page.plan.events, page.trial.definition.guideline
    assert events is not None
    dated = bool(events.origin) and page.trial.participants[events.origin].dtype.kind == "M"
    cut = (
        f"Whatever happened after {data_cut(page.trial)} is censored at that date."
        if dated
        else "The export holds durations, not dates, so the data cut cannot be applied to it."
    )
    return [
        f"Endpoints follow the {guideline.name} ({guideline.source})." if guideline else "",
        f"Time runs from {events.origin_label} to the first event that counts, competes or "
        "censors, and otherwise to the last contact. If several fall on the same day, they are "
        "taken in that order.",
        cut if page.plan.data_cut else "",
    ]


def _limits(page: Page, names: list[str]) -> list[str]:
    events, guideline = page.plan.events, page.trial.definition.guideline
    if events is None or guideline is None:
        return []

    def labels(gaps: Sequence[str]) -> str:
        return listing((uncapitalised(guideline.events[gap].label) for gap in gaps), "or")

    used = {endpoint.guideline for endpoint in page.plan.endpoints.values()}
    limits = [
        f"{endpoint.label} ({short}) cannot be derived, because the export does not record "
        f"{labels(gaps)}."
        for short, endpoint in guideline.endpoints.items()
        if short not in used and (gaps := unrecorded(endpoint.counts, events, guideline))
    ]
    for name in names:
        for gap, effect in page.plan.endpoints[name].accept_gaps.items():
            limits.append(
                f"{endpoint_label(page.trial, name)} should also count {labels([gap])}, which the "
                f"export does not record. {effect}"
            )
    return limits


def _matrix(page: Page, names: list[str]) -> Display:
    trial, chosen = page.trial, [page.plan.endpoints[name] for name in names]
    rules = [rules_for(trial, name) for name in names]
    headings = ["Kind of event", *(own.short or own.label or own.guideline for own in chosen)]
    columns = text_columns(*headings)
    rows = [Row([kind, *(_role(own, kind) for own in rules)]) for kind in rules[0].roles]
    if any(own.origin for own in chosen):
        origins = [origin_label(trial, name) for name in names]
        rows.append(Row(["Time runs from", *origins], role="total"))
    note = sentences(*(_departure(page, name) for name in names))
    title = "What each kind of event does to each endpoint"
    clauses = tuple(clause for own in chosen for clause in own.clause)
    return page.display(Table(title, columns, rows, [note] if note else []), "endpoints", clauses)


def _role(rules: EventRules, kind: str) -> str | Cell:
    role = rules.roles[kind]
    if kind not in rules.fatal or role == "counts":
        return ROLES[role]
    counting = {k for kinds, then in rules.deaths_after if then == "counts" for k in kinds}
    # An earlier event that itself ends follow-up leaves the death nothing to do.
    after = [k for k, own in rules.roles.items() if k in counting and own == "ignored"]
    earlier = listing(map(uncapitalised, after), "or")
    notes = [f"It counts, however it was classed, if {earlier} is on record."] if after else []
    return Cell(ROLES["censors" if role == "ignored" else role], notes)


def _departure(page: Page, name: str) -> str:
    endpoint, guideline = page.plan.endpoints[name], page.trial.definition.guideline
    if not (guideline and endpoint.guideline):
        return ""
    counts = guideline.endpoints[endpoint.guideline].counts
    changed = listing(
        uncapitalised(guideline.events[event].label)
        for event, role in endpoint.events.items()
        if (role == "counts") != (event in counts)
    )
    label = endpoint.short or endpoint_label(page.trial, name)
    return f"{label} departs from the guideline for {changed}." if changed else ""
