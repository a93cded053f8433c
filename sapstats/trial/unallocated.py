"""The trial of an open report. Its allocation is thrown away before anything is derived.

Pooling alone would not do: derivations, the search for copies of the arm and the export's checksum
all depend on who was given what.
"""

import hashlib
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from sapstats.data.export import Export
from sapstats.spec.design import Randomisation
from sapstats.spec.plan import Plan
from sapstats.trial.blinded_plan import blinded_plan
from sapstats.trial.blinding import differing, holds_arms, unchecked
from sapstats.trial.data_cut import with_durations_cut
from sapstats.trial.trial import Trial
from sapstats.trial.variables import as_factor


def unallocated(trial: Trial, shown: Collection[str]) -> Trial:
    """With the arms pooled, and every analysis withheld but those `shown`."""
    definition, plan, export = trial.definition, trial.plan, trial.export
    design, name = plan.randomisation, trial.participants_table
    factors = {own.column for own in design.factors or [plan.arms]}
    columns = factors | _copies(export, factors)
    inert = _dealt(export, columns)
    own, from_arm = unchecked(definition, inert), set(columns)
    for moved in {frozenset(columns), frozenset(factors)}:
        from_arm |= differing(own, unchecked(definition, _dealt(export, columns, moved)))
    own = with_durations_cut(own)
    # All that is kept of the allocation is whether someone has one.
    people = own.table(name)
    has_arm = trial.participants[plan.arms.column].reindex(people.index).notna()
    levels = (plan.arms.control,) if design.period else trial.allocations
    arms = pd.Categorical.from_codes(np.where(has_arm, 0, -1), list(levels))
    people = people.assign(**{plan.arms.column: arms})
    plan, hidden = blinded_plan(_pooled(plan, shown), "pooled", from_arm, arms_known=False)
    inputs = {
        f"{file}, without the allocation": hashlib.sha256(
            table.to_csv(lineterminator="\n").encode()
        ).hexdigest()
        for file, table in inert.tables.items()
    }
    export = replace(own.export, inputs=inputs, faults=[], queries=[], doubts=[])
    derived = own.derived | {name: people}
    disguise = dict.fromkeys(levels, f"All {plan.people}")
    return Trial(replace(definition, plan=plan), export, derived, "pooled", disguise, "", hidden)


def _copies(export: Export, factors: set[str]) -> set[str]:
    """The export's columns that have the levels of a randomised factor."""
    columns = [column for table in export.tables.values() for _, column in table.items()]
    levels = [tuple(as_factor(own).cat.categories) for own in columns if own.name in factors]
    return {str(own.name) for own in columns if any(holds_arms(own, arms) for arms in levels)}


def _dealt(export: Export, columns: set[str], moved: Collection[str] = ()) -> Export:
    """These columns' levels are dealt out in turn; those `moved` start from the second."""
    tables = {}
    for name, table in export.tables.items():
        who = table[export.spec.id] if export.spec.id in table else table.index.to_series()
        turns, dealt = pd.factorize(who, sort=True)[0], {}
        for column in columns & set(table):
            values = table[column]
            is_category = isinstance(values.dtype, pd.CategoricalDtype)
            levels = np.array(values.cat.categories if is_category else sorted({*values.dropna()}))
            if len(levels):
                new = pd.Series(levels[(turns + (column in moved)) % len(levels)], table.index)
                dealt[column] = new.astype(values.dtype).where(values.notna())
        tables[name] = table.assign(**dealt)
    return replace(export, tables=tables)


def _pooled(plan: Plan, shown: Collection[str]) -> Plan:
    """As if the trial had one factor and parallel arms. The plan vouches for what it shows."""
    design = plan.randomisation
    analyses = {
        name: own.model_copy(update={"reveals_arm": name not in shown, "factor": ""})
        for name, own in plan.analyses.items()
    }
    return plan.model_copy(
        update={
            "arms": plan.arms.model_copy(update={"pool": {}}),
            "randomisation": Randomisation(cluster=design.cluster, clusters=design.clusters),
            "analyses": analyses,
        }
    )
