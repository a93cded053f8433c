"""What R's reference values, in tests/reference_cases/designs/visits.py, do not reach."""

import math

import pandas as pd
import pytest

from sapstats.errors import NotEstimable
from sapstats.methods.regression.families import BINOMIAL, POISSON
from sapstats.methods.regression.gee import fit_gee


def fitted(subjects, family, **options):
    """`subjects` has each one's values. The first half are in arm A."""
    rows = [
        {"id": i, "pair": i // 2, "arm": "AB"[2 * i >= len(subjects)], "y": y}
        for i, values in enumerate(subjects)
        for y in values
    ]
    frame = pd.DataFrame(rows)
    return fit_gee(frame, outcome="y", terms=["arm"], subject="id", family=family, **options)


COUNTS = [(1, 1), (1, 3), (2, 4), (2, 2), (2, 4), (3, 3), (4, 6), (5, 5)]


def test_with_equal_visits_the_ratio_is_that_of_the_totals():
    # The totals are 16 and 32. The subjects' own have sums of squares of 8 and 16.
    effect = fitted(COUNTS, POISSON).coefficient("arm", "B")
    assert effect.value == pytest.approx(math.log(2))
    assert effect.se == pytest.approx(math.sqrt(8 / 16**2 + 16 / 32**2))


def test_errors_can_be_robust_to_clusters_of_subjects():
    # The pairs' totals are 6, 10 and 12, 20. A leverage of a half doubles their residuals.
    effect = fitted(COUNTS, POISSON, cluster="pair", small_sample=True).coefficient("arm", "B")
    assert (effect.se, effect.df) == pytest.approx((2 * math.sqrt(8 / 16**2 + 32 / 32**2), 2))


@pytest.mark.parametrize("family", [BINOMIAL, POISSON])
def test_an_arm_without_events_has_no_ratio(family):
    fit = fitted([(1, 0), (1, 1), (0, 0), (0, 0), (0, 0), (0, 0)], family)
    with pytest.raises(NotEstimable):
        fit.coefficient("arm", "B")


def test_an_impossible_correlation_is_refused():
    with pytest.raises(NotEstimable, match="outside its possible range"):
        fitted([(1, 1), (0, 0), (1, 1), (0, 0)], BINOMIAL)
