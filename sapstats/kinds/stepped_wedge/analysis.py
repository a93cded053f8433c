"""Count a stepped-wedge trial's clusters and participants by sequence and period."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.analyses.populations import EXCLUDED, exclusions_between
from sapstats.analyses.study import Run
from sapstats.kinds.stepped_wedge.settings import Settings
from sapstats.results.ledger import OVERALL, Record
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import as_factor

CLUSTER, PERIOD, DATE, REASON = ".cluster", ".period", ".date", ".reason"
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Wedge:
    """Period 0 is the lead-in. Each crossover date starts a period, and defines a sequence."""

    opened: pd.Series
    # For each cluster: its sequence from 1, and its first period under the intervention.
    sequence: pd.Series
    crosses: pd.Series
    starts: list[pd.Timestamp]
    lead_in: str

    @property
    def periods(self) -> dict[int, str]:
        numbered = {n: f"Period {n}" for n in range(1, len(self.starts) + 1)}
        return ({0: self.lead_in} if self.lead_in else {}) | numbered

    @property
    def sequences(self) -> dict[int, list[str]]:
        numbers = sorted(set(self.sequence))
        return {n: list(self.sequence.index[self.sequence == n]) for n in numbers}

    def groups(self) -> Iterator[tuple[str, list[str]]]:
        """The `subgroup` and the clusters of the whole trial, each sequence and each cluster."""
        yield "", list(self.sequence.index)
        for number, clusters in self.sequences.items():
            yield f"sequence={number}", clusters
            yield from ((f"cluster={name}", [name]) for name in clusters)


def run(run: Run[Settings]) -> None:
    wedge = run.drawn["wedge"] = _design(run)
    stages = _stages(run, wedge)
    everyone = next(iter(stages.values()))
    run.data_set = stages["allocated"]
    run.drawn["end"] = stages["allocated"][DATE].max()
    run.drawn["stages"] = list(stages)
    taking_part = _taking_part(wedge, everyone)
    for stage, rows in stages.items():
        _put_stage(run.record.at(outcome=stage), wedge, _counts(wedge, rows), taking_part)
    if "not_received" in stages:
        run.drawn["reasons"] = _put_reasons(run, wedge, "not_received", stages["not_received"])
    analysed = run.settings.analysed or run.cohort.population
    why = exclusions_between(run.trial, run.cohort.population, analysed, run.place)
    left_out = stages["allocated"].assign(**{REASON: why}).dropna(subset=REASON)
    _put_totals(run.record.at(outcome="not_analysed", term=OVERALL), wedge, left_out)
    run.drawn["left_out"] = _put_reasons(run, wedge, "not_analysed", left_out)
    _put_arms(run, wedge, stages)
    if run.settings.screened:
        _put_recruitment(run, wedge, everyone)


def _put_reasons(run: Run[Settings], wedge: Wedge, stage: str, rows: pd.DataFrame) -> list[str]:
    """Counts over all periods for each reason that occurs. Returns those reasons."""
    reasons = [str(r) for r, n in rows[REASON].value_counts(sort=False).items() if n]
    for reason in reasons:
        record = run.record.at(outcome=stage, level=reason, term=OVERALL)
        _put_totals(record, wedge, rows[rows[REASON] == reason])
    return reasons


def _put_totals(record: Record, wedge: Wedge, rows: pd.DataFrame) -> None:
    sizes = _counts(wedge, rows).sum(axis=1)
    for group, clusters in wedge.groups():
        _put_sizes(record.at(subgroup=group), sizes[clusters])


def _design(run: Run[Settings]) -> Wedge:
    trial, settings = run.trial, run.settings
    if len(trial.allocations) != 2:
        raise run.fault("a stepped wedge has two arms.")
    table = trial.table(settings.cluster_table)
    record = run.record.part("clusters").at(population="")
    names = as_factor(trial.column(table, settings.cluster, run.place)).astype(object)
    unnamed = names.isna() | names.duplicated(keep=False)
    trial.refuse(settings.cluster_table, unnamed, settings.cluster, "is empty or repeated")
    record.put(assessed=len(table))
    if settings.excluded:
        reasons = trial.factor(table, settings.excluded, run.place)
        run.drawn["excluded"] = list(reasons.cat.categories)
        for reason, count in reasons.value_counts(sort=False).items():
            record.at(level=reason).put(excluded=count)
        table = table[reasons.isna()]
    record.put(randomised=len(table), excluded=record["assessed"] - len(table))
    opened = _dates(run, table, settings.cluster_table, settings.opened)
    crossover = _dates(run, table, settings.cluster_table, settings.crossover)
    early = crossover < opened
    trial.refuse(settings.cluster_table, early, settings.crossover, "is before the cluster opened")
    if table.empty:
        raise run.fault(f"no cluster in `{settings.cluster_table}` was randomised.")
    opened, crossover = (d.set_axis(names[table.index]).sort_index() for d in (opened, crossover))
    starts = sorted({opened.min(), *crossover})
    crosses = crossover.map({start: n + 1 for n, start in enumerate(starts)})
    sequence = crossover.rank(method="dense").astype(int)
    return Wedge(opened, sequence, crosses, starts, settings.lead_in)


def _dates(run: Run[Settings], frame: pd.DataFrame, table: str, name: str) -> pd.Series:
    dates = run.trial.column(frame, name, run.place)
    if not pd.api.types.is_datetime64_any_dtype(dates):
        raise run.fault(f"`{name}` must be a date. Check its `type`.")
    run.trial.refuse(table, dates.isna(), name, "is empty, but the stepped wedge needs it")
    return dates


def _placed(run: Run[Settings], wedge: Wedge, population: str) -> pd.DataFrame:
    """A population, with each member's cluster and period."""
    trial, settings, own = run.trial, run.settings, run.trial.participants_table
    people = trial.members(population)
    cluster = as_factor(trial.column(people, settings.cluster, run.place)).astype(object)
    unknown = ~cluster.isin(wedge.opened.index)
    trial.refuse(own, unknown, settings.cluster, "is not a cluster that was randomised")
    date = _dates(run, people, own, settings.date)
    period = pd.DatetimeIndex(wedge.starts).searchsorted(date, side="right")
    early = (date < wedge.opened.reindex(cluster).to_numpy()) & ((period > 0) | (not wedge.lead_in))
    trial.refuse(own, early, settings.date, "is before the cluster opened, and in no `lead_in`")
    return people[[ID, ARM]].assign(**{CLUSTER: cluster, DATE: date, PERIOD: period})


