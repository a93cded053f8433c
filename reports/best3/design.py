"""SAP 2.5 and 7.1.1: the design's figures, recomputed and then at the observed numbers."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from sapstats import Context, NotEstimable

Assumptions = Mapping[str, float]
ALPHA, POWER, EARLY = 0.05, 0.9, 1 / 3
PARTS = ("Cluster randomised", "Individually randomised")


def risks(given: Assumptions) -> tuple[float, float]:
    """SAP 2.5.2: the shares diagnosed in a year, under the intervention and under usual care."""
    usual = given["endoscopy"] * given["referred_prevalence"]
    tested = given["prevalence"] * given["sensitivity"] + (1 - given["sensitivity"]) * usual
    return given["uptake"] * tested + (1 - given["uptake"]) * usual, usual


def _spreads(treated: float, control: float) -> tuple[float, float]:
    """The critical distance under the null, and the SD under the alternative, for one an arm."""
    mean = (treated + control) / 2
    critical = special.ndtri(1 - ALPHA / 2) * math.sqrt(2 * mean * (1 - mean))
    return critical, math.sqrt(treated * (1 - treated) + control * (1 - control))


def total_size(treated: float, control: float) -> int:
    critical, sd = _spreads(treated, control)
    return 2 * math.ceil(((critical + special.ndtri(POWER) * sd) / (treated - control)) ** 2)


def power(total: float, treated: float, control: float) -> float:
    critical, sd = _spreads(treated, control)
    return special.ndtr(((treated - control) * math.sqrt(total / 2) - critical) / sd)


def follow_up_factor(months: float, treated: float, control: float) -> float:
    """The variance of the 12-month difference after this follow-up, over that after 12 months.

    Usual care's rate, and the intervention's after four months, gain from more follow-up.
    """
    years, late = months / 12, 1 - EARLY
    if years <= EARLY:
        raise NotEstimable("follow-up is no longer than four months")
    variance = control / years + treated - late * control + late**2 * control / (years - EARLY)
    return variance / (treated + control)


def inflation(sizes: pd.Series, icc: float) -> float:
    """SAP 2.5.2, whose ((k - 1) / k CV² + 1) × mean is the sum of squares over the sum."""
    return 1 + ((sizes**2).sum() / sizes.sum() - 1) * icc


def equivalent_sizes(people: pd.DataFrame, icc: float) -> pd.DataFrame:
    """Each practice, with the number of individually randomised people that it is worth."""
    practices = people.groupby("practice").agg(
        n=("id", "size"),
        design=("design", "first"),
        stratum=("stratum", "first"),
        months=("practice_months", "first"),
    )
    clusters = practices[practices.design == PARTS[0]]
    factors = clusters.groupby("stratum", observed=True).n.transform(inflation, icc)
    return practices.assign(equivalent=practices.n / factors.reindex(practices.index, fill_value=1))


def mean_follow_up(practices: pd.DataFrame, most: float = math.inf) -> float:
    """SAP 2.5.4, over at most this equivalent size, taking the longest follow-up first."""
    ordered = practices.sort_values("months", ascending=False, kind="stable")
    weights = np.diff(ordered.equivalent.cumsum().clip(upper=most), prepend=0)
    return weights @ ordered.months / weights.sum() if len(ordered) else math.nan


def sizes_by_assumption(context: Context) -> None:
    """The table of SAP 2.5.2."""
    for number, row in enumerate(context.settings["rows"], 1):
        given = context.settings["assumptions"] | row
        size = total_size(*risks(given))
        context.results.at(level=number).put(size=size, remaining=size - given["equivalent"])


def power_by_uptake(context: Context) -> None:
    """The table of SAP 2.5.3, which rounds the intervention's share to four decimals."""
    for number, row in enumerate(context.settings["rows"], 1):
        treated, control = risks(context.settings["assumptions"] | row)
        shares = round(treated, 4), control
        context.results.at(level=number).put(
            size=total_size(*shares), power=power(context.settings["required"], *shares)
        )


def shorter_follow_up(context: Context) -> None:
    """The table of SAP 2.5.4."""
    for months, stated in context.settings["stated"]:
        factor = follow_up_factor(months, *risks(context.settings["assumptions"]))
        context.results.at(time=months).put(stated=stated, approximation=factor)


def variance_inflation(context: Context) -> None:
    people = context.data()
    practices = equivalent_sizes(people, context.settings["assumptions"]["icc"])
    clusters = practices[practices.design == PARTS[0]]
    groups = {name: clusters[clusters.stratum == name] for name in people.stratum.cat.categories}
    groups |= {part: practices[practices.design == part] for part in PARTS} | {"All": practices}
    for name, own in groups.items():
        record = context.results.at(subgroup=name)
        record.put(clusters=len(own), n=own.n.sum(), equivalent=own.equivalent.sum())
        if len(own):
            record.put(mean=own.n.mean(), cv=own.n.std() / own.n.mean())
            record.put(inflation=own.n.sum() / own.equivalent.sum())


def follow_up(context: Context) -> None:
    practices = equivalent_sizes(context.data(), context.settings["assumptions"]["icc"])
    groups = {part: practices[practices.design == part] for part in PARTS} | {"All": practices}
    for name, own in groups.items():
        context.results.at(subgroup=name).put(
            equivalent=own.equivalent.sum(),
            mean=mean_follow_up(own),
            min=own.months.min(),
            max=own.months.max(),
        )
    required = context.settings["required"]
    enough = practices.equivalent.sum() >= required
    context.results.at(subgroup="Required").put(
        equivalent=required, mean=mean_follow_up(practices, required) if enough else math.nan
    )


def observed_power(context: Context) -> None:
    """SAP 7.1.1: at the numbers recruited, the uptake observed and the follow-up achieved."""
    people, settings = context.data(), context.settings
    if not people.invited.any():
        raise NotEstimable("nobody was invited")
    uptake = people.attended.sum() / people.invited.sum()
    context.results.put(uptake=uptake)
    for icc in settings["iccs"]:
        practices = equivalent_sizes(people, icc)
        size, months = practices.equivalent.sum(), mean_follow_up(practices)
        record = context.results.at(term=f"icc={icc}")
        record.put(equivalent=size)
        for prevalence, sensitivity in itertools.product(
            settings["prevalences"], settings["sensitivities"]
        ):
            varied = {"uptake": uptake, "prevalence": prevalence, "sensitivity": sensitivity}
            shares = risks(settings["assumptions"] | varied)
            record.at(subgroup=f"prevalence={prevalence} sensitivity={sensitivity}").put(
                power=power(size / follow_up_factor(months, *shares), *shares)
            )
