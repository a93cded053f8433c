"""The analyses that BEST3 alone needs. The design's are in design.py."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sapstats import Context, NotEstimable

from .design import (  # noqa: F401
    follow_up,
    observed_power,
    power_by_uptake,
    shorter_follow_up,
    sizes_by_assumption,
    variance_inflation,
)
from .imputation import unreviewed_records, unused_routes  # noqa: F401


def _put_share(record: Any, hits: pd.Series) -> None:
    """A proportion with its Clopper-Pearson interval."""
    x, n = int(hits.sum()), len(hits)
    record.put(events=x, n=n)
    if n:
        lower = special.betaincinv(x, n - x + 1, 0.025) if x else 0.0
        upper = special.betaincinv(x + 1, n - x, 0.975) if x < n else 1.0
        record.put_interval("proportion", x / n, (lower, upper))


def _two_by_two(events: list[float], totals: list[float]) -> np.ndarray:
    table = np.array([events, np.subtract(totals, events)], dtype=float)
    if not (table.sum(axis=0) > 0).all():
        raise NotEstimable("a group is empty")
    if not table.sum(axis=1).all():
        raise NotEstimable("the outcome is the same for everyone")
    return table


def _put_chi_squared(record: Any, events: list[float], totals: list[float]) -> None:
    with record.attempt("p"):
        table = _two_by_two(events, totals)
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
        chisq = ((table - expected) ** 2 / expected).sum()
        record.put(chisq=chisq, df=1, p=special.chdtrc(1, chisq))


def _put_fisher(record: Any, groups: list[pd.Series]) -> None:
    from scipy import stats

    with record.attempt("p"):
        table = _two_by_two([own.sum() for own in groups], [len(own) for own in groups])
        record.put(p=stats.fisher_exact(table.astype(int)).pvalue)


def by_medication(context: Context) -> None:
    """SAP 3.2.2: diagnoses by six months of acid suppression, where its duration is known."""
    people = context.data().dropna(subset=["duration", "diagnosed"])
    short = people.short_medication
    groups = {
        "Under 6 months": people.diagnosed[short],
        "6 months or more": people.diagnosed[~short],
    }
    for name, hits in groups.items():
        _put_share(context.results.at(subgroup=name), hits)
    _put_fisher(context.results.part("fisher"), list(groups.values()))


def anxiety_change(context: Context) -> None:
    """Endpoint 8: the signed-rank test of STAI-6, in those with both scores."""
    from scipy import stats

    forms = context.data().dropna(subset="stai6")
    before, after = (
        forms[forms.visit == v].set_index("id").stai6 for v in forms.visit.cat.categories
    )
    # Rounded, so that equal changes tie.
    change = (after - before).dropna().round(8)
    if not change.any():
        raise NotEstimable("nobody has two scores that differ")
    _put_spread(context.results, change)
    test = stats.wilcoxon(change, correction=True, method="approx")
    context.results.put(n=len(change), p=test.pvalue)
    context.results.put(fell=(change < 0).sum(), rose=(change > 0).sum())


def missed_totals(n: Mapping[str, float], sensitivity: float) -> dict[str, float]:
    """Endpoint 12's T1 to T4 as printed, with R = R0. Without a denominator, a total is NaN."""

    def over(numerator: float, denominator: float) -> float:
        return numerator / denominator if denominator > 0 else math.nan

    negative, offered = n["N12"] - n["N13"], n["N10"] + n["N12"]
    t1 = over(n["B14"] + n["B15"], n["N14"]) * n["N13"] - n["B16"]
    unseen = (1 / sensitivity - 1) * t1 * over(negative - n["N11"], negative)
    t2 = n["B12"] - n["B14"] - n["B15"] - n["B16"] + n["B11"] + unseen
    t3 = over(n["B0"] * offered, n["N0"]) - n["B10"]
    r0 = over(n["N0"] - n["N01"], offered)
    t4 = n["B01"] + (t1 + t2) * r0 + over(t1 + t2, t3) * n["B10"] * r0
    return {"T1": t1, "T2": t2, "T3": t3, "R0": r0, "T4": t4, "missed": over(t4 - n["B0"], t4)}


def missed_diagnoses(context: Context) -> None:
    people = context.data()
    control, tested, case = people.arm == context.arms[0], people.swallowed, people.known_case
    positive = ~control & people.positive
    denominators = {
        "0": (control, case),
        "01": (control & people.research_done, people.research_barretts),
        "10": (~control & ~tested, case),
        "11": (~control & people.research_done, people.research_barretts),
        "12": (~control & tested, case),
        "14": (positive & people.scoped, people.scope_barretts),
    }
    counts = {f"N{key}": among.sum() for key, (among, _) in denominators.items()}
    counts |= {f"B{key}": (among & found).sum() for key, (among, found) in denominators.items()}
    counts["N13"] = positive.sum()
    counts["B15"] = (positive & people.scoped & ~people.scope_barretts & case).sum()
    counts["B16"] = (positive & ~people.scoped & case).sum()
    context.results.put(**counts, **missed_totals(counts, context.settings["sensitivity"]))


