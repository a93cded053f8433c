"""A first plan's populations, with the flow diagram and baseline table that its design asks for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sapstats.kinds.starter import Entrants
from sapstats.report.wording import listing
from sapstats.scaffold.choices import BASELINE, FLOW, Choices, Planned
from sapstats.scaffold.starts import drafter
from sapstats.scaffold.survey import Standard, Survey
from sapstats.spec.yaml_text import flow

_POPULATIONS = """\
populations:
  itt:  # an analysis uses the first population, unless it names another
    label: Intention to treat
    description: {everyone}
    clause: 1
    within: exported
    exclude:
{unallocated}
  # The rest serve the flow diagram.
  exported:
    label: {exported}"""


@dataclass(frozen=True)
class Step:
    """A population, drawn from the one before."""

    name: str
    label: str
    phase: str
    exclusions: list[dict[str, Any]]


@dataclass(frozen=True)
class Described:
    """A flow diagram or a baseline table: its lines of the plan, and its cells of the document."""

    name: str
    keys: list[str]
    cells: list[str]


@dataclass(frozen=True)
class _Comparison:
    """What sets a randomised factor's diagram and table apart: in names, titles and keys."""

    suffix: str
    by: str
    keys: list[str]
    other_factors: list[str]


def populations(survey: Survey, choices: Choices) -> list[str]:
    lines = _flagged(survey.standard) if survey.standard else _allocated(survey)
    within = _first(survey)
    for step in _steps(survey, choices.analyses[0]):
        own = {"label": step.label, "within": within, "exclude": step.exclusions}
        lines += _population(step.name, own)
        within = step.name
    return lines


def analysed_populations(survey: Survey) -> list[str]:
    """Those that do not only serve the flow diagram."""
    return list(survey.standard.populations) if survey.standard else ["itt"]


def _first(survey: Survey) -> str:
    return survey.standard.efficacy if survey.standard else "itt"


def _population(name: str, settings: dict[str, Any]) -> list[str]:
    keys = [f"    {key}: {flow(value)}" for key, value in settings.items() if key != "exclude"]
    rules = [f"      - {flow(rule)}" for rule in settings["exclude"]]
    return [f"  {name}:", *keys, "    exclude:", *rules]


def _flagged(standard: Standard) -> list[str]:
    names = dict.fromkeys([standard.efficacy, *standard.populations])
    return [
        "populations:  # an analysis uses the first, unless it names another",
        *(line for name in names for line in _population(name, standard.populations[name])),
        "  # The rest serve the flow diagram.",
        "  exported: {label: All records in the export}",
    ]


def _allocated(survey: Survey) -> list[str]:
    request, rows, exported = survey.request, "the export", "All records in the export"
    # The report must say that rows were picked: they may not be everyone who was randomised.
    if conditions := [
        f"{column} is {' or '.join(value or 'empty' for value in values)}"
        for column, values in survey.found.file.where.items()
    ]:
        rows = f"the export's rows where {listing(conditions)}"
        exported = "Records selected from the export"
    everyone = f"Everyone with an arm in {rows}, analysed in that arm."
    if request.period:
        everyone = f"Everyone with a treatment in {rows}, analysed as allocated."
    unallocated = [
        f"      - {flow({'if_missing': column, 'reason': 'No arm recorded'})}"
        for column in (request.arm, *request.factors)
    ]
    given = {"everyone": flow(everyone), "unallocated": "\n".join(unallocated)}
    return [_POPULATIONS.format(**given, exported=exported)]


def _steps(survey: Survey, primary: Planned) -> list[Step]:
    """From allocation to those whom the primary analysis's main model uses."""
    request, outcome, model = survey.request, primary.outcome, [*primary.models.values()][-1]
    terms = [outcome.baseline, *model.get("adjust", ()), *model.get("strata", ()), request.cluster]
    terms = [name for name in terms if name in survey.columns]
    missing = {"if_missing": list(outcome.needed), "reason": "Primary outcome missing"}
    covariates = {"if_missing": terms, "reason": "Covariate missing"}
    rules = [*(primary.draft.exclusions or [missing]), *([covariates] if terms else [])]
    if not request.period:
        return [Step("observed", "Analysed for the primary outcome", "Analysis", rules)]
    steps = []
    for number, period in enumerate(survey.found.file.columns[request.period].labels, 1):
        place = {"table": request.rows_table, "at": {request.period: period}}
        own = [rule | place for rule in rules]
        steps.append(Step(f"period_{number}", f"Primary outcome recorded in {period}", period, own))
    return steps


def flows(survey: Survey, choices: Choices) -> list[Described]:
    """A factorial trial has one for each of its comparisons, and a crossover one by sequence."""
    kind, draft = drafter("flow_draft")
    entered = "Selected from the export" if survey.request.where else "In the export"
    first = _first(survey)
    everyone = survey.standard.allocated if survey.standard else first
    later = [(first, "Analysis")] if first != everyone else []
    later += [(step.name, step.phase) for step in _steps(survey, choices.analyses[0])]
    found = []
    for own in _comparisons(survey):
        name = FLOW + own.suffix
        title = [f"title: {flow(f'Flow of participants{own.by}')}"] if own.by else []
        drafted = draft(name, Entrants("exported", entered, everyone, later, own.other_factors))
        keys = [f"kind: {kind}", *title, *own.keys, "clause: 2.1", *drafted.keys]
        found.append(Described(name, keys, drafted.before))
    return found


def baselines(survey: Survey) -> list[Described]:
    """One for each comparison too, unless there is nothing to describe."""
    kind, draft = drafter("baseline_draft")
    columns = [name for name in survey.request.baseline if name in survey.constant]
    found = []
    for own in _comparisons(survey) if columns or survey.request.factors else ():
        name, title = BASELINE + own.suffix, flow(f"Baseline characteristics{own.by}")
        drafted = draft(name, [*columns, *own.other_factors])
        keys = [f"kind: {kind}", *own.keys, f"title: {title}", "clause: 2.2", *drafted.keys]
        found.append(Described(name, keys, drafted.before))
    return found


def _comparisons(survey: Survey) -> Iterator[_Comparison]:
    request = survey.request
    factors = (request.arm, *request.factors)
    for n, factor in enumerate(factors, 1):
        by = f", by {survey.label(factor)}" if request.factors else ""
        yield _Comparison(
            suffix=f"_{n}" if n > 1 else "",
            by=", by sequence" if request.period else by,
            keys=[f"factor: {flow(factor)}"] if request.factors else [],
            other_factors=[name for name in factors if name != factor],
        )
