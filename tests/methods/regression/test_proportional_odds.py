import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.regression.proportional_odds import (
    fit_proportional_odds,
    proportionality_test,
)


def table(**counts):
    """A row for each participant, from each arm's counts in the categories."""
    rows = [(arm, y) for arm, own in counts.items() for y, n in enumerate(own) for _ in range(n)]
    return pd.DataFrame(rows, columns=["arm", "y"])


def effect(frame, terms=("arm",), **options):
    fit = fit_proportional_odds(frame, outcome="y", terms=terms, **options)
    return fit.coefficient("arm", fit.design.levels["arm"][1])


def test_two_categories_give_the_cross_product_ratio():
    found = effect(table(A=[30, 10], B=[15, 25]))
    assert math.exp(found.value) == approx(30 * 25 / (10 * 15))
    assert found.se == approx(math.sqrt(1 / 30 + 1 / 10 + 1 / 15 + 1 / 25))


def test_an_empty_cell_leaves_the_test_standing():
    # Symmetry makes the odds ratio 1, so this is the likelihood ratio of a 2 by 3 table.
    fit = fit_proportional_odds(table(A=[10, 0, 10], B=[5, 10, 5]), outcome="y", terms=["arm"])
    wanted = 2 * (20 * math.log(10 / 7.5) + 10 * math.log(5 / 7.5) + 10 * math.log(10 / 5))
    assert proportionality_test(fit, "arm").chisq == approx(wanted)


@pytest.mark.parametrize(
    "counts",
    [
        {"A": [5, 5, 5], "B": [0, 0, 9]},
        {"A": [5, 5, 0], "B": [0, 5, 5]},
        {"A": [5, 0, 0], "B": [0, 5, 5]},
        {"A": [0, 5, 0], "B": [0, 5, 0]},
    ],
)
def test_arms_that_do_not_overlap_have_no_odds_ratio(counts):
    with pytest.raises(NotEstimable):
        effect(table(**counts))


def test_a_site_wholly_in_the_top_category_says_nothing_of_the_arm():
    large = table(A=[9, 6, 4], B=[4, 7, 8]).assign(site="Large")
    both = pd.concat([large, table(A=[0, 0, 1], B=[0, 0, 3]).assign(site="Small")])
    with_it, without = effect(both, ["arm", "site"]), effect(large)
    assert [with_it.value, with_it.se] == approx([without.value, without.se])


def test_with_two_categories_the_correction_for_few_clusters_is_mancl_and_derouen_s():
    # Arms of k equal clusters: each has leverage 1 / k, which scales the error by k / (k - 1).
    events = np.repeat([2, 5, 3, 6, 4, 8, 7, 5], 10) > np.tile(np.arange(10), 8)
    frame = pd.DataFrame(
        {"arm": np.repeat(["A", "B"], 40), "y": events, "ward": np.arange(80) // 10}
    )
    plain, corrected = (effect(frame, cluster="ward", small_sample=flag) for flag in (False, True))
    assert (corrected.se, corrected.df) == (approx(plain.se * 4 / 3), 6)