def undiagnosed(context: Context) -> None:
    """Endpoint 13: research endoscopies, scaled up to each whole group."""
    people = context.data()
    control = people.arm == context.arms[0]
    groups = {"Usual care": people[control], "Had the test": people[~control & people.negative]}
    seen = [own.research_barretts[own.research_done] for own in groups.values()]
    scaled = [hits.mean() * len(own) for hits, own in zip(seen, groups.values(), strict=True)]
    # The negatives' missed cases are a share of everyone who had the test.
    totals = [control.sum(), (~control & people.swallowed).sum()]
    for name, hits, estimate, total in zip(groups, seen, scaled, totals, strict=True):
        record = context.results.at(subgroup=name)
        _put_share(record, hits)
        record.put(sampled_from=len(groups[name]), scaled=estimate, members=total)
        record.put(undiagnosed=estimate / total if total else math.nan)
    _put_chi_squared(context.results.part("chi_squared"), scaled, totals)
    _put_fisher(context.results.part("fisher"), seen)


def endoscopy_acceptance(context: Context) -> None:
    """Endpoint 14: attendance at research endoscopy against attendance at the test."""
    people = context.data()
    control = people.arm == context.arms[0]
    groups = {
        "Usual care, invited to research endoscopy": people.research_done[
            control & people.research_invited
        ],
        "Intervention, invited to the test": people.attended[~control & people.invited],
    }
    for name, hits in groups.items():
        _put_share(context.results.at(subgroup=name), hits)
    counts = [hits.sum() for hits in groups.values()], list(map(len, groups.values()))
    _put_chi_squared(context.results.part("chi_squared"), *counts)


def _put_spread(record: Any, counts: pd.Series) -> None:
    if len(counts):
        q1, median, q3 = np.quantile(counts, [0.25, 0.5, 0.75], method="averaged_inverted_cdf")
        record.put(median=median, q1=q1, q3=q3, min=counts.min(), max=counts.max())


def adverse_events(context: Context) -> None:
    """SAP 8.1: events within seven days of a successful swallow, in each way of counting tests."""
    samples, events = context.data("samples"), context.data("adverse_events")
    timely, sites = events[events.in_time], sorted(set(samples.practice))
    context.results.put(
        attempted=len(context.data()),
        events=len(timely),
        affected=timely.id.nunique(),
        after_failure=(~timely.after_swallow).sum(),
        later=(~events.in_time).sum(),
        serious=events.serious.sum(),
    )
    per_test = timely.groupby(["id", "test"], observed=True).size().rename("events")
    samples = samples[["id", "test", "basis", "practice"]].join(per_test, on=["id", "test"])
    samples = samples.assign(events=samples.events.fillna(0), affected=samples.events > 0)
    for basis, swallows in samples.groupby("basis", observed=False):
        record = context.results.at(term=basis)
        record.put(n=len(swallows), events=swallows.events.sum(), affected=swallows.affected.sum())
        own = timely.merge(swallows[["id", "test"]])
        for name in ("event", "severity"):
            for level, count in own[name].value_counts(sort=False).items():
                record.at(outcome=name, level=level).put(events=count)
        by_site = swallows.groupby("practice").agg(
            n=("id", "size"), events=("events", "sum"), affected=("affected", "sum")
        )
        for site, counts in by_site.reindex(sites, fill_value=0).to_dict("index").items():
            record.at(outcome="practice", level=site).put(**counts)
        _put_spread(record.at(outcome="events_per_swallow"), swallows.events)
        _put_spread(record.at(outcome="events_per_affected"), swallows.events[swallows.affected])
        _put_spread(record.at(outcome="events_per_site"), by_site.events)
        _put_spread(record.at(outcome="affected_per_site"), by_site.affected)


def serious_events(context: Context) -> None:
    """SAP 8.3: every serious event, whenever it began."""
    events, samples = context.data(), context.data("samples")
    context.results.put(
        events=len(events),
        after_swallow=events.after_swallow.sum(),
        swallows=(samples.basis == "Total").sum(),
    )
    for level, count in events.related.value_counts(sort=False).items():
        context.results.at(level=level).put(events=count)
    context.results.at(level="Not recorded").put(events=events.related.isna().sum())
