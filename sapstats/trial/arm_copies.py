"""Variables that all but copy the arm, such as the treatment received or a dose of one drug."""

import numpy as np
import pandas as pd

from sapstats.spec.plan import Plan, Variable
from sapstats.trial.blinded_plan import named_in
from sapstats.trial.cohort import ID
from sapstats.trial.trial import Trial
from sapstats.trial.variables import is_measurement

# The share of one arm that a variable picks out, less the share of the others (Youden's index).
TELLING = 0.75
_FEWEST = 5  # participants on each side
_MOST_LEVELS = 20


def with_copies_marked(trial: Trial, mode: str) -> Plan:
    """The plan as if someone had marked each such variable `reveals_arm`."""
    plan = trial.plan
    copies = _copies(trial) - _results(plan, mode) - {plan.arms.column}
    marked = {
        name: plan.variables.get(name, Variable()).model_copy(update={"reveals_arm": True})
        for name in sorted(copies)
    }
    return plan.model_copy(update={"variables": plan.variables | marked})


def _results(plan: Plan, mode: str) -> set[str]:
    """What follows the arm and must still be shown: the clusters, and an outcome that it moves.

    Pooled, no outcome can show the arms, and to withhold one would show how large its effect is.
    """
    names = {plan.randomisation.cluster}
    for own in plan.analyses.values():
        names |= {getattr(own, "cluster", "")}
        names |= {getattr(model, "cluster", "") for model in getattr(own, "models", {}).values()}
        if mode == "pooled" or own.role == "primary":
            names |= set(own.outcome_names())
            for endpoint in own.references().get("endpoints", ()):
                names |= set(named_in(plan.endpoints[endpoint].model_dump()))
    return names


def _copies(trial: Trial) -> set[str]:
    people = trial.participants.set_index(ID)
    arms, found = people[trial.plan.arms.column].dropna(), set()
    for name in {**trial.export.tables, **trial.derived}:
        table = trial.table(name)
        if ID not in table:
            continue
        # One value for each person, or a long table would count them many times.
        own = (
            table.groupby(ID, observed=True, sort=False).first()
            if table[ID].duplicated().any()
            else table.set_index(ID)
        )
        own = own[own.index.isin(arms.index)]
        theirs = arms.reindex(own.index).to_numpy()
        sides = [theirs == arm for arm in pd.unique(theirs)]
        sides = [side for side in sides if min(side.sum(), (~side).sum()) >= _FEWEST]
        found |= {column for column in own if any(_tells(own[column], side) for side in sides)}
    return found - {trial.definition.spec.id}


def _tells(column: pd.Series, in_arm: np.ndarray) -> bool:
    """Whether a cut-point, a set of levels or being missing picks out this arm."""
    weights = np.where(in_arm, 1 / in_arm.sum(), -1 / (~in_arm).sum())
    # In a small trial, chance alone can sort the arms this well.
    needed = max(TELLING, min(2 * np.sqrt(1 / in_arm.sum() + 1 / (~in_arm).sum()), 0.999))
    missing = column.isna().to_numpy()
    absent = weights[missing].sum()
    if is_measurement(column):
        codes = np.unique(column[~missing].to_numpy(float), return_inverse=True)[1]
        below = np.append(0, np.cumsum(np.bincount(codes, weights[~missing])))
        return bool(max(abs(below).max(), abs(below + absent).max()) >= needed)
    codes = pd.factorize(column.astype(str).where(~missing, ""))[0]
    if codes.max() >= min(_MOST_LEVELS, len(column) / 4):
        return bool(abs(absent) >= needed)
    return bool(np.bincount(codes, weights).clip(min=0).sum() >= needed)
