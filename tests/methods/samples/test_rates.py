import math

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from sapstats.errors import NotEstimable
from sapstats.methods.samples.rates import poisson_rate, split_person_time


def test_exact_limits_leave_the_stated_chance_in_each_tail():
    rate = poisson_rate(10, 50)
    assert stats.poisson.sf(9, 50 * rate.lower) == approx(0.025)
    assert stats.poisson.cdf(10, 50 * rate.upper) == approx(0.025)
    assert vars(poisson_rate(0, 2)) == approx({"value": 0, "lower": 0, "upper": math.log(40) / 2})
    with pytest.raises(NotEstimable):
        poisson_rate(0, 0)


def test_splitting_keeps_all_time_and_events():
    frame = pd.DataFrame({"id": [*"abcd"], "t": [0, 4, 5, 20], "e": [0, 1, 1, 0]})
    split = split_person_time(frame, time="t", event="e", cuts=[4, 18])
    assert split.to_numpy().tolist() == [
        *(["a", 0, 0, 0], ["b", 4, 1, 0], ["c", 4, 0, 0], ["c", 1, 1, 1]),
        *(["d", 4, 0, 0], ["d", 14, 0, 1], ["d", 2, 0, 2]),
    ]
