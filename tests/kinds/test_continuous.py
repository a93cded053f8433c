import pytest
from pytest import approx

from sapstats.errors import InputError
from tests.projects import loaded, people, words

ARMS = ["Placebo"] * 3 + ["Drug"] * 3


def analysis(root, keys, arm=ARMS, **columns):
    plan = f"analyses: {{a: {{kind: continuous, outcome: y, role: primary, {keys}}}}}"
    return loaded(root, people(arm=arm, **columns), plan).analysis("a")


def test_ranks_are_not_moved_by_an_outlier(tmp_path):
    # The nine differences are 1, 2, 3, 3, 4, 5, 997, 998 and 999. Of the 20 orders, two are as
    # extreme, so no exact interval reaches 95%.
    own = analysis(tmp_path, "models: {m: {method: mann_whitney}}", y=[1, 2, 3, 4, 6, 1000])
    effect = own.results.part("m").at(term="Drug")
    assert (effect["estimate"], effect["p"], effect["probability_higher"]) == approx((4, 0.1, 1))
    assert "lower" not in effect.at(level=0.95)
    assert "median" in words(own.findings()) and "Residuals" not in words(own.report())


def test_a_ratio_of_geometric_means(tmp_path):
    own = analysis(tmp_path, "measure: geometric_mean_ratio", y=[1, 10, 100, 2, 20, 200])
    assert own.results.part("unadjusted").at(term="Drug")["ratio"] == approx(2)
    assert own.results.at(term="Drug")["geometric_mean"] == approx(20)
    assert "geometric mean" in words(own.findings())


def test_a_zero_has_no_logarithm(tmp_path):
    with pytest.raises(InputError, match=r"row 3, column y.*not above zero"):
        analysis(tmp_path, "measure: geometric_mean_ratio", y=[1, 0, 3, 4, 5, 6]).findings()


@pytest.mark.parametrize(
    ("keys", "y", "change"),
    [
        ("is_change: true", [1, 2, 3, 4, 5, 9], 6),
        ("", [-1, 2, -3, -4, 5, -4], -1),
        ("is_change: false", [-1, 2, -3, -4, 5, -4], -21),
        ("", [21, 22, 23, 24, 25, 29], 6),
    ],
)
def test_a_change_does_not_lose_its_baseline_twice(tmp_path, keys, y, change):
    own = analysis(tmp_path, f"baseline: before, {keys}", y=y, before=[18, 20, 22, 21, 20, 19])
    assert own.results.part("change").at(term="Drug")["mean"] == approx(change)
