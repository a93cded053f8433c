"""What `new` inferred and chose, for its user to check."""

from sapstats.data.faults import printable
from sapstats.report.wording import listing
from sapstats.scaffold.choices import Choices, Planned
from sapstats.scaffold.survey import Survey
from sapstats.spec.yaml_text import flow


def account(survey: Survey, choices: Choices) -> list[str]:
    lines = [*_arms(survey), *(r for r in survey.remarks if "does not declare" not in r)]
    lines += [_column(survey, name) for name in survey.request.columns[1:]]
    for planned in choices.analyses:
        lines += _analysis(survey, planned)
    lines += _cluster_doubts(survey)
    if linear := [name for name in survey.request.adjust if survey.is_number(name)]:
        lines.append(f"The models take {listing(linear)} as linear.")
    lines += [
        f"{own['group']} is a number, so the plan splits it at its median, "
        f"{flow(own['breaks'][0])}, for subgroups."
        for own in choices.groupings.values()
    ]
    return [printable(line, 400) for line in lines]


def _arms(survey: Survey) -> list[str]:
    request, frame, id = survey.request, survey.found.frame, survey.found.id
    people = frame.drop_duplicates([id, request.arm]) if id else frame
    counts = people[request.arm].value_counts(sort=False)
    whose = f" of {frame[id].nunique():,} participants" if id and request.within else ""
    arms = [f"{arm} ({n:,})" for arm, n in counts.items() if n]
    lines = [f"{len(frame):,} rows{whose}. Arms: {listing(arms)}. Control is {request.control}."]
    refused = sum(
        fault.column == survey.found.file.header(request.arm) for fault in survey.found.faults
    )
    if (unallocated := len(frame) - len(survey.allocated) - refused) > 0:
        lines.append(f"Rows with no arm: {unallocated:,}. The flow diagram shows them as excluded.")
    return lines


def _cluster_doubts(survey: Survey) -> list[str]:
    cluster, lines = survey.request.cluster, []
    if survey.clusters_randomised:
        lines.append(f"Each {cluster} lies in one arm, so the plan says that they were randomised.")
    if cluster and (count := survey.allocated[cluster].nunique()) < 10:
        lines.append(
            f"{cluster} has only {count} clusters, so allowing for them is unreliable. If each "
            "holds every arm, --strata is the usual choice."
        )
    if cluster and not survey.found.id:
        lines.append(
            f"The report counts each row as a participant. If {cluster} is the participant, say "
            "what the rows are under `people` in the plan."
        )
    return lines


def _column(survey: Survey, name: str) -> str:
    column, values = survey.found.file.columns[name], survey.allocated[name]
    missing = f"; {values.isna().sum():,} missing" if values.isna().any() else ""
    if survey.is_number(name):
        return f"{name}: a number, from {values.min():g} to {values.max():g}{missing}."
    if column.type == "category":
        more = ", …" if len(column.labels) > 8 else ""
        return f"{name}: categories {', '.join(column.labels[:8])}{more}{missing}."
    if column.type != "boolean":
        return f"{name}: {values.nunique():,} different values{missing}."
    codes = [
        f"{code} is {'yes' if truth == 'true' else 'no'}"
        for code, truth in (column.levels or {}).items()
    ]
    coded = f" ({', '.join(codes)})" if codes else ""
    return f"{name}: yes/no{coded}, with {values.sum():,} yes{missing}."


def _analysis(survey: Survey, planned: Planned) -> list[str]:
    request, title = survey.request, planned.sample.title
    models = "unadjusted, as no covariate was given"
    if "adjusted" in planned.models or planned.outcome.baseline:
        models = "with an adjusted model as the main one"
    elif request.factors or request.occasion:
        models = "with no covariate beyond the design"
    lines = [f"{'Primary' if planned.is_primary else 'Secondary'} outcome: {title}, {models}."]
    if request.cluster:
        lines.append(f"  Its models have {planned.outcome.cluster_words} for {request.cluster}.")
    return [*lines, *(f"  {remark}" for remark in planned.draft.remarks)]
