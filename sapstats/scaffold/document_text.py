"""A first document. Of the user's own text, only titles and a standard's notes enter it."""

from sapstats.kinds.starter import cell
from sapstats.report.blocks import escape
from sapstats.report.wording import listing
from sapstats.scaffold.choices import Choices, Planned
from sapstats.scaffold.flow_text import Described, analysed_populations, baselines, flows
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
    shown = [own.sample.name for own in choices.analyses] + [h.events.name for h in choices.harms]
    names = [f'{name} = trial.analysis("{name}")' for name in shown]
    populations = ", ".join(f'"{name}"' for name in analysed_populations(survey))
    load = f'trial = sapstats.load("{survey.request.name}")'
    timed = any(planned.draft.endpoint for planned in choices.analyses)
    parts = [
        cell("\n".join([_GUIDE, "import sapstats", "", load, *names])),
        *_section("# Summary of findings", "trial.summary()"),
        "# Methods",
        *_section("## Design", "trial.design()"),
        *(["## Data sets", *map(escape, survey.standard.notes)] if survey.standard else []),
        *(_section("## Endpoints", "trial.endpoints()") if timed else []),
        *_section("## Primary estimand", "trial.estimand()"),
        *(
            cell(f'trial.estimand("{own.sample.name}")')
            for own in choices.analyses[1:]
            if own.is_primary
        ),
        *_section("## Statistical methods", "trial.methods()"),
        "# Participants",
        "## Flow and population",
        *_introduced(flows(survey, choices), "fig", "{} for every record in the export."),
        cell(f"trial.populations({populations})"),
    ]
    if tables := baselines(survey):
        groups = "sequences" if survey.request.period else "arms"
        parts.append("## Baseline characteristics")
        parts += _introduced(tables, "tbl", f"{{}} the {groups} at entry.")
    for planned in choices.analyses:
        parts += _outcome(planned, bool(choices.subgroups))
    for harms in choices.harms:
        parts += [f"# {harms.events.title}", *harms.draft.before]
    for heading, method in _APPENDICES.items():
        parts += _section(f"# {heading} {{.appendix}}", f"trial.{method}()")
    return "\n\n".join(parts) + "\n"


def _introduced(shown: list[Described], prefix: str, sentence: str) -> list[str]:
    verb = {"fig": "account", "tbl": "describe"}[prefix] + ("" if shown[1:] else "s")
    subject = listing(f"@{prefix}-{own.name.replace('_', '-')}" for own in shown)
    return [sentence.format(f"{subject} {verb}"), *(code for own in shown for code in own.cells)]


def _section(heading: str, code: str) -> list[str]:
    return [heading, cell(code)]


def _outcome(planned: Planned, subgroups: bool) -> list[str]:
    sample, draft = planned.sample, planned.draft
    parts = [f"# {escape(sample.title)}", sample.say("findings"), *draft.before]
    parts += [
        "## Comparison of the arms",
        f"@tbl-{sample.label('effects')} gives the effect of treatment.",
    ]
    parts += sample.show("effects")
    if sample.clusters_randomised:
        parts += sample.show("clusters")
    parts += draft.after
    if sample.factors:
        parts += [
            "## The factors together",
            sample.say("factorial_findings"),
            *sample.show("factorial"),
        ]
    if subgroups:
        parts += ["## Subgroups", sample.say("subgroup_findings"), *sample.show("subgroup_forest")]
    return parts
