"""The committee's documents, for a trial whose folder has none of its own."""

from typing import Any

from sapstats.errors import InputError, suggest
from sapstats.kinds.starter import cell
from sapstats.report.blocks import escape
from sapstats.report.view import BaseView, document_calls
from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.plan import Plan
from sapstats.trial.definition import Definition

# The items of CONSORT 2025 that a kind's displays meet.
_FLOW, _HARMS = "22", "27"
# A kind's displays of each arm's results, with no test. It shows the first that it has.
_BY_ARM = ("estimates", "plot", "table")


def _view(plan: Plan, settings: AnalysisSettings) -> Any:
    return plan.kinds[settings.kind].part("view").View


def _meeting(plan: Plan, item: str) -> list[str]:
    return [name for name, own in plan.analyses.items() if _view(plan, own).consort_item == item]


def open_analyses(definition: Definition) -> list[str]:
    """Those that the plan names, or else its first flow diagram and its first table by arm."""
    plan = definition.plan
    if (named := plan.monitoring.open) is not None:
        for name in (name for name in named if name not in plan.analyses):
            raise InputError(
                f"{definition.plan_name}, monitoring.open: no analysis is `{name}`. "
                + suggest(name, plan.analyses)
            )
        return list(named)
    flows = [name for name in _meeting(plan, _FLOW) if not plan.analyses[name].reveals_arm]
    tables = [
        name
        for name, own in plan.analyses.items()
        if _view(plan, own).describes_arms is not BaseView.describes_arms
        and not (own.table or own.where or own.reveals_arm or getattr(own, "by", ""))
    ]
    return [*flows[:1], *tables[:1]]


def usual_document(definition: Definition, closed: bool, look: int | None) -> str:
    plan = definition.plan
    flows = _meeting(plan, _FLOW)
    shown = {f"trial.analysis({name!r}).report()": name for name in open_analyses(definition)}
    sections = {
        "Recruitment": ["trial.recruitment()"],
        "Follow-up": [*(call for call in shown if shown[call] in flows), "trial.follow_up()"],
        "Completeness of the data": ["trial.completeness()"],
        f"The {plan.people}": [call for call in shown if shown[call] not in flows],
    }
    if closed:
        harms = [f"trial.analysis({name!r}).report()" for name in _meeting(plan, _HARMS)]
        sections["Harms"] = harms or ['Markdown("The plan has no table of adverse events.")']
        sections["Outcomes by arm"] = _outcomes(plan)
        sections[f"Interim look {look}"] = ["trial.look()"] if look else []
        sections["Data queries {.appendix}"] = ["trial.queries()"]
    sections["Software and inputs {.appendix}"] = ["trial.software()"]
    start = "from IPython.display import Markdown\nimport sapstats\n"
    parts = [cell(f"{start}trial = sapstats.load({definition.name!r})"), "# About this report"]
    parts += [cell("trial.about()"), cell("trial.design()")]
    for title, calls in sections.items():
        heading = title if title.endswith("}") else escape(title)
        parts += [f"# {heading}", *map(cell, calls)] if calls else []
    return "\n\n".join(parts) + "\n"


def _outcomes(plan: Plan) -> list[str]:
    calls = []
    for role in ("primary", "secondary"):
        for name, own in plan.analyses.items():
            view = _view(plan, own)
            has = [call for call in _BY_ARM if call in document_calls(view)]
            if own.role == role and own.outcome_names() and has and view.consort_item != _HARMS:
                calls.append(f"trial.analysis({name!r}).{has[0]}()")
    return calls
