"""A first plan, with comments."""

from sapstats.report.wording import listing
from sapstats.scaffold.choices import Choices, Planned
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
_POPULATIONS = """\
populations:
  itt:  # an analysis uses the first population, unless it names another
    label: Intention to treat
    description: {everyone}
    clause: 1
    within: exported
    exclude:
      - {{if_missing: {arm}, reason: No arm recorded}}
  # These two serve the flow diagram.
  exported:
    label: {exported}
  observed:
    label: Primary outcome recorded
    within: itt
    exclude:
      - {{if_missing: {outcome}, reason: Primary outcome missing}}
"""
_FLOW = """\
# `clause` numbers an analysis. The report's appendix shows where each clause was met.
analyses:
  flow:
    kind: flow
    clause: 2.1
    stages:
      - {population: exported, phase: Enrolment, text: %s}
      - {population: itt, phase: Allocation, by_arm: true, text: "Allocated to {arm}"}
      - {population: observed, phase: Analysis, by_arm: true}
"""
_BASELINE = """\
  baseline:
    kind: summary
    title: Baseline characteristics
    clause: 2.2
    variables: {}
"""


def plan_text(survey: Survey, choices: Choices) -> str:
    request, (control, *treated) = survey.request, survey.arms
    opening = _OPENING.format(
        title=flow(request.title or capitalised(request.name.replace("_", " "))),
        design=flow(f"The trial compares {listing(treated)} with {control}."),
        unit=request.time_unit,
        arms=flow({"column": request.arm, "control": control}),
    )
    if survey.clusters_randomised:
        design = flow({"cluster": request.cluster})
        opening += f"randomisation: {design}  # every analysis allows for these clusters\n"
    needed = list(choices.analyses[0].outcome.needed)
    parts = [
        f"{modeline('plan')}\n{opening}",
        _groupings(choices),
        _POPULATIONS.format(arm=flow(request.arm), outcome=flow(needed), **_records(survey)),
        _endpoints(choices),
        _FLOW % ("Selected from the export" if request.where else "In the export"),
        _BASELINE.format(flow(request.baseline)) if request.baseline else "",
        *(_analysis(planned, choices) for planned in choices.analyses),
    ]
    return "\n".join(filter(None, parts))


def _records(survey: Survey) -> dict[str, str]:
    """The report must say that rows were picked: they may not be everyone who was randomised."""
    conditions = [
        f"{column} is {' or '.join(value or 'empty' for value in values)}"
        for column, values in survey.found.file.where.items()
    ]
    if not conditions:
        everyone = "Everyone with an arm in the export, analysed in that arm."
        return {"everyone": everyone, "exported": "All records in the export"}
    rows = f"the export's rows where {listing(conditions)}"
    everyone = f"Everyone with an arm in {rows}, analysed in that arm."
    return {"everyone": flow(everyone), "exported": "Records selected from the export"}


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


def _analysis(planned: Planned, choices: Choices) -> str:
    kind, is_primary = planned.outcome.kind, planned is choices.analyses[0]
    lines = [
        f"kind: {kind}",
        f"role: {'primary' if is_primary else 'secondary'}",
        f"clause: {planned.clause}",
        *planned.draft.keys,
        "models:",
        *(line for name, model in planned.models.items() for line in entry(name, model, 2)),
    ]
    if len(planned.models) > 1:
        lines.append(f"main_model: {list(planned.models)[-1]}  # the conclusion rests on it")
    if choices.subgroups:
        lines.append(f"subgroups: {flow(choices.subgroups)}")
    if is_primary:
        lines += [
            "# intercurrent_events:  # for the estimand",
            "#   Stopping treatment: Treatment policy; follow-up continues",
        ]
    return _lines([f"  {flow(planned.sample.name)}:", *(f"    {line}" for line in lines)])
