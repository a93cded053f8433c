"""The trial as one analysis sees it: by another factor, or by a crossover's treatments."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import pandas as pd

from sapstats.spec.analysis import AnalysisSettings
from sapstats.trial.cohort import ARM, ID, SEQUENCE, Cohort
from sapstats.trial.trial import Trial
from sapstats.trial.variables import as_factor


def facing(trial: Trial, settings: AnalysisSettings) -> Trial:
    """The trial whose arms are those that this analysis compares."""
    whole, design = trial.whole or trial, trial.plan.randomisation
    if design.period and settings.table == design.table:
        if design.table not in whole.faces:
            own: dict[str, Any] = {key.name: getattr(whole, key.name) for key in fields(whole)}
            whole.faces[design.table] = replace(ByTreatment(**own), whole=whole)
        return whole.faces[design.table]
    if settings.factor in ("", whole.plan.arms.column):
        return whole
    if settings.factor not in whole.faces:
        whole.faces[settings.factor] = _by_factor(whole, settings.factor)
    return whole.faces[settings.factor]


def _by_factor(whole: Trial, column: str) -> Trial:
    arms = next(own for own in whole.plan.randomisation.factors if own.column == column)
    definition = replace(whole.definition, plan=whole.plan.model_copy(update={"arms": arms}))
    return replace(whole, definition=definition, whole=whole, _members={})


@dataclass
class ByTreatment(Trial):
    """A crossover's arms are its sequences, but its comparisons are of treatments."""

    @cached_property
    def arms(self) -> tuple[str, ...]:
        return tuple(self.treatments.cat.categories)

    def cohort(self, population: str = "", table: str = "", where: str = "") -> Cohort:
        """Everyone has a row for each period, in which what was not recorded is missing."""
        cohort, period = super().cohort(population, table, where), self.plan.randomisation.period
        own = cohort.frame[list(cohort.from_table)].drop(columns=self.plan.arms.column)
        own = own.astype(dict.fromkeys(own.select_dtypes(bool), "boolean"))
        own = own.assign(**{period: as_factor(own[period]).astype(object), ".row": own.index})
        codes = self.by_period.loc[cohort.people[ID]].rename_axis(columns=None).reset_index()
        due = codes.melt(ID, var_name=period, value_name=ARM).sort_values(ID, kind="stable")
        frame = due.merge(own, how="left", on=[ID, period])
        frame[period] = pd.Categorical(frame[period], self.by_period.columns)
        frame[ARM] = pd.Categorical.from_codes(frame[ARM].astype(int), list(self.arms))
        people = cohort.people.rename(columns={ARM: SEQUENCE}).set_index(ID)
        frame = frame.join(people[[name for name in people if name not in frame]], on=ID)
        # A row keeps its label, by which a fault names its place in the export.
        rows, labels = frame.pop(".row"), cohort.frame.index.dtype
        index = pd.Series("participant " + frame[ID].astype(str) + ", " + frame[period].astype(str))
        index = index.astype(object).mask(rows.notna(), rows.dropna().astype(labels).astype(object))
        return replace(cohort, frame=frame.set_axis(pd.Index(index)), by_period=True)
