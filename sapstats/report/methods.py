"""The methods section, written from the plan that ran."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sapstats.analyses.populations import population_sizes
from sapstats.report import looks
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.page import Page
from sapstats.report.provenance import data_cut
from sapstats.report.sources import cited
from sapstats.report.view import view_of
from sapstats.report.wording import listing, run_in, sentences, uncapitalised
from sapstats.results.ledger import OVERALL
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised


def methods(page: Page, names: Sequence[str]) -> Blocks:
    views = [view_of(page, name) for name in names or page.plan.analyses]

    def of_what_is_shown() -> str:
        finished = replace(page, finished=True)
        ran = [view_of(finished, view.name) for view in views if view.name in page.study.runs]
        # A document of methods alone describes the whole plan.
        return _paragraphs(finished, ran) if ran else _paragraphs(page, views)

    paragraphs = [Text(_paragraphs(page, views), at_end=of_what_is_shown)]
    rows = _analysis_rows([view for view in views if not view.withheld()])
    columns = [Column("Analysis", "text"), Column("Specification", "text")]
    table = (
        [page.display(Table("Specification of the analyses", columns, rows), "analyses")]
        if rows
        else []
    )
    return Blocks([*paragraphs, *table])


def _paragraphs(page: Page, views: list[Any]) -> str:
    topics: dict[str, dict[str, None]] = {"General": dict.fromkeys(_general(page, views))}
    for view in views:
        for topic, own in (view.methods() | looks.methods(view)).items():
            topics.setdefault(topic, {}).update(dict.fromkeys(own))
    return "\n\n".join(
        page.text(cited(run_in(topic, text))).markdown
        for topic, own in topics.items()
        if (text := sentences(*own))
    )


def _analysis_rows(views: list[Any]) -> list[Row]:
    """Analyses under their role and population. A specification of several lines is given once."""
    groups: dict[str, list[tuple[Any, str]]] = {}
    for view in views:
        if specification := view.specification():
            heading = f"{capitalised(view.settings.role)}: {uncapitalised(view.population)}"
            groups.setdefault(heading, []).append((view, specification))
    names = [_in_words(view) for members in groups.values() for view, _ in members]
    rows, earlier = [], dict[str, str]()
    for heading, members in groups.items():
        rows.append(Row([heading], role="group"))
        for view, specification in members:
            rows.append(Row([view.title, earlier.get(specification, specification)], indent=1))
            if "\n" in specification and names.count(name := _in_words(view)) == 1:
                earlier.setdefault(specification, f"As for {name}.")
    return rows


def _in_words(view: Any) -> str:
    return f"the {view.settings.role} analysis of {uncapitalised(view.title)}"


def _general(page: Page, views: list[Any]) -> list[str]:
    plan, arms, design = page.plan, page.trial.arms, page.plan.randomisation
    said = ["This section is written from the plan that the analyses ran on."]
    compared = [view for view in views if isinstance(view, ComparisonView)]
    sides = [view.settings.alternative for view in compared if not view.settings.non_inferiority]
    if compared and len(arms) > 1:
        tests = "are two-sided" if "two-sided" in sides else "of an effect are one-sided"
        if "two-sided" in sides and len(set(sides)) > 1:
            tests = "are one-sided where so marked, and otherwise two-sided. They are"
        controls = dict.fromkeys(view.control for view in compared)
        said.append(f"Effects are against {listing(controls, 'or')}.")
        tests = f"Tests {tests} at the 5% level and intervals are" if sides else "Intervals are"
        said.append(f"{tests} at 95%, unless stated otherwise.")
        if not any(settings.adjusts for settings in plan.analyses.values()):
            said.append("No adjustment is made for multiple comparisons.")
        if design.cluster:
            column = page.labels([design.cluster])
            said.append(f"The models allow for the randomised {design.clusters} ({column}).")
        if design.factors:
            said.append(
                "Each factor's effect is adjusted for the others, and taken to be the same at all "
                "their levels. A further model tests that."
            )
        if design.period:
            said.append(
                "Treatments are compared within participants, allowing for the period. That "
                "assumes that no effect carries over into a later period, which is not tested."
            )
    long = plan.time_unit in ("months", "years") and any(view.counts_time for view in views)
    return [
        *said,
        f"The data cut is {data_cut(page.trial)}." if plan.data_cut else "",
        f"A year is {page.style.exact(plan.conventions.days_per_year)} days." if long else "",
        "Results are rounded only for printing, with halves away from zero. A number gains a digit "
        "if rounding would hide which side of a threshold it lies on.",
    ]


def estimand(page: Page, name: str) -> Display:
    primary = [key for key, own in page.plan.analyses.items() if own.role == "primary"]
    view = view_of(page, name or next(iter(primary), ""))
    if not isinstance(view, ComparisonView):
        raise page.trial.fault("an estimand needs a primary analysis that compares the arms.")
    settings, arms = view.settings, view.trial.arms
    population = page.plan.populations[page.trial.population_name(settings.population)]
    against = f"{listing(arms[1:])}{', each' if len(arms) > 2 else ''} against {arms[0]}."
    picked = view.picked
    if picked:
        picked = f"Of these, only the {page.style.count(len(view.run.cohort.people))} {picked}."
    events = [
        f"{event}: {uncapitalised(how.removesuffix('.'))}."
        for event, how in settings.intercurrent_events.items()
    ]
    margins, main = settings.non_inferiority, view.main_model
    measure = (view.margin_scale(margins[0]) if margins else view.model_scale()).measure.name
    model = view.margin_words(main, margins[0]) if margins else view.model_words(main)
    rows = [
        Row(["Population", sentences(f"{population.label}.", population.description, picked)]),
        Row(["Treatments", against if arms[1:] else "The arms are pooled."]),
        Row(["Variable", view.variable().removesuffix(".") + "."]),
        Row(["Intercurrent events", "\n".join(events) or "The plan states none."]),
        Row(["Summary measure", f"{capitalised(measure)}. Estimator: {model}."]),
    ]
    title = f"Estimand for {uncapitalised(view.title)}, by ICH E9(R1)"
    table = Table(title, [Column("Attribute", "text"), Column("Definition", "text")], rows)
    return page.display(table, f"estimand-{name}" if name else "estimand")


def populations(page: Page, names: Sequence[str]) -> Display:
    trial, style = page.trial, page.style
    chosen = {trial.population_name(name): None for name in names} or page.plan.populations
    groups = [*trial.arms, OVERALL] if len(trial.arms) > 1 else [OVERALL]
    rows: list[Row] = []
    clauses: list[str] = []
    for name in chosen:
        population, sizes = page.plan.populations[name], population_sizes(page.study, name)
        records = (sizes.at(term=group) for group in groups)
        counts = [style.count(own["n"]) if "n" in own else style.empty for own in records]
        rows.append(Row([population.label, population.description or style.empty, *counts]))
        clauses += population.clause
    columns = [Column("Population", "text"), Column("Definition", "text"), *map(Column, groups)]
    return page.display(Table("Analysis populations", columns, rows), "populations", tuple(clauses))
