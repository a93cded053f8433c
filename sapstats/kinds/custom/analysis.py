"""An analysis that a trial's own analyses.py carries out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sapstats.analyses.study import Run
from sapstats.errors import InputError
from sapstats.kinds.custom.settings import Settings
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.results.rules import NoDifference
from sapstats.spec.measures import MEASURES


@dataclass(frozen=True)
class Context:
    """What a function in analyses.py is given. It writes its numbers to `results`.

    >>> def responders(context):
    ...     for arm, rows in context.data().groupby("arm", observed=False):
    ...         context.results.at(term=arm).put(n=len(rows), events=rows.responded.sum())
    """

    _run: Run[Settings]

    @property
    def results(self) -> Record:
        return self._run.record

    @property
    def settings(self) -> Mapping[str, Any]:
        """The plan's `settings`, overlaid by the analysis's own."""
        return self._run.trial.plan.settings | self._run.settings.settings

    @property
    def arms(self) -> tuple[str, ...]:
        """Control first."""
        return self._run.trial.arms

    def data(self, table: str = "", population: str = "") -> pd.DataFrame:
        """The population's participants, or their rows of a long table."""
        self._needs_data()
        own = self._run.settings
        where = "" if table or population else own.where
        cohort = self._run.trial.cohort(population or own.population, table or own.table, where)
        return self._run.trial.user_frame(cohort.frame)

    def table(self, name: str) -> pd.DataFrame:
        """A whole table, such as one of centres, whatever the population."""
        self._needs_data()
        frame = self._run.trial.table(name)
        return frame[[column for column in frame if not column.startswith(".")]]

    def results_of(self, analysis: str) -> Record:
        """Another analysis's results."""
        self._needs_data()
        return self._run.study.run(analysis).record

    def rng(self) -> np.random.Generator:
        """Random numbers, seeded from the plan."""
        return self._run.rng("custom")

    def _needs_data(self) -> None:
        if not self._run.settings.uses_data:
            raise InputError(
                f"analyses.py: `{self._run.settings.function}` reads data or results, but its "
                "analysis has `uses_data: false`. Remove that key from plan.yml."
            )


def run(run: Run[Settings]) -> None:
    with run.record.attempt():
        run.trial.definition.scripts.call("analyses", run.settings.function, Context(run))
    run.decisions = list(_decisions(run).values())


def _decisions(run: Run[Settings]) -> dict[str, Decision]:
    """For each arm, the first conclusion that the trial's own code recorded."""
    found: dict[str, Decision] = {}
    for key in run.study.ledger.values:
        own = key.statistic == "conclusion" and key.owner == run.name
        if own and key.term in run.trial.arms and key.term not in found:
            record = Record(run.study.ledger, key._replace(level="", statistic=""))
            measure = next((m for m in MEASURES if m.statistic in record), MEASURES[-1])
            levels = [float(level) for level in record.each("level") if level.startswith("0.")]
            found[key.term] = Decision(
                record=record,
                measure=measure,
                rule=NoDifference(),
                level=0.95 if 0.95 in levels else max(levels, default=0.95),
                p=record["p"],
                verdict=key.level,
            )
    return found
