import math

import pytest

from sapstats.kinds.survival.verify import COX
from sapstats.refit.tolerances import RANDOM_INTERCEPT, relative_difference
from sapstats.results.ledger import Key
from sapstats.verify.agreement import compare


def values(analysis="os.cox", **statistics):
    return {Key(analysis, term="Drug", statistic=name): x for name, x in statistics.items()}


def agreement(ours, theirs):
    return compare(ours, theirs, {("os.cox", ""): COX})["os"]


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        (values(hr=0.5), values(hr=0.5 + 4e-9), "agrees"),
        (values(hr=0.5), values(hr=0.5 + 6e-9), "differs"),
        (values(hr=0.5), {}, "differs"),
        ({}, values(hr=0.5), "differs"),
        (values(hr=math.nan), values(hr=0.5), "differs"),
        (values(hr=math.inf), values(hr=0.5), "differs"),
        (values(hr=math.nan, n=9), values(n=9), "agrees"),
        (values("os.other", hr=0.5), {}, "not checked"),
    ],
)
def test_verdicts(ours, theirs, verdict):
    assert agreement(ours, theirs).verdict == verdict


def test_an_estimate_counts_once_and_the_points_of_a_curve_not_at_all():
    checked = values(hr=0.5, se=0.1, p=0.2)
    others = values("os.other", p=0.3) | values("os", surv=0.9, se=0.1)
    found = agreement(checked | others | values("os.failed", p=math.nan), checked)
    assert (found.checked, found.estimates) == (1, 2)


@pytest.mark.parametrize(
    ("statistic", "ours", "theirs", "expected"),
    [
        ("hr", 2, 2.5, 0.2),
        ("estimate", 0, 0.01, 0.1),  # in standard errors
        ("p", math.exp(-100), math.exp(-99), 0.01),
        ("p", 1, math.exp(-0.1), 0.1),
        ("df", 10, 8, 0.2),
        ("df", 1000, 500, 0.1),
        ("theta", 0, 0.001, 0.1),
    ],
)
def test_relative_differences(statistic, ours, theirs, expected):
    assert relative_difference(statistic, ours, theirs, se=0.1) == pytest.approx(expected)


def test_only_what_rests_on_satterthwaite_s_df_has_their_tolerance():
    found = [
        RANDOM_INTERCEPT.tolerance_of(Key("a", statistic=name))
        for name in ("estimate", "se", "df", "p", "lower")
    ]
    assert found == [1e-6, 1e-6, 1e-4, 1e-4, 1e-4]
