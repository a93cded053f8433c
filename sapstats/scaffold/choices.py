"""The choices that a first plan needs, made from follow-up and covariates, never from effects."""

import keyword
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sapstats.kinds.starter import NOT_GUESSED, Draft, EventTable, Sample, Starter, unit_remark
from sapstats.scaffold.starts import drafter, starters
from sapstats.scaffold.survey import Measured, Survey
from sapstats.spec.yaml_text import flow
from sapstats.trial.redaction import redaction_of

FEW_CLUSTERS = 50
# What a first plan calls its flow diagram and its baseline table.
FLOW, BASELINE = "flow", "baseline"

_TAKEN = ("trial", "sapstats", FLOW, BASELINE, "populations", "summary", *keyword.kwlist)


@dataclass(frozen=True)
class Planned:
    """An outcome's analysis. Its name is safe as a key, a Python name and a cross-reference."""

    outcome: Starter
    sample: Sample
    clause: str
    models: dict[str, dict[str, Any]]
    draft: Draft
    is_primary: bool
    factor: str


@dataclass(frozen=True)
class Harms:
    events: EventTable
    kind: str
    clause: str
    draft: Draft


@dataclass(frozen=True)
class Choices:
    analyses: list[Planned]
    groupings: dict[str, dict[str, Any]]
    subgroups: list[str]
    harms: list[Harms]


def choose(survey: Survey) -> Choices:
    request = survey.request
    analyses: list[Planned] = []
    for number, measured in enumerate(survey.measured):
        outcome, by_visit = measured.outcome, measured.occasion and not request.period
        for factor in (request.arm, *request.factors):
            own = _over_visits(outcome, measured.main_visit) if by_visit else outcome
            earlier = [other.sample for other in analyses]
            sample = _sample(survey, replace(measured, outcome=own), factor, earlier)
            clusters = _clusters(survey, own)
            models = {
                n: m | clusters for n, m in own.models(request.adjust, request.strata).items()
            }
            clause, is_primary = f"3.{len(analyses) + 1}", number == 0
            models, draft = own.revised(models, sample), own.draft(sample)
            if "unadjusted" in models and (request.factors or request.period):
                label = "Main effects" if request.factors else "Within participants"
                models["unadjusted"] = {"label": label} | models["unadjusted"]
            if measured.apart:
                draft = _in_own_table(draft, own, sample)
            if own.benefit:
                draft = replace(draft, remarks=[r for r in draft.remarks if r != NOT_GUESSED])
            analyses.append(Planned(own, sample, clause, models, draft, is_primary, factor))
    groupings, subgroups = {}, []
    for column in request.subgroups:
        name = column
        if survey.is_number(column):
            name = _unused(f"{column}_group", [*survey.columns, *survey.spare])
            groupings[name] = {"group": column, **halves(survey.people[column].dropna())}
        subgroups.append(name)
    tables = survey.standard.harms if survey.standard else []
    return Choices(analyses, groupings, subgroups, _harms(tables))


def _in_own_table(draft: Draft, outcome: Starter, sample: Sample) -> Draft:
    """The analysis and the flow diagram must look for the outcome there. Its unit is known."""

    def needs(columns: list[str], reason: str) -> dict[str, Any]:
        return {"if_missing": columns, "table": sample.table, "reason": reason}

    rules = draft.exclusions or [needs(list(outcome.needed), "Primary outcome missing")]
    if outcome.baseline:
        rules = [*rules, needs([outcome.baseline], "Baseline missing")]
    keys = draft.keys if sample.occasion else [f"table: {flow(sample.table)}", *draft.keys]
    remarks = [remark for remark in draft.remarks if remark != unit_remark(sample.time_unit)]
    return replace(draft, keys=keys, exclusions=rules, remarks=remarks)


def _harms(tables: list[EventTable]) -> list[Harms]:
    kind, draft = drafter("events_draft")
    return [Harms(own, kind, f"4.{n}", draft(own)) for n, own in enumerate(tables, 1)]


def _over_visits(outcome: Starter, main: str) -> Starter:
    starts = starters().items()
    return next(filter(None, (start.over_visits(name, outcome, main) for name, start in starts)))


def _sample(survey: Survey, measured: Measured, factor: str, earlier: list[Sample]) -> Sample:
    request, outcome, title = survey.request, measured.outcome, measured.title
    # A blinded report's files hold the analysis's name as it is.
    name = _slug(redaction_of(survey.arms(request.arm))(measured.name), outcome.kind)
    if request.factors:
        name, title = f"{name}_{_slug(factor, 'by')}", f"{title}, by {survey.label(factor)}"
    if title in [other.title for other in earlier]:
        title += f" ({measured.name if measured.apart else outcome.other or outcome.kind})"
    return Sample(
        name=_unused(name, [*_TAKEN, *(other.name for other in earlier)]),
        title=title,
        rows=measured.rows.dropna(subset=[factor, *outcome.needed]),
        arm=factor,
        time_unit=request.time_unit,
        cluster=request.cluster,
        clusters_randomised=survey.clusters_randomised,
        id=survey.found.id or "",
        table=measured.table,
        occasion=measured.occasion,
        factors=bool(request.factors),
        after_baseline=measured.apart,
    )


def halves(values: pd.Series) -> dict[str, Any]:
    """A break at the median, in as few digits as leave the same split."""
    median = float(values.median())
    below = values < median
    if not below.any():
        return {"breaks": [median], "closed": "right"}
    rounded = (float(f"{median:.{digits}g}") for digits in range(1, 18))
    return {"breaks": [next(limit for limit in rounded if below.equals(values < limit))]}


def _slug(column: str, otherwise: str) -> str:
    letters = unicodedata.normalize("NFKD", column).encode("ascii", "ignore").decode()
    slug = "_".join(re.findall("[a-z0-9]+", letters.lower()))[:30].strip("_")
    return slug if slug[:1].isalpha() else f"{otherwise}_{slug}".strip("_")


def _unused(name: str, taken: Collection[str]) -> str:
    names = (name, *(f"{name}_{n}" for n in range(2, len(taken) + 3)))
    return next(candidate for candidate in names if candidate not in taken)


def _clusters(survey: Survey, outcome: Starter) -> dict[str, Any]:
    cluster, effect = survey.request.cluster, outcome.cluster_effect
    if not cluster:
        return {}
    # Randomised clusters are declared once, for the whole trial.
    keys: dict[str, Any] = {} if survey.clusters_randomised else {"cluster": cluster}
    keys["cluster_effect"] = effect
    # A sandwich is too narrow with few clusters; a random effect is when clusters were randomised.
    fragile = effect == "robust" or (effect == "gamma" and survey.clusters_randomised)
    if fragile and survey.allocated[cluster].nunique() < FEW_CLUSTERS:
        keys["small_sample"] = True
    return keys
