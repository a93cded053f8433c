"""The accuracy of a test against a reference standard, with exact intervals."""

import math
from dataclasses import dataclass

import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Interval
from sapstats.methods.samples.proportions import clopper_pearson


@dataclass(frozen=True)
class Accuracy:
    """`examined` also counts those without a result or a reference standard."""

    true_positive: int
    false_positive: int
    false_negative: int
    true_negative: int
    examined: int

    @classmethod
    def of(cls, test: pd.Series, condition: pd.Series) -> "Accuracy":
        """From two yes/no columns, in which a value may be missing."""
        positive, ill = test.astype("boolean"), condition.astype("boolean")
        cells = (positive & ill, positive & ~ill, ~positive & ill, ~positive & ~ill)
        tp, fp, fn, tn = (int(cell.sum()) for cell in cells)
        return cls(tp, fp, fn, tn, len(test))

    def fraction(self, measure: str) -> tuple[int, int]:
        """The numerator and denominator. `number_needed` is the inverse of its fraction."""
        tp, fp = self.true_positive, self.false_positive
        fn, tn = self.false_negative, self.true_negative
        return {
            "sensitivity": (tp, tp + fn),
            "specificity": (tn, tn + fp),
            "ppv": (tp, tp + fp),
            "npv": (tn, tn + fn),
            "false_omission": (fn, tn + fn),
            "number_needed": (tp, self.examined),
        }[measure]

    def estimate(self, measure: str, level: float = 0.95) -> Interval:
        count, total = self.fraction(measure)
        if not total:
            raise NotEstimable("nobody is in the denominator")
        share = clopper_pearson(count, total, level)
        if measure != "number_needed":
            return share
        if not count:
            return Interval(math.nan, 1 / share.upper, math.nan)
        return Interval(1 / share.value, 1 / share.upper, 1 / share.lower)
