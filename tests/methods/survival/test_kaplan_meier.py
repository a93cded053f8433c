import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.survival.kaplan_meier import (
    difference,
    kaplan_meier,
    restricted_mean,
    reverse_kaplan_meier,
)
from tests.live_r import run_r


def test_at_risk_includes_those_who_leave_at_the_tick():
    curve = kaplan_meier([1, 2, 3], [1, 1, 1])
    assert [curve.n_at_risk(t) for t in range(5)] == [3, 3, 2, 1, 0]


def test_counts_include_the_time_itself():
    curve = kaplan_meier([1, 2, 2, 3], pd.array([True, False, True, False]))
    assert (curve.n_at_risk(0), curve.events.sum(), curve.last_time) == (4, 2, 3)


@pytest.mark.parametrize("n", [4, 10, 20, 98])
def test_median_on_a_flat_step_is_the_midpoint(n):
    assert kaplan_meier(np.arange(1, n + 1), np.ones(n)).quantile(0.5).value == (n + 1) / 2


def test_median_not_reached():
    assert math.isnan(kaplan_meier([1, 2, 3], [1, 0, 0]).quantile(0.5).value)


def test_no_estimate_after_the_last_follow_up():
    curve = kaplan_meier([1, 2, 3], [1, 0, 0])
    assert curve.at(3).value == approx(2 / 3)
    for estimate in (curve.at, curve.se_at, lambda t: restricted_mean(curve, t)):
        with pytest.raises(NotEstimable, match="followed up"):
            estimate(99)


def test_a_curve_that_has_reached_zero_stays_there():
    curve = kaplan_meier([1, 2, 3], [1, 1, 1])
    assert curve.at(99).value == 0
    assert restricted_mean(curve, 99).value == approx(2)


@pytest.mark.parametrize(("t", "value"), [(0.5, 1), (1, 1), (3, 0)])
def test_no_limits_at_one_or_zero(t, value):
    estimate = kaplan_meier([1, 2, 3], [0, 1, 1]).at(t)
    assert estimate.value == value
    assert np.isnan([estimate.lower, estimate.upper]).all()


def test_error_of_a_restricted_mean_shrinks_with_the_sample():
    small, large = (
        restricted_mean(kaplan_meier([1, 2, 3, 4] * copies, [1] * 4 * copies), 4)
        for copies in (1, 100)
    )
    assert (small.value, small.se) == approx((2.5, math.sqrt(1.25 / 4)))
    assert (large.value, large.se) == approx((2.5, small.se / 10))


def test_reverse_curve_treats_censoring_as_the_event():
    assert reverse_kaplan_meier([1, 2, 3, 4], [1, 0, 0, 0]).quantile(0.5).value == 3


def test_difference_adds_the_variances():
    assert difference(Estimate(5, 3), Estimate(7, 4)) == Estimate(-2, 5)


def test_quantiles_of_small_samples_match_r():
    random = np.random.default_rng(1)
    frame = pd.DataFrame({"sample": np.repeat(np.arange(60), 8)})
    frame["time"], frame["event"] = random.integers(1, 12, 480), random.binomial(1, 0.75, 480)
    code = "quantile(survfit(Surv(time, event) ~ sample, d), c(.25, .5, .75))$quantile"
    curves = [kaplan_meier(rows.time, rows.event) for _, rows in frame.groupby("sample")]
    ours = [[curve.quantile(p).value for p in (0.25, 0.5, 0.75)] for curve in curves]
    np.testing.assert_array_equal(ours, run_r(code, frame, ["survival"]))


@pytest.mark.parametrize(
    ("time", "event", "message"),
    [
        ([1, -2], [1, 0], "time is -2"),
        ([1, None], [1, 0], "time is nan"),
        ([1, 2], [1, 2], "code is 2"),
        ([1, 2], [1, None], "code is nan"),
    ],
)
def test_impossible_follow_up_is_refused(time, event, message):
    with pytest.raises(InputError, match=message):
        kaplan_meier(time, event)


def test_an_empty_group_is_not_estimable():
    with pytest.raises(NotEstimable):
        kaplan_meier([], [])
