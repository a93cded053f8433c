"""The choices that a first plan needs, made from follow-up and covariates, never from effects."""

import keyword
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sapstats.kinds.starter import Draft, Sample, Starter
from sapstats.scaffold.survey import Survey

FEW_CLUSTERS = 50

_TAKEN = ("trial", "sapstats", "flow", "baseline", "populations", "summary", *keyword.kwlist)


@dataclass(frozen=True)
class Planned:
    """An outcome's analysis. Its name is safe as a key, a Python name and a cross-reference."""

    outcome: Starter
    sample: Sample
    clause: str
    models: dict[str, dict[str, Any]]
    draft: Draft


@dataclass(frozen=True)
class Choices:
    analyses: list[Planned]
    groupings: dict[str, dict[str, Any]]
    subgroups: list[str]


def choose(survey: Survey) -> Choices:
    request = survey.request
    analyses: list[Planned] = []
    for number, outcome in enumerate(request.outcomes, 1):
        title = outcome.title(survey.label(outcome.column))
        if title in [other.sample.title for other in analyses]:
            title += f" ({outcome.other or outcome.kind})"
        sample = Sample(
            _unused(_slug(outcome), [*_TAKEN, *(other.sample.name for other in analyses)]),
            title,
            survey.allocated.dropna(subset=list(outcome.columns)),
            request.arm,
            request.time_unit,
            request.cluster,
            survey.clusters_randomised,
        )
        models = outcome.models(request.adjust, request.strata)
        clusters = _clusters(survey, outcome)
        models = outcome.revised({name: own | clusters for name, own in models.items()}, sample)
        analyses.append(Planned(outcome, sample, f"3.{number}", models, outcome.draft(sample)))
    groupings, subgroups = {}, []
    for column in survey.request.subgroups:
        name = column
        if survey.is_number(column):
            name = _unused(f"{column}_group", [*survey.columns, *survey.spare])
            groupings[name] = {"group": column, **halves(survey.allocated[column].dropna())}
        subgroups.append(name)
    return Choices(analyses, groupings, subgroups)


def halves(values: pd.Series) -> dict[str, Any]:
    """A break at the median, in as few digits as leave the same split."""
    median = float(values.median())
    below = values < median
    if not below.any():
        return {"breaks": [median], "closed": "right"}
    rounded = (float(f"{median:.{digits}g}") for digits in range(1, 18))
    return {"breaks": [next(limit for limit in rounded if below.equals(values < limit))]}


def _slug(outcome: Starter) -> str:
    letters = unicodedata.normalize("NFKD", outcome.column).encode("ascii", "ignore").decode()
    slug = "_".join(re.findall("[a-z0-9]+", letters.lower()))[:30].strip("_")
    return slug if slug[:1].isalpha() else f"{outcome.kind}_{slug}".strip("_")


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