def _stages(run: Run[Settings], wedge: Wedge) -> dict[str, pd.DataFrame]:
    """The rows at each stage, the widest first."""
    settings, population = run.settings, run.cohort.population
    stages = {}
    if settings.screened:
        exclusions_between(run.trial, settings.screened, population, run.place)
        stages["screened"] = _placed(run, wedge, settings.screened)
    if settings.screened and settings.recruited not in ("", population):
        stages["recruited"] = _placed(run, wedge, settings.recruited)
    allocated = stages["allocated"] = _placed(run, wedge, population)
    if settings.not_received:
        reasons = run.trial.factor(run.cohort.frame, settings.not_received, run.place)
        stages["received"] = allocated[reasons.isna()]
        stages["not_received"] = allocated.assign(**{REASON: reasons})[reasons.notna()]
    stages["analysed"] = _placed(run, wedge, settings.analysed or population)
    return stages


def _counts(wedge: Wedge, rows: pd.DataFrame) -> pd.DataFrame:
    """Participants by cluster and period, zeros included."""
    counts = np.zeros((len(wedge.opened), len(wedge.starts) + 1), dtype=int)
    np.add.at(counts, (wedge.opened.index.get_indexer(rows[CLUSTER]), rows[PERIOD].to_numpy()), 1)
    return pd.DataFrame(counts, index=wedge.opened.index)


