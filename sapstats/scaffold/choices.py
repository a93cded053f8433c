"""The choices that a first plan needs, made from follow-up and covariates, never from effects."""

import keyword
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sapstats.analyses.curves import ticks_to
from sapstats.data.raw import fold_header
from sapstats.scaffold.request import Outcome, unique
from sapstats.scaffold.survey import Survey

FEW_CLUSTERS = 50
STILL_FOLLOWED = 0.1  # of each arm, at the last landmark

_TAKEN = ("trial", "sapstats", "flow", "baseline", "populations", "summary", *keyword.kwlist)
_DEATH = re.compile(r"died|dead|deaths?|deceased")
_UNNAMED = re.compile(r"event|status|cnsr|cens|censor(ed)?")
_DAYS = {"days": 1, "weeks": 7, "months": 30, "years": 365}


@dataclass(frozen=True)
class Planned:
    """An outcome's analysis. `name` is safe as a key, a Python name and a cross-reference."""

    outcome: Outcome
    name: str
    title: str
    clause: str
    models: dict[str, dict[str, Any]]
    landmarks: list[float]
    rate: dict[str, Any]

    @property
    def main_model(self) -> str:
        return list(self.models)[-1]


@dataclass(frozen=True)
class Choices:
    analyses: list[Planned]
    groupings: dict[str, dict[str, Any]]
    subgroups: list[str]


def choose(survey: Survey) -> Choices:
    analyses: list[Planned] = []
    for number, outcome in enumerate(survey.request.outcomes, 1):
        title = _title(survey, outcome)
        if title in [other.title for other in analyses]:
            title += f" ({outcome.other or outcome.kind})"
        analyses.append(
            Planned(
                outcome,
                _unused(_slug(outcome), [*_TAKEN, *(other.name for other in analyses)]),
                title,
                f"3.{number}",
                _models(survey, outcome),
                _landmarks(survey, outcome) if outcome.kind == "survival" else [],
                _rate(survey, outcome) if outcome.kind == "count" else {},
            )
        )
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


def is_death(outcome: Outcome) -> bool:
    """A declared coding may make the event anything, whatever the column is called."""
    return bool(_DEATH.fullmatch(fold_header(outcome.column))) and not outcome.coding


def _title(survey: Survey, outcome: Outcome) -> str:
    label = survey.label(outcome.column)
    if outcome.kind != "survival":
        return label
    if is_death(outcome):
        return "Overall survival"
    return "Time to event" + f" ({label})" * (not _UNNAMED.fullmatch(fold_header(label)))


def _slug(outcome: Outcome) -> str:
    letters = unicodedata.normalize("NFKD", outcome.column).encode("ascii", "ignore").decode()
    slug = "_".join(re.findall("[a-z0-9]+", letters.lower()))[:30].strip("_")
    return slug if slug[:1].isalpha() else f"{outcome.kind}_{slug}".strip("_")


def _unused(name: str, taken: Collection[str]) -> str:
    names = (name, *(f"{name}_{n}" for n in range(2, len(taken) + 3)))
    return next(candidate for candidate in names if candidate not in taken)


def _models(survey: Survey, outcome: Outcome) -> dict[str, dict[str, Any]]:
    request, clusters = survey.request, _clusters(survey, outcome)
    # Only a Cox model has strata; the others take them as factors.
    if outcome.kind == "survival":
        covariates = [name for name in request.adjust if name not in request.strata]
        terms = {"adjust": covariates, "strata": list(request.strata)}
    else:
        terms = {"adjust": list(unique([*request.adjust, *request.strata]))}
    adjusted = {key: names for key, names in terms.items() if names}
    if outcome.kind == "continuous" and outcome.other:
        return {"unadjusted": {"baseline": False, **clusters}, "adjusted": adjusted | clusters}
    return {"unadjusted": clusters} | ({"adjusted": adjusted | clusters} if adjusted else {})


def _clusters(survey: Survey, outcome: Outcome) -> dict[str, Any]:
    cluster = survey.request.cluster
    if not cluster:
        return {}
    arms = survey.allocated.groupby(cluster, observed=True)[survey.request.arm].nunique()
    effect = {"continuous": "normal", "binary": "robust"}.get(outcome.kind, "gamma")
    # A sandwich is too narrow with few clusters; a random effect is when clusters were randomised.
    fragile = effect == "robust" or (effect == "gamma" and arms.max() == 1)
    corrected = {"small_sample": True} if fragile and len(arms) < FEW_CLUSTERS else {}
    return {"cluster": cluster, "cluster_effect": effect, **corrected}


def _landmarks(survey: Survey, outcome: Outcome) -> list[float]:
    rows = survey.allocated.dropna(subset=list(outcome.columns))
    times = rows.groupby(survey.request.arm, observed=True)[outcome.other]
    reached = times.quantile(1 - STILL_FOLLOWED, interpolation="higher").min()
    ticks = ticks_to(float(reached), survey.request.time_unit)[1:]
    return ticks[1::2] if len(ticks) > 5 else ticks


def _rate(survey: Survey, outcome: Outcome) -> dict[str, Any]:
    """The person-time in which the overall rate is a readable number."""
    rows = survey.allocated.dropna(subset=list(outcome.columns))
    unit, events, time = survey.request.time_unit, rows[outcome.column].sum(), rows[outcome.other]
    settings: dict[str, Any] = {}
    if unit != "years" and time.median() * _DAYS[unit] >= 90:
        settings["per_unit"], time = "years", time * _DAYS[unit] / _DAYS["years"]
    if events and (rate := events / time.sum() if time.sum() > 0 else math.inf) < 0.1:
        settings["per"] = 100 if rate >= 0.01 else 1000
    return settings
