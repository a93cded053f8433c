import pytest

from sapstats.analyses.curves import ticks_to


@pytest.mark.parametrize(
    ("last", "through", "step"),
    [(10.1, None, 2), (10.1, 5, 1), (16, 5, 5), (5.1, 5, 1), (10.1, 4.3, 2)],
)
def test_ticks_meet_the_end_of_the_tests_where_a_round_step_can(last, through, step):
    assert ticks_to(last, "years", through) == list(range(0, int(last) + 1, step))
