import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.survival.logrank import logrank
from tests.survival_samples import FOLLOW_UP, trial

SMALL = pd.DataFrame({"time": [1, 3, 2, 4], "event": 1, "arm": list("AABB")})


def test_small_case_on_paper():
    # A's share of the risk set is 1/2, 1/3, 1/2 and 0 at the four events.
    result = logrank(SMALL, **FOLLOW_UP, group="arm")
    assert result.observed == {"A": 2, "B": 2}
    assert result.expected == approx({"A": 4 / 3, "B": 8 / 3})
    assert result.test.chisq == approx((2 / 3) ** 2 / (1 / 4 + 2 / 9 + 1 / 4))


def test_a_group_that_is_never_at_risk_costs_no_degree_of_freedom():
    extra = pd.DataFrame({"time": [0.5, 1], "event": 0, "arm": ["C", None]})
    result = logrank(pd.concat([SMALL, extra]), **FOLLOW_UP, group="arm")
    assert (result.test.chisq, result.test.df) == approx((8 / 13, 1))
    assert result.n == 5


@pytest.mark.parametrize(
    ("frame", "strata"),
    [
        (SMALL.assign(event=0), []),
        (SMALL.assign(arm="A"), []),
        (trial(by_centre=True), ["centre"]),
    ],
)
def test_nothing_to_compare(frame, strata):
    with pytest.raises(NotEstimable):
        logrank(frame, **FOLLOW_UP, group="arm", strata=strata)
