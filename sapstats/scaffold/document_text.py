"""A first document. Of the user's own text, only the outcomes' titles enter it, as headings."""

from sapstats.document.blocks import escape
from sapstats.scaffold.choices import Choices, Planned
from sapstats.scaffold.survey import Survey

_GUIDE = """\
# Between the cells, write Markdown. Each cell shows the value of its last line, and every number
# comes from the analyses in plan.yml, so none needs typing. @tbl-NAME and @fig-NAME refer to a
# table or figure."""
_APPENDICES = {
    "Deviations from the plan": "deviations",
    "Data queries": "queries",
    "Plan coverage": "coverage",
    "Software and inputs": "software",
}


def document_text(survey: Survey, choices: Choices) -> str:
    names = [f'{planned.name} = trial.analysis("{planned.name}")' for planned in choices.analyses]
    load = f'trial = sapstats.load("{survey.request.name}")'
    timed = any(planned.outcome.kind == "survival" for planned in choices.analyses)
    parts = [
        _cell("\n".join([_GUIDE, "import sapstats", "", load, *names])),
        *_section("# Summary of findings", "trial.summary()"),
        "# Methods",
        *_section("## Design", "trial.design()"),
        *_section("## Endpoints", "trial.endpoints()") * timed,
        *_section("## Primary estimand", "trial.estimand()"),
        *_section("## Statistical methods", "trial.methods()"),
        "# Participants",
        "## Flow and population",
        "@fig-flow accounts for every record in the export.",
        _cell('trial.analysis("flow").diagram()'),
        _cell('trial.populations("itt")'),
    ]
    if survey.request.baseline:
        parts += ["## Baseline characteristics", "@tbl-baseline describes the arms at entry."]
        parts.append(_cell('trial.analysis("baseline").table()'))
    for planned in choices.analyses:
        parts += _outcome(planned, bool(choices.subgroups))
    for heading, method in _APPENDICES.items():
        parts += _section(f"# {heading} {{.appendix}}", f"trial.{method}()")
    return "\n\n".join(parts) + "\n"


def _cell(code: str) -> str:
    return f"```{{python}}\n{code}\n```"


def _section(heading: str, code: str) -> list[str]:
    return [heading, _cell(code)]


def _outcome(planned: Planned, subgroups: bool) -> list[str]:
    name, kind, key = planned.name, planned.outcome.kind, planned.name.replace("_", "-")

    def say(method: str) -> str:
        return f"`{{python}} {name}.{method}()`"

    def show(*methods: str) -> list[str]:
        return [_cell(f"{name}.{method}()") for method in methods]

    parts = [f"# {escape(planned.title)}", say("findings")]
    if kind == "survival":
        parts += [
            f"@fig-{key}-kaplan-meier shows the curves, @tbl-{key}-estimates their estimates and\n"
            f"@tbl-{key}-follow-up the length of follow-up.",
            *show("kaplan_meier", "estimates", "follow_up"),
        ]
    else:
        parts += [f"@tbl-{key}-estimates describes each arm.", *show("estimates")]
    parts += ["## Comparison of the arms", f"@tbl-{key}-effects gives the effect of treatment."]
    parts += show("effects")
    if kind == "survival":
        parts += show("tests", *["restricted_mean"] * bool(planned.landmarks))
        parts += ["## Proportional hazards", say("proportional_hazards_findings")]
        parts += show("proportional_hazards", "residuals")
    elif kind == "count":
        parts += show("overdispersion")
    elif kind == "continuous" and "cluster" not in planned.models[planned.main_model]:
        parts += ["## Residuals", say("residual_findings"), *show("residuals")]
    if subgroups:
        parts += ["## Subgroups", say("subgroup_findings"), *show("subgroup_forest")]
    return parts
