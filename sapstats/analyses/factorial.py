"""A factor's effect at each level of the others, with the cells and their interaction."""

from typing import Any

import pandas as pd

from sapstats.analyses.effects import put_effect
from sapstats.analyses.outcome import Fitted, Outcome
from sapstats.analyses.subgroups import Subgroups
from sapstats.results.ledger import Record
from sapstats.spec.comparison import Subgroups as Plan
from sapstats.trial.cohort import ARM

# No model can have this name, since it holds a space.
PART = "other factors"


def complete_cases(settings: Any) -> Any:
    """The main model, without its imputation."""
    return settings.models[settings.main].model_copy(update={"imputed": False})


class Factorial(Subgroups):
    """Each other factor is a subgroup, in the main model with one interaction more."""

    def __init__(self, outcome: Outcome[Any], factors: tuple[str, ...]) -> None:
        self.outcome, self.plan = outcome, Plan(variables=factors, one_model=True)
        self.model, self.record = complete_cases(outcome.settings), outcome.record.part(PART)

    def _put(
        self, record: Record, rows: pd.DataFrame, fitted: Fitted | str, within: dict[str, str]
    ) -> None:
        super()._put(record, rows, fitted, within)
        outcome = self.outcome
        for arm, own in outcome.run.cohort.by_arm(rows):
            outcome.put_cell(record.part("cells").at(term=arm), own)
        if within and isinstance(fitted, Fitted) and outcome.reports_coefficients(self.model):
            self._put_interaction(record.part("interaction"), fitted, within)

    def _put_interaction(self, record: Record, fitted: Fitted, within: dict[str, str]) -> None:
        """The effect at this level less that at the factor's control, or their ratio."""
        outcome, ((column, level),) = self.outcome, within.items()
        sides = within, {column: fitted.frame[column].cat.categories[0]}
        measure = outcome.settings.measure(self.model)
        for arm in outcome.treated if level != sides[1][column] else ():
            with record.at(term=arm).attempt(measure.statistic) as own:
                for side in sides:
                    fitted.effect(arm, side)
                design = fitted.fit.design
                here, there = (design.difference(ARM, arm, outcome.control, side) for side in sides)
                put_effect(
                    own, fitted.fit.contrast(here - there), measure, [outcome.settings.level]
                )
