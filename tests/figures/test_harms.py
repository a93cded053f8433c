import pytest

from sapstats.figures.harms import HarmRow, HarmsPlot
from sapstats.figures.theme import arm_style
from tests.layout import artists, assert_nothing_clipped_or_colliding, axis_reader, pieces

ARMS = [("Test", 1), ("Control", 0)]


def draw(*rows):
    return HarmsPlot(rows, ARMS, ["Test", "Control"]).draw(6.7)


def test_risks_and_difference_are_percentages_on_their_own_axes():
    figure = draw(HarmRow("Nausea", [0.3, 0.1], ["30", "10"], 0.2, 0.09, 0.31, "20 (9 to 31)"))
    (test,), (control,), (interval,) = (
        pieces(figure, r) for r in ("risk Test", "risk Control", "interval")
    )
    difference, risk = (axis_reader(figure, "x", which=which) for which in (0, 1))
    assert [risk(test[0, 0]), risk(control[0, 0])] == pytest.approx([30, 10], abs=0.01)
    assert difference(interval[:, 0]) == pytest.approx([9, 31], abs=0.01)
    assert artists(figure, "risk Test")[0].get_markerfacecolor() == arm_style(1).colour


def test_equal_risks_do_not_hide_each_other():
    figure = draw(HarmRow("Nausea", [0, 0], ["0", "0"], 0, -0.03, 0.03, "0 (−3 to 3)"))
    (test,), (control,) = pieces(figure, "risk Test"), pieces(figure, "risk Control")
    assert test[0, 0] == control[0, 0] and abs(test[0, 1] - control[0, 1]) > 3
    assert_nothing_clipped_or_colliding(figure)
