"""Several analyses at a glance: the summary of findings, a table of outcomes, a forest plot."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sapstats.analyses.populations import population_sizes
from sapstats.errors import InputError
from sapstats.figures.forest import ForestRow
from sapstats.figures.model import Figure
from sapstats.report import blinding
from sapstats.report.blocks import Blocks, Display, Text, Withheld
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.deciding import UNADJUSTED_WIDTHS
from sapstats.report.outcomes import OutcomeTable, View
from sapstats.report.page import Origin, Page
from sapstats.report.scale import Scale
from sapstats.report.view import POOLED, BaseView, view_of
from sapstats.report.wording import listing, plain, run_in, sentences, uncapitalised
from sapstats.results.ledger import OVERALL
from sapstats.trial.cohort import ARM


def leading(page: Page, names: Sequence[str]) -> list[Any]:
    """The named analyses, or else the primary and secondary ones."""
    roles = {name: settings.role for name, settings in page.plan.analyses.items()}
    chosen = names or [n for role in ("primary", "secondary") for n in roles if roles[n] == role]
    return [view_of(page, name) for name in chosen]


def summary(page: Page, names: Sequence[str]) -> Blocks:
    views = [view for view in leading(page, names) if not view.withheld()]
    shown: list[Text | Display] = []
    if page.trial.export.simulated:
        warning = (
            "This report runs the analysis plan on a synthetic export. None of its numbers or "
            "conclusions comes from real participants."
        )
        shown.append(run_in("Simulated data", warning))
    if page.trial.blinding:
        shown.append(blinding.notice(page.trial))
    if views:
        shown.append(plain(who(views[0])))
    shown += [page.text(run_in(titles, headline)) for titles, headline in _headlines(views)]
    if compared := [view.name for view in views if isinstance(view, ComparisonView)]:
        shown.append(outcomes(page, compared, "Main results", "summary", brief=True))
    return Blocks(shown)


def _headlines(views: list[Any]) -> list[tuple[str, str]]:
    """Titles with their headline. Analyses that conclude in the same words share one."""
    shared: dict[str, list[str]] = {}
    for view in views:
        if headline := view.headline():
            marks = ["primary"] if view.settings.role == "primary" else []
            marks += filter(None, [view.whom(views[0], f"{view.title} {headline}")])
            title = view.title + (f" ({'; '.join(marks)})" if marks else "")
            shared.setdefault(headline, []).append(title)
    return [
        ("; ".join([first, *map(uncapitalised, others)]), headline)
        for headline, (first, *others) in shared.items()
    ]


def who(view: BaseView[Any]) -> str:
    """Whom an analysis covers: its population, or those of it that its `where` picks."""
    page, trial, name = view.page, view.trial, view.trial.population_name(view.settings.population)
    whole, label = population_sizes(page.study, name), page.plan.populations[name].label
    sizes = {arm: whole.at(term=arm)["n"] for arm in trial.arms}
    people = page.people(whole.at(term=OVERALL)["n"])
    if view.picked:
        sizes = view.run.cohort.people[ARM].value_counts(sort=False).to_dict()
        people = f"{page.style.count(sum(sizes.values()))} of {people}, {view.picked}"
    total = f"The main analysis ({uncapitalised(label)}) covers {people}"
    arms = [f"{page.style.count(n)} in the {arm} arm" for arm, n in sizes.items()]
    return f"{total}: {listing(arms)}." if len(arms) > 1 else f"{total}."


def _comparisons(page: Page, names: Sequence[str]) -> list[View]:
    views = leading(page, names)
    if not names:
        return [view for view in views if isinstance(view, ComparisonView)]
    for view in views:
        if not isinstance(view, ComparisonView):
            raise InputError(
                f"`{view.name}` is a {view.settings.kind} analysis, with no one effect to show "
                "here."
            )
    return views


def _source(page: Page, views: Sequence[View]) -> tuple[tuple[str, ...], str, bool]:
    """The clauses, population and planned status that several analyses have together."""
    clauses = tuple(clause for view in views for clause in view.settings.clause)
    # A selection of rows is named only if every analysis makes it.
    shared = len({view.population.partition("; ")[2] for view in views}) == 1
    labels = (view.population if shared else view.population.split("; ")[0] for view in views)
    populations = "; ".join(dict.fromkeys(labels))
    return clauses, populations, not any(view.name in page.study.unplanned for view in views)


def outcomes(
    page: Page,
    names: Sequence[str],
    title: str,
    key: str,
    models: Sequence[str] = (),
    brief: bool = False,
) -> Display:
    asked = _comparisons(page, names)
    views = [view for view in asked if not view.withheld()]
    if asked and not views:
        withheld = Withheld("table", title, asked[0].withheld())
        return page.display(withheld, key, *_source(page, asked))
    models = [models] if isinstance(models, str) else models
    table = OutcomeTable(page, views, models, brief).table(title)
    origin = Origin(tuple(view.name for view in views), "outcomes")
    return page.display(table, key, *_source(page, views), origin)


def forest(page: Page, names: Sequence[str], title: str, key: str, all_models: bool) -> Display:
    views = _comparisons(page, names)
    if not names and (usual := [view for view in views if view.in_every_forest]):
        views = usual
    source = _source(page, views)
    reasons = [view.withheld(compares=True) for view in views] if views else [POOLED]
    if reason := next(filter(None, reasons), ""):
        return page.display(Withheld("figure", title, reason), key, *source)
    if len({(view.scale().heading, view.settings.level) for view in views}) > 1:
        raise InputError(
            "The analyses in one forest plot must share their effect measure and confidence level."
        )
    style, first = page.style, views[0]
    scales = [view.model_scale(name) for view in views for name in _models(view, all_models)]
    shared = scales[0] if len({scale.measure for scale in scales}) == 1 else first.scale()
    others = dict.fromkeys(s.measure.name for s in scales if s.measure != shared.measure)
    after, notes = [f"{shared.heading}\n({style.ci(first.settings.level)})"], [first.versus()]
    notes += [f"A row so marked gives a {name}, which is a different measure." for name in others]
    if inner := listing(map(style.ci, sorted({x for view in views for x in _narrower(view)}))):
        notes.append(f"Thicker lines are {inner}, where the plan asks for them.")
    if any(view.margins and view.shows_p for view in views):
        after += ["Margin", f"One-sided\n{style.p_heading}"]
        notes.append("A dashed mark is the margin, and the test is of non-inferiority.")
    elif any(view.margins for view in views):
        after.append("Margin")
        notes.append("A dashed mark is the margin.")
    if not all(view.shows_p for view in views):
        notes.append(UNADJUSTED_WIDTHS)
    if not all_models:
        notes.append("Each row is the main model of its analysis.")
    rows = [row for view in views for row in _forest_rows(view, all_models, shared)]
    arm = first.treated[0] if len(first.treated) == 1 else "Arm"
    plot = first.forest_plot(rows, "Analysis", arm, after, shared.heading)
    if len({view.settings.benefit for view in views}) > 1:
        plot = replace(plot, favours=None)
    alt = f"Forest plot. {' '.join(f'{row.label}: {row.after[0]}.' for row in rows if row.after)}"
    note = sentences(*notes, *_decided_elsewhere(views))
    figure = Figure(title, alt, plot.draw, [note], min_width=plot.min_width)
    origin = Origin(tuple(view.name for view in views), "forest")
    return page.display(figure, key, *source, origin)


def _decided_elsewhere(views: Sequence[View]) -> list[str]:
    """Where a conclusion rests on something that a forest plot does not draw."""
    titles: dict[str, dict[str, None]] = {}
    for view in views:
        for own in view.run.decisions:
            test = own.test.name if own.test and not view.margins else ""
            if what := view.decided_scale(own).measure.name if view.decided_apart else test:
                titles.setdefault(what, {})[f"“{view.title}”"] = None
    return [
        f"{'Each' if len(own) == len(views) else f'For {listing(own)}, the'} conclusion rests on "
        f"the {what}, not on what is drawn."
        for what, own in titles.items()
    ]


def _models(view: View, all_models: bool) -> list[str]:
    return view.fitted_models if all_models else [view.settings.main]


def _narrower(view: View) -> list[float]:
    """The further confidence levels that lie inside the main one, from the widest."""
    return sorted((x for x in view.settings.levels if x < view.settings.level), reverse=True)


def _forest_rows(view: View, all_models: bool, shared: Scale) -> list[ForestRow]:
    settings, scale, models = view.settings, view.scale(), _models(view, all_models)
    test = next((t for t in settings.non_inferiority if t.margin in view.margins), None)
    nested = len(models) * len(view.treated) > 1
    rows = [ForestRow(view.title, role="group")] if nested else []
    for name, arm in itertools.product(models, view.treated):
        record, measure = view.model(name), view.model_scale(name).measure
        own = record.at(term=arm)
        parts = [view.model_label(name) if models[1:] else "", arm if view.treated[1:] else ""]
        label = ": ".join(filter(None, parts)) or view.title
        after = [scale.cell(own, settings.level, view.margins)]
        if test:
            after.append(scale.exact(test.margin))
        if test and view.shows_p:
            p = view.margin_record(name, test).at(term=arm)["p"]
            after.append(view.style.p(p, against=[test.alpha]))
        row = ForestRow(
            label if measure == shared.measure else f"{label} ({measure.name})",
            [view.arm_cell(record.at(term=side)) for side in (arm, view.control)],
            *own.interval(scale.measure.statistic, settings.level),
            after=after,
            indent=int(nested),
            margin=test.margin if test else math.nan,
            inner=[own.interval(scale.measure.statistic, level)[1:] for level in _narrower(view)],
        )
        rows.append(row)
    return rows