def _taking_part(wedge: Wedge, everyone: pd.DataFrame) -> pd.DataFrame:
    """Which clusters were open in each period. In the lead-in, those that saw anyone were."""
    columns = {n + 1: wedge.opened < end for n, end in enumerate(wedge.starts[1:])}
    last = {len(wedge.starts): wedge.opened.notna()}
    return pd.DataFrame({0: _counts(wedge, everyone)[0] > 0} | columns | last)


def _put_stage(
    record: Record, wedge: Wedge, counts: pd.DataFrame, taking_part: pd.DataFrame
) -> None:
    table, open_ = counts.to_numpy(), taking_part.to_numpy()
    for group, clusters in wedge.groups():
        own, rows = record.at(subgroup=group), counts.index.get_indexer(pd.Index(clusters))
        spread = record.key.outcome == "analysed" and not group.startswith("cluster=")
        _put_sizes(own.at(term=OVERALL), table[rows].sum(axis=1), spread)
        for number, name in wedge.periods.items():
            if len(sizes := table[rows, number][open_[rows, number]]):
                _put_sizes(own.at(term=name), sizes, spread)


def _put_sizes(record: Record, sizes: pd.Series | np.ndarray, spread: bool = False) -> None:
    """`sizes` has one count for each open cluster; `clusters` counts those that are not empty."""
    record.put(n=sizes.sum(), clusters=(sizes > 0).sum())
    if spread:
        variance = np.var(sizes, ddof=1) if len(sizes) > 1 else math.nan
        record.put(mean_size=sizes.mean(), variance=variance, min=sizes.min(), max=sizes.max())


def _put_arms(run: Run[Settings], wedge: Wedge, stages: dict[str, pd.DataFrame]) -> None:
    """The allocated and the analysed by arm, and how many are not in their period's arm."""
    record, allocated, analysed = run.record.part("arms"), stages["allocated"], stages["analysed"]
    for arm in run.cohort.arms:
        own = record.at(term=arm)
        _put_totals(own, wedge, allocated[allocated[ARM] == arm])
        _put_totals(own.at(outcome="analysed"), wedge, analysed[analysed[ARM] == arm])
    if not run.trial.blinding:
        crossed = allocated[PERIOD] >= allocated[CLUSTER].map(wedge.crosses)
        record.put(contradicting=(crossed != (allocated[ARM] != run.cohort.arms[0])).sum())


def _put_recruitment(run: Run[Settings], wedge: Wedge, screened: pd.DataFrame) -> None:
    """Days run to the last inclusion anywhere, from opening or the lead-in's first screening."""
    settings = run.settings
    recruited = settings.recruited or run.cohort.population
    reasons = exclusions_between(run.trial, settings.screened, recruited, run.place)
    run.drawn["not_recruited"] = list(reasons.cat.categories)
    screened = screened.assign(**{REASON: reasons})
    for part, rows in screened.groupby(screened[PERIOD] == 0):
        last = rows[DATE][rows[REASON].isna()].max()
        starts = rows.groupby(CLUSTER)[DATE].min() if part else wedge.opened
        if not part and pd.notna(last):
            run.drawn["end"] = rows[DATE].max()
        for group, clusters in wedge.groups():
            if pd.isna(first := starts.reindex(clusters).min()):
                continue
            record = run.record.part("lead_in" if part else "recruitment").at(subgroup=group)
            record.put(days=max((last - first) / _DAY + 1, 0) if pd.notna(last) else math.nan)
            _put_screened(record, rows[REASON][rows[CLUSTER].isin(clusters)])
    if (screened[PERIOD] == 0).any():
        _put_screened(run.record.part("with_lead_in"), screened[REASON])


def _put_screened(record: Record, reasons: pd.Series) -> None:
    record.put(screened=len(reasons), recruited=reasons.isna().sum())
    record.at(outcome=EXCLUDED).put(n=reasons.notna().sum())
    for reason, count in reasons.value_counts(sort=False).items():
        record.at(outcome=EXCLUDED, level=str(reason)).put(n=count)
