"""Several analyses at a glance: the summary of findings, a table of outcomes, a forest plot."""

import itertools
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
from sapstats.report.deciding import UNADJUSTED_WIDTHS, margin_text
from sapstats.report.outcomes import OutcomeTable, View
from sapstats.report.page import Origin, Page
from sapstats.report.scale import Scale
from sapstats.report.view import POOLED, BaseView, view_of
from sapstats.report.wording import (
    counted,
    listing,
    run_in,
    sentences,
    the_arm,
    uncapitalised,
)
from sapstats.results.ledger import OVERALL
from sapstats.results.rules import NOT_TESTED
from sapstats.spec.rule import NonInferiority
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import capitalised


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
    shown += [page.text(run_in(titles, headline)) for titles, headline in _headlines(views)]
    if views:
        shown.append(page.text(run_in(capitalised(page.plan.people), who(views[0]))))
    factors: dict[str, list[str]] = {}
    for view in (view for view in views if isinstance(view, ComparisonView)):
        factors.setdefault(view.trial.plan.arms.column, []).append(view.name)
    for n, (factor, compared) in enumerate(factors.items(), 1):
        by = f", by {page.labels([factor])}" if page.plan.randomisation.factors else ""
        key = f"summary-{n}" if n > 1 else "summary"
        shown.append(outcomes(page, compared, f"Main results{by}", key, brief=True))
    return Blocks(shown)


def _headlines(views: list[Any]) -> list[tuple[str, str]]:
    """Titles with their headline. Outcomes in which no difference was shown share one."""
    first, found, alike = views[0] if views else None, list[tuple[str, str] | None](), list[Any]()
    for view in views:
        plain = isinstance(view, ComparisonView) and view.without_difference()
        if plain and not view.whom(first, "") and view.trial is views[0].trial:
            found += [] if alike else [None]
            alike.append(view)
        elif headline := view.headline():
            marks = ["primary"] if view.settings.role == "primary" else []
            marks += filter(None, [view.whom(first, f"{view.title} {headline}")])
            title = view.title + (f" ({'; '.join(marks)})" if marks else "")
            found.append((title, sentences(headline, _unlike(view, first), _moved(view, first))))
    outcomes = listing((view.without_difference() for view in alike), "or")
    title = "Other outcomes" if alike[1:] else "".join(view.title for view in alike)
    return [own or (title, f"No difference was shown in {outcomes}.") for own in found]


def _unlike(view: Any, first: Any) -> str:
    """A second look at the primary outcome must not seem to agree where it does not."""
    if not all(isinstance(own, ComparisonView) for own in (view, first)):
        return ""
    same = view.settings.outcome_names() == first.settings.outcome_names()
    same &= view.settings.role == "sensitivity" and view.trial is first.trial
    own, usual = ([d.verdict for d in v.run.decisions] for v in (view, first))
    return "That is not the primary analysis's conclusion." if same and own != usual else ""


def _moved(view: Any, first: Any) -> str:
    """Populations that place people in different arms can differ for that reason alone."""
    if not all(isinstance(own, ComparisonView) and own.treated for own in (view, first)):
        return ""
    own, usual = (v.run.cohort.people.set_index(ID)[ARM].astype(str) for v in (view, first))
    both = own.index.intersection(usual.index)
    if view.trial is not first.trial or not (n := int((own[both] != usual[both]).sum())):
        return ""
    where = uncapitalised(first.population.partition("; ")[0])
    return (
        f"Here {view.page.people(n)} count{'s' if n == 1 else ''} in another arm than in the main "
        f"population ({where})."
    )


def who(view: BaseView[Any]) -> str:
    """Whom an analysis covers: its population, or those of it that its `where` picks."""
    page, trial, name = view.page, view.trial, view.trial.population_name(view.settings.population)
    whole, design = population_sizes(page.study, name), page.plan.randomisation
    people, members = page.people(whole.at(term=OVERALL)["n"]), trial.members(name)
    if view.picked:
        members = view.run.cohort.people
        people = f"{page.style.count(len(members))} of {people}, {view.picked}"
    sizes = members[ARM].value_counts(sort=False).to_dict()
    arms = [f"{page.style.count(n)} in {the_arm(arm)}" for arm, n in sizes.items()]
    if design.period:
        people += " in a crossover"
        arms = [f"{page.style.count(n)} allocated to {arm}" for arm, n in sizes.items()]
    if design.cluster:
        count = members[design.cluster].nunique()
        people += f" in {counted(page.style, count, f'randomised {design.clusters}')}"
    if design.factors:
        # Each comparison has its own arms, which its results give.
        people, arms = f"{people} in a factorial trial", []
    total = f"The population ({uncapitalised(page.plan.populations[name].label)}) has {people}"
    said = f"{total}: {listing(arms)}." if len(arms) > 1 else f"{total}."
    if not (parent := page.plan.populations[name].within) or trial.blinding:
        return said
    before = len(trial.members(parent))
    gap = before - len(trial.members(name))
    if not gap:
        return said
    label = uncapitalised(page.plan.populations[parent].label)
    return f"{said} It leaves out {page.style.count(gap)} of {page.style.count(before)} ({label})."


