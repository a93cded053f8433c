"""Count participants through the stages of the trial, and check that the counts add up."""

import itertools
from collections.abc import Iterator

import pandas as pd

from sapstats.analyses.populations import EXCLUDED, exclusions_between
from sapstats.analyses.study import Run
from sapstats.kinds.flow.settings import Settings, Stage
from sapstats.results.ledger import OVERALL, Record
from sapstats.trial.cohort import ARM
from sapstats.trial.trial import Trial
from sapstats.trial.variables import is_yes_no


def run(run: Run[Settings]) -> None:
    for part in ["", *parts_of(run)]:
        _count(run, part)


def parts_of(run: Run[Settings]) -> list[str]:
    """The levels of `parts`. Each is the `subgroup` of its own results."""
    trial, name = run.trial, run.settings.parts
    if not name:
        return []
    parts = trial.factor(trial.members(run.settings.stages[0].population), name, run.place)
    trial.refuse(trial.participants_table, parts.isna(), name, "is empty, but the flow forks on it")
    return list(parts.cat.categories)


def _narrowed(run: Run[Settings], rows: pd.DataFrame, *more: str) -> pd.DataFrame:
    """Only the columns that are counted, since the rows are copied for each part and arm."""
    names = filter(None, (ARM, run.settings.parts, run.settings.cluster, *more))
    return pd.DataFrame({name: run.trial.column(rows, name, run.place) for name in names})


def _within(run: Run[Settings], rows: pd.DataFrame, part: str) -> pd.DataFrame:
    return rows[run.trial.factor(rows, run.settings.parts, run.place) == part] if part else rows


def _count(run: Run[Settings], part: str) -> None:
    stages, cluster = run.settings.stages, run.settings.cluster
    records = [stage_record(run, position).at(subgroup=part) for position in range(len(stages))]
    for position, stage in enumerate(stages):
        record, members = records[position], run.trial.members(stage.population)
        if stage.by_arm:
            members = run.trial.cohort(stage.population).frame
        members = _narrowed(run, members, *stage.counts)
        for group, rows in _groups(run.trial, _within(run, members, part), stage.by_arm):
            record.at(term=group).put(n=len(rows))
            if cluster:
                clusters = run.trial.column(rows, cluster, run.place)
                record.at(term=group).put(clusters=clusters.nunique())
                if stage.by_arm and cluster == run.trial.plan.randomisation.cluster:
                    sizes = clusters.value_counts().loc[lambda counts: counts > 0]
                    record.at(term=group).put(mean=sizes.mean(), min=sizes.min(), max=sizes.max())
            for name in stage.counts:
                _put_counts(run, record.at(term=group, outcome=name), rows, name)
        if position:
            _put_changes(run, record, stages[position - 1], stage)
    for before, record in itertools.pairwise(records):
        check_arithmetic(before, record, run.trial.arms)


def stage_record(run: Run[Settings], position: int) -> Record:
    population = run.settings.stages[position].population
    return run.record.part(str(position + 1)).at(population=population)


def _groups(trial: Trial, frame: pd.DataFrame, by_arm: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    yield OVERALL, frame
    for arm in trial.arms if by_arm else ():
        yield arm, frame[frame[ARM] == arm]


def _put_counts(run: Run[Settings], record: Record, rows: pd.DataFrame, name: str) -> None:
    values = run.trial.column(rows, name, run.place)
    if is_yes_no(values):
        record.put(n=values.sum(), missing=values.isna().sum())
        return
    factor = run.trial.factor(rows, name, run.place)
    record.put(n=factor.notna().sum())
    for level, count in factor.value_counts(sort=False).items():
        record.at(level=level).put(n=count)


def _put_changes(run: Run[Settings], record: Record, before: Stage, stage: Stage) -> None:
    trial = run.trial
    reasons = exclusions_between(trial, before.population, stage.population, run.place)
    both = (_narrowed(run, trial.members(own.population)) for own in (before, stage))
    earlier, later = (_within(run, rows, record.key.subgroup) for rows in both)
    for group, rows in _groups(trial, earlier, before.by_arm):
        own = reasons[reasons.index.isin(rows.index)]
        excluded = record.at(term=group, outcome=EXCLUDED)
        excluded.put(n=len(own))
        if trial.blinding and group != OVERALL:
            continue  # a reason can belong to one arm
        for reason, count in own.value_counts(sort=False).items():
            excluded.at(level=reason).put(n=count)
        if run.settings.cluster:
            _put_lost_clusters(excluded, rows[run.settings.cluster], own)
    if before.by_arm and stage.by_arm:
        for arm in trial.arms:
            was, now = earlier[ARM].loc[later.index] == arm, later[ARM] == arm
            record.at(term=arm).put(moved_out=(was & ~now).sum(), moved_in=(~was & now).sum())


def _put_lost_clusters(excluded: Record, clusters: pd.Series, reasons: pd.Series) -> None:
    """A cluster is lost with its last member, under the last reason that any member had."""
    theirs = clusters.loc[reasons.index]
    lost = ~theirs.isin(clusters.drop(reasons.index))
    last = reasons.cat.codes[lost].groupby(theirs[lost], observed=True).max()
    excluded.put(clusters=len(last))
    for code, reason in enumerate(reasons.cat.categories):
        excluded.at(level=reason).put(clusters=(last == code).sum())


def check_arithmetic(before: Record, stage: Record, arms: tuple[str, ...]) -> None:
    """Each box holds the box above it, less exclusions and moves; the arms sum to the whole."""
    split = [arm for arm in arms if "n" in stage.at(term=arm)]
    sums = {}
    if split:
        together = sum(stage.at(term=arm)["n"] for arm in split)
        sums["the arms together"] = (together, stage.at(term=OVERALL)["n"])
    for group in [OVERALL, *(arm for arm in split if "n" in before.at(term=arm))]:
        box = stage.at(term=group)
        moved = box["moved_in"] - box["moved_out"] if "moved_in" in box else 0
        left = before.at(term=group)["n"] - box.at(outcome=EXCLUDED)["n"] + moved
        sums[group] = (left, box["n"])
    for group, (expected, counted) in sums.items():
        if expected != counted:
            raise ArithmeticError(
                f"The flow does not add up at `{stage.key.population}` for {group}: "
                f"{expected:.0f} expected, {counted:.0f} counted."
            )
