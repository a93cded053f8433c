"""A first plan, with comments."""

from itertools import zip_longest

from sapstats.report.wording import listing, uncapitalised
from sapstats.scaffold.choices import Choices, Harms, Planned
from sapstats.scaffold.flow_text import baselines, flows, populations
from sapstats.scaffold.schemas import modeline
from sapstats.scaffold.survey import Survey
from sapstats.spec.yaml_text import entry, flow
from sapstats.trial.variables import capitalised

_OPENING = """\
# The analysis plan. `sapstats new` chose these settings: hold each against the trial's own plan.
version: 1
title: {title}
# plan_version: "1.0"
# data_cut: 2030-12-31  # for the title page: times in the export are taken as they are
design: {design}
people: participants  # what the report calls them
time_unit: {unit}  # of the export's times, and of every time below
arms: {arms}
"""
_ANALYSES = """\
# `clause` numbers an analysis. The report's appendix shows where each clause was met.
analyses:"""


def plan_text(survey: Survey, choices: Choices) -> str:
    request = survey.request
    opening = _OPENING.format(
        title=flow(request.title or capitalised(request.name.replace("_", " "))),
        design=flow(_design(survey)),
        unit=request.time_unit,
        arms=flow({"column": request.arm, "control": request.control}),
    )
    parts = [
        f"{modeline('plan')}\n{opening}{_lines(_randomisation(survey))}",
        _groupings(choices),
        _lines(populations(survey, choices)),
        _endpoints(choices),
        f"{_ANALYSES}\n{_described(survey, choices)}",
        *(_analysis(survey, planned, choices) for planned in choices.analyses),
        *map(_harms, choices.harms),
    ]
    return "\n".join(filter(None, parts))


def _design(survey: Survey) -> str:
    """Only what the options and the data say."""
    request = survey.request
    arms = [survey.arms(column) for column in (request.arm, *request.factors)]
    compared = "; and ".join(f"{listing(treated)} with {control}" for control, *treated in arms)
    said = [f"The trial compares {compared}."]
    if request.factors:
        cells = " by ".join(str(len(own)) for own in arms)
        said.append(
            f"It is a {cells} factorial trial: each factor's model is adjusted for the others."
        )
    if request.period:
        said.append("It is a crossover: participants were allocated to a sequence of treatments.")
    if survey.clusters_randomised:
        cluster = uncapitalised(survey.label(request.cluster))
        said.append(f"Whole clusters ({cluster}) were randomised, and not participants.")
    return " ".join(said)


def _randomisation(survey: Survey) -> list[str]:
    request, lines = survey.request, []
    if survey.clusters_randomised:
        lines.append(f"  cluster: {flow(request.cluster)}")
        lines.append("  clusters: clusters  # what the report calls them, such as practices")
    if request.period:
        lines += [f"  period: {flow(request.period)}", f"  table: {request.rows_table}"]
    if request.factors:
        lines.append(
            "  factors:  # `pool: {Any dose: [Low, High]}` joins levels, here or in `arms`"
        )
        factors = ({"column": name, "control": own} for name, own in request.factors.items())
        lines += [f"    - {flow(factor)}" for factor in factors]
    return ["randomisation:  # every analysis allows for it", *lines] if lines else []


def _lines(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _groupings(choices: Choices) -> str:
    lines = [line for name, own in choices.groupings.items() for line in entry(name, own, 2)]
    heading = ["# Numbers are split at their median, for subgroups. Put the planned breaks here."]
    return _lines([*heading, "variables:", *lines]) if lines else ""


def _endpoints(choices: Choices) -> str:
    lines = []
    for planned in choices.analyses:
        if endpoint := planned.draft.endpoint:
            lines += [f"  {flow(planned.sample.name)}:", *(f"    {line}" for line in endpoint)]
    return _lines(["endpoints:", *lines]) if lines else ""


def _entry(name: str, keys: list[str]) -> str:
    return _lines([f"  {flow(name)}:", *(f"    {line}" for line in keys)])


def _described(survey: Survey, choices: Choices) -> str:
    """Each comparison's flow diagram, and then its baseline table."""
    pairs = zip_longest(flows(survey, choices), baselines(survey))
    return "\n".join(_entry(own.name, own.keys) for pair in pairs for own in pair if own)


def _harms(harms: Harms) -> str:
    lines = [f"kind: {harms.kind}", "role: secondary", f"clause: {harms.clause}", *harms.draft.keys]
    return _entry(harms.events.name, lines)


def _analysis(survey: Survey, planned: Planned, choices: Choices) -> str:
    lines = [
        f"kind: {planned.outcome.kind}",
        f"role: {'primary' if planned.is_primary else 'secondary'}",
        f"clause: {planned.clause}",
    ]
    if survey.request.factors:
        lines += [f"title: {flow(planned.sample.title)}", f"factor: {flow(planned.factor)}"]
    lines += [*planned.draft.keys, "models:"]
    lines += [line for name, model in planned.models.items() for line in entry(name, model, 2)]
    if len(planned.models) > 1:
        lines.append(f"main_model: {list(planned.models)[-1]}  # the conclusion rests on it")
    if choices.subgroups:
        lines.append(f"subgroups: {flow(choices.subgroups)}")
    if planned.is_primary:
        lines += [
            "# intercurrent_events:  # for the estimand",
            "#   Stopping treatment: Treatment policy; follow-up continues",
        ]
    return _entry(planned.sample.name, lines)
