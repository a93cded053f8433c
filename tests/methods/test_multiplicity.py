import math

import numpy as np
import pytest

from sapstats.methods.multiplicity import hochberg, holm
from sapstats.methods.multiplicity.dunnett import Dunnett
from sapstats.methods.multiplicity.graph import Graph


def test_holm_on_paper():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx((0.06, 0.03, 0.06))


def test_a_test_that_could_not_be_done_still_counts_in_the_family():
    assert holm([0.02, math.nan, 0.6]) == pytest.approx((0.06, math.nan, 1), nan_ok=True)


def test_a_failed_test_keeps_its_place_in_every_method():
    p = [0.02, math.nan, 0.03]
    assert hochberg(p) == pytest.approx((0.06, math.nan, 0.06), nan_ok=True)
    assert Graph.sequence(3).adjusted(p) == pytest.approx((0.02, math.nan, 1), nan_ok=True)
    # Two independent normal statistics: Šidák's 1 - (1 - p)².
    found = Dunnett(np.eye(2)).step_down([1.959963985, math.nan])
    assert found == pytest.approx((1 - 0.95**2, math.nan), nan_ok=True)


def test_a_graph_reaches_only_the_tests_that_get_weight():
    # Two doses, each of which passes its half to its own second outcome.
    graph = Graph(np.array([0.5, 0.5, 0, 0]), np.eye(4, k=2))
    assert graph.reached([True, False, False, False]) == (True, True, True, False)


@pytest.mark.parametrize("arms", [2, 3, 4, 5, 7])
def test_dunnett_on_paper(arms):
    # With equal arms, each of them and control is equally likely to have the highest mean.
    test = Dunnett(np.eye(arms) / 2 + 0.5, df=12, sides=1)
    assert test.tail(0) == pytest.approx(arms / (arms + 1), rel=1e-4)


def test_dunnett_stays_accurate_far_in_the_tail():
    # So far out, independent statistics pass one at a time: twice five times the normal tail.
    tail = math.erfc(20 / math.sqrt(2)) / 2
    assert Dunnett(np.eye(5)).tail(20) == pytest.approx(10 * tail, rel=1e-9, abs=0)
