"""One table of the events that make up several endpoints."""

from collections.abc import Sequence
from typing import Any

from sapstats.kinds.survival.settings import Settings
from sapstats.report.blocks import Display, Withheld
from sapstats.report.page import Page
from sapstats.report.view import REVEALING, BaseView
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.endpoints import rules_for
from sapstats.trial.variables import capitalised

TOTALS = {"events": "All events", "competing": "Competing events", "censored": "Censored"}
NOTE = (
    "A participant is counted once for an endpoint, under the first event that ends follow-up; of "
    "two that count on one day, under the one listed first. A dash marks what the endpoint does "
    "not count."
)


def first_events(page: Page, views: Sequence[Any]) -> Display:
    plan, arms = page.plan, page.trial.arms
    for view in views:
        if not isinstance(view.settings, Settings) or plan.endpoints[view.settings.endpoint].time:
            return BaseView.first_events(view, views)
    title = "First events that make up each endpoint, by arm"
    if page.trial.blinding == "coded" or any(view.withheld() for view in views):
        return page.display(Withheld("table", title, REVEALING), "first-events")
    endpoints = [plan.endpoints[view.settings.endpoint] for view in views]
    shorts = [e.short or e.guideline or e.label for e in endpoints]
    rules = [rules_for(page.trial, view.settings.endpoint) for view in views]

    def cells(statistic: str, kind: str = "") -> list[str]:
        found = []
        for arm in arms:
            for view, own in zip(views, rules, strict=True):
                count = view.results.at(term=arm, level=kind)[statistic]
                unused = "0" if own.roles.get(kind) == "counts" else page.style.empty
                found.append(page.style.count(count) if count >= 0 else unused)
        return found

    kinds = {kind: cells("events", kind) for kind in rules[0].roles}
    rows = [Row([kind, *counts]) for kind, counts in kinds.items()]
    for statistic, label in (TOTALS | {"n": capitalised(plan.people)}).items():
        if set(counts := cells(statistic)) != {page.style.empty}:
            rows.append(Row([label, *counts], role="total" if statistic == "events" else "body"))
    columns = [Column("First event", "text")]
    columns += [Column(short, spanner=arm) for arm in arms for short in shorts]
    table = Table(title, columns, rows, [NOTE])
    populations = "; ".join(dict.fromkeys(view.population for view in views))
    planned = not any(view.name in page.study.unplanned for view in views)
    return page.display(table, "first-events", (), populations, planned)
