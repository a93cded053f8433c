"""An arm against control, from rows with a yes/no outcome and no regression."""

import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import stratum_codes
from sapstats.methods.samples.mantel_haenszel import Strata
from sapstats.methods.samples.proportions import TwoRisks
from sapstats.trial.cohort import ARM, ID

EVENT = ".event"


def tally(rows: pd.DataFrame) -> tuple[int, int]:
    return int(rows[EVENT].sum()), int(rows[EVENT].count())


def observed(rows: pd.DataFrame, arm: str, control: str) -> TwoRisks:
    own, reference = (tally(rows[rows[ARM] == name]) for name in (arm, control))
    if not (own[1] and reference[1]):
        raise NotEstimable("an arm has nobody with the outcome recorded")
    return TwoRisks(*own, *reference)


def stratified(rows: pd.DataFrame, arm: str, control: str, strata: tuple[str, ...]) -> Strata:
    observed(rows, arm, control)
    rows = rows[rows[ARM].isin([arm, control])]
    return Strata.of(rows[EVENT], rows[ARM] == arm, stratum_codes(rows, strata))


def pairs(rows: pd.DataFrame, arm: str, control: str) -> pd.DataFrame:
    """In a crossover, a row for each participant whose outcome is known under both treatments."""
    own, reference = (
        rows[rows[ARM] == name].dropna(subset=EVENT).set_index(ID) for name in (arm, control)
    )
    return own.join(reference, how="inner", rsuffix=" control")


def by_order(rows: pd.DataFrame, arm: str, control: str, period: str) -> TwoRisks:
    """Mainland and Gart's table, of those whose outcome differed between the two treatments.

    Its groups had the arm first, or second; its event is to have had the outcome the first time.
    """
    both = pairs(rows, arm, control)
    both = both[both[EVENT] != both[f"{EVENT} control"]]
    arm_first = both[period].cat.codes < both[f"{period} control"].cat.codes
    if arm_first.nunique() < 2:
        raise NotEstimable("in one sequence, nobody's outcome differed between the periods")
    first = both[EVENT].where(arm_first, both[f"{EVENT} control"])
    groups = (first[arm_first], first[~arm_first])
    return TwoRisks(*(count for own in groups for count in (int(own.sum()), len(own))))
