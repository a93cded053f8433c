import itertools

import numpy as np
import pytest

from sapstats.methods.clusters.summaries import draw_allocations, permutation_test

STRATA = np.repeat([0, 1], [4, 5])
TREATED = np.array([0, 1, 1, 0, 1, 0, 0, 1, 0], dtype=bool)
CONTROL = np.array([1.0, 2.5, 2.0, 2.0, 7.0, 4.0, 6.5, 5.0, 5.5])
ACTIVE = CONTROL + np.array([0.3, 0, -0.2, 0.3, 0.5, 0, 0, 0.1, -0.4])


def every_allocation():
    pairs = itertools.product(*(itertools.combinations(r, 2) for r in (range(4), range(4, 9))))
    return np.array([np.isin(np.arange(9), first + second) for first, second in pairs])


def t_by_least_squares(treated):
    y = np.where(treated, ACTIVE, CONTROL)
    additive = np.column_stack([treated, STRATA, np.ones(9)])
    squares = np.linalg.lstsq(np.column_stack([additive, treated * STRATA]), y)[1][0]
    variance = squares / 5 * np.linalg.inv(additive.T @ additive)[0, 0]
    return np.linalg.lstsq(additive, y)[0][0] / np.sqrt(variance)


def test_against_full_enumeration():
    everything, observed = every_allocation(), t_by_least_squares(TREATED)
    extreme = sum(abs(t_by_least_squares(row)) >= abs(observed) - 1e-12 for row in everything)
    full = permutation_test(CONTROL, ACTIVE, TREATED, STRATA, everything)
    assert 1 < extreme < 60
    assert (full.t, full.extreme, full.draws) == pytest.approx((observed, extreme, 60))
    drawn = draw_allocations(TREATED, STRATA, 20_000, np.random.default_rng(1))
    # Four standard errors, at their largest.
    sampled = permutation_test(CONTROL, ACTIVE, TREATED, STRATA, drawn)
    assert sampled.p == pytest.approx(extreme / 60, abs=4 * 0.5 / np.sqrt(20_000))


def test_draws_are_the_allocations_of_the_design_and_no_others():
    drawn = draw_allocations(TREATED, STRATA, 2000, np.random.default_rng(1))
    assert set(map(bytes, drawn)) == set(map(bytes, every_allocation()))


def test_the_p_value_is_never_zero():
    values, treated = [0, 1, 10, 11], [False, False, True, True]
    others = np.array([[True, False, True, False]] * 9)
    assert permutation_test(values, values, treated, [0] * 4, others).p == 0.1
