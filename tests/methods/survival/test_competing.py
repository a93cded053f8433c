import numpy as np
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.survival.competing import cumulative_incidence, gray_test
from sapstats.methods.survival.kaplan_meier import kaplan_meier
from tests.live_r import run_r
from tests.survival_samples import trial


def test_ties_between_causes():
    assert cumulative_incidence([1, 1, 2, 3], [1, 2, 1, 0]).at(1).value == 0.25


def test_incidence_at_a_time_with_no_event():
    # The causes are swapped, to follow the second of 0, 1, 1, 2, 2, 0.
    assert cumulative_incidence(range(1, 7), [0, 2, 2, 1, 1, 0]).at(6).value == approx(0.4)


def test_a_competing_event_is_neither_an_event_nor_censored():
    curve = cumulative_incidence([1, 2, 3], [1, 2, 0])
    assert (curve.events.tolist(), curve.censored.tolist()) == ([1, 0, 0], [0, 0, 1])


def test_no_estimate_after_the_last_follow_up_unless_nobody_is_left():
    assert cumulative_incidence([1, 2], [1, 2]).at(9).value == 0.5
    with pytest.raises(NotEstimable):
        cumulative_incidence([1, 2], [1, 0]).at(9)


def test_without_competing_events_it_is_one_minus_kaplan_meier():
    frame = trial()
    curve, survival = (f(frame.time, frame.event) for f in (cumulative_incidence, kaplan_meier))
    assert curve.probability == approx(1 - survival.probability)
    assert curve.se == approx(survival.se)
    median = curve.quantile(0.5)
    assert median.value == survival.quantile(0.5).value
    assert median.lower < median.value < median.upper


def test_gray_matches_r_when_groups_run_out_at_different_times():
    frame = trial(n=90)
    frame["cause"] = frame.event * np.random.default_rng(1).integers(1, 3, len(frame))
    r = run_r("with(d, cuminc(time, cause, country, arm))$Tests", frame, ["cmprsk"])
    test = gray_test(frame, time="time", cause="cause", group="country", strata=["arm"])
    assert (test.chisq, test.df) == approx((r.stat[0], r.df[0]))


def test_gray_needs_events_of_interest():
    frame = trial().assign(cause=2)
    with pytest.raises(NotEstimable, match="no events"):
        gray_test(frame, time="time", cause="cause", group="arm")