def _comparisons(page: Page, names: Sequence[str]) -> list[View]:
    views = leading(page, names)
    if not names:
        views = [view for view in views if isinstance(view, ComparisonView)]
    for view in views:
        if not isinstance(view, ComparisonView):
            raise InputError(
                f"`{view.name}` is a {view.settings.kind} analysis, with no one effect to show "
                "here."
            )
    if len({view.trial.plan.arms.column for view in views}) > 1:
        raise InputError("These analyses are of different factors. Name those of one at a time.")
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
        notes.append(f"Thicker lines are {inner}, where the plan or a margin's test has them.")
    if with_margins := [view for view in views if view.margins]:
        after.append("Margin")
        if any(view.shows_p for view in with_margins):
            after.append(f"One-sided\n{style.p_heading}")
        notes += _margin_notes(with_margins)
    if not all(view.shows_p for view in views):
        notes.append(UNADJUSTED_WIDTHS)
    if not all_models:
        notes.append("Each row is the main model of its analysis.")
    rows = [row for view in views for row in _forest_rows(view, all_models, shared)]
    arm = first.treated[0] if len(first.treated) == 1 else "Arm"
    plot = first.forest_plot(rows, "Analysis", arm, after, shared.heading)
    if len({view.settings.benefit for view in views}) > 1:
        plot = replace(plot, favours=None)
    said = (f"{row.label}: {row.after[0]}." if row.after else f"{row.label}." for row in rows)
    alt = sentences("Forest plot.", *said)
    note = sentences(*notes, *_decided_elsewhere(views))
    figure = Figure(title, alt, plot.draw, [note], min_width=plot.min_width)
    origin = Origin(tuple(view.name for view in views), "forest")
    return page.display(figure, key, *source, origin)


def _margin_notes(views: Sequence[View]) -> list[str]:
    style, tested = views[0].style, [view for view in views if view.shows_p]
    claims = listing(dict.fromkeys(view.claim for view in tested), "or")
    matching = [_drawn_test(view).levels(())[0] for view in views if view.settings.equivalence]
    marks = "Dashed marks are the margins" if matching else "A dashed mark is the margin"
    notes = [f"{marks}, and the test is of {claims}." if tested else f"{marks}."]
    if matching:
        notes.append(
            f"Equivalence rests on the {listing(map(style.ci, sorted({*matching})), 'or')}."
        )
    methods = {
        own.adjustment.method: None
        for view in tested
        for own in view.run.decisions
        if own.adjustment and own.family and not view.decided_apart
    }
    if methods:
        notes.append(
            f"In a family, the main model's p value is adjusted by {listing(methods, 'or')}."
        )
    return notes


def _drawn_test(view: View) -> NonInferiority:
    """The one on the scale of the model's own effect, for a view that has `margins`."""
    return next(own for own in view.settings.non_inferiority if [*own.bounds] == view.margins)


def _margin_p(view: View, model: str, arm: str, test: NonInferiority) -> str:
    record, decision = view.margin_record(model, test).at(term=arm), view.decision(arm)
    if decision.verdict == NOT_TESTED:
        return "Not tested"
    p = decision.p if record.key == decision.record.key else record["p"]
    return view.style.p(p, against=[test.alpha])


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
    levels = set(view.settings.levels)
    if view.margins:
        levels.add(_drawn_test(view).levels(())[0])
    return sorted((x for x in levels if x < view.settings.level), reverse=True)


def _forest_rows(view: View, all_models: bool, shared: Scale) -> list[ForestRow]:
    settings, scale, models = view.settings, view.scale(), _models(view, all_models)
    test = _drawn_test(view) if view.margins else None
    nested = len(models) * len(view.treated) > 1
    rows = [ForestRow(view.title, role="group")] if nested else []
    for name, arm in itertools.product(models, view.treated):
        record, measure = view.model(name), view.model_scale(name).measure
        own = record.at(term=arm)
        parts = [view.model_label(name) if models[1:] else "", arm if view.treated[1:] else ""]
        label = ": ".join(filter(None, parts)) or view.title
        after = [scale.cell(own, settings.level, view.margins)]
        if test:
            after.append(margin_text(test.bounds, scale))
        if test and view.shows_p:
            after.append(_margin_p(view, name, arm, test))
        # A margin's own results have every level of the analysis, and that of its test.
        inner = view.margin_record(name, test).at(term=arm) if test else own
        row = ForestRow(
            label if measure == shared.measure else f"{label} ({measure.name})",
            [view.arm_cell(record.at(term=side)) for side in (view.control, arm)],
            *own.interval(scale.measure.statistic, settings.level),
            after=after,
            indent=int(nested),
            margins=view.margins,
            inner=[inner.interval(scale.measure.statistic, level)[1:] for level in _narrower(view)],
        )
        rows.append(row)
    return rows
