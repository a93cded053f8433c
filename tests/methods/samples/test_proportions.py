import math

import numpy as np
import pandas as pd
import pytest

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.samples.proportions import (
    chi_squared,
    clopper_pearson,
    fisher,
    newcombe,
    risk_ratio,
)
from tests.live_r import run_r


def test_exact_limits_for_none_and_all():
    none, everyone = clopper_pearson(0, 10), clopper_pearson(10, 10)
    assert (none.lower, none.upper) == (0, pytest.approx(1 - 0.025**0.1))
    assert (everyone.lower, everyone.upper) == (pytest.approx(0.025**0.1), 1)
    with pytest.raises(NotEstimable):
        clopper_pearson(0, 0)
    with pytest.raises(InputError):
        clopper_pearson(11, 10)


def test_newcombe_reproduces_the_published_example():
    interval = newcombe(56, 70, 48, 80)
    assert (interval.lower, interval.upper) == pytest.approx((0.0524, 0.3339), abs=5e-5)


def test_risk_ratio():
    ratio = risk_ratio(20, 100, 10, 100)
    assert (ratio.value, ratio.se) == pytest.approx((math.log(2), math.sqrt(0.13)))
    for counts in [(0, 10, 3, 10), (3, 10, 0, 10), (10, 10, 8, 8)]:
        with pytest.raises(NotEstimable):
            risk_ratio(*counts)


def test_an_empty_level_adds_no_degree_of_freedom():
    test = chi_squared([[15, 0, 5], [5, 0, 15]])
    assert (test.chisq, test.df) == (10, 1)
    assert chi_squared([[15, 5], [5, 15]], yates=True).chisq == pytest.approx(8.1)
    with pytest.raises(NotEstimable):
        chi_squared([[0, 5], [0, 7]])


def test_fisher_by_hand():
    assert fisher([[3, 1], [1, 3]]).p == pytest.approx(34 / 70)
    # Of 90 ways to deal three pairs into three groups, 6 keep every pair together.
    assert fisher(2 * np.eye(3)).p == pytest.approx(6 / 90)


def test_fisher_beyond_two_by_two_agrees_with_r():
    rng = np.random.default_rng(1)
    shapes = [(2, 3, 150), (2, 8, 12), (3, 3, 20), (3, 5, 5), (4, 4, 3), (6, 2, 15)]
    tables = [rng.poisson(mean, (rows, columns)) for rows, columns, mean in shapes]
    cells = [(t, *place, n) for t, table in enumerate(tables) for place, n in np.ndenumerate(table)]
    code = """data.frame(p = sapply(split(d, d$t), function(x)
        fisher.test(xtabs(n ~ i + j, x), workspace = 2e7)$p.value))"""
    theirs = run_r(code, pd.DataFrame(cells, columns=["t", "i", "j", "n"]))
    assert [fisher(table).p for table in tables] == pytest.approx(list(theirs.p), rel=1e-8)


def test_a_table_too_large_to_enumerate_is_refused():
    with pytest.raises(NotEstimable, match="too large"):
        fisher(np.full((5, 5), 4000))
