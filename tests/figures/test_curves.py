from dataclasses import replace

import numpy as np
import pytest

from sapstats.figures.curves import Curve, CurvePlot
from sapstats.figures.theme import arm_style
from tests.figures import samples
from tests.layout import (
    artists,
    assert_nothing_clipped_or_colliding,
    axis_reader,
    centre,
    pieces,
    texts,
)

NAN = float("nan")
STEPS = Curve(
    "A", 0, [0, 1, 3, 4], [1, 0.8, 0.4, 0.4], [1, 0.6, 0.2, 0.2], [1, 0.9, 0.7, 0.7], [2, 3], "543"
)


def draw(*curves, **options):
    return CurvePlot(curves, [0, 2, 4], "Years", "Survival (%)", **options).draw(6.7)


def read(figure, points):
    x, y = axis_reader(figure, "x"), axis_reader(figure, "y")
    return np.column_stack([x(points[:, 0]), y(points[:, 1])])


def y_ticks(figure):
    return sorted(float(text) for text, _ in texts(figure, "y tick"))


def test_the_curve_holds_its_value_until_the_next_event():
    figure = draw(STEPS)
    corners = [(0, 100), (1, 100), (1, 80), (3, 80), (3, 40), (4, 40), (4, 40)]
    assert read(figure, *pieces(figure, "curve A")) == pytest.approx(np.array(corners), abs=0.01)


def test_censoring_at_an_event_time_is_marked_after_the_drop():
    figure = draw(STEPS)
    marks = np.array([mark.mean(axis=0) for mark in pieces(figure, "censored A")])
    assert read(figure, marks) == pytest.approx(np.array([(2, 80), (3, 40)]), abs=0.01)


def test_missing_limits_leave_a_gap_in_the_band():
    figure = draw(replace(STEPS, lower=[1, NAN, 0.2, 0.2]))
    before, after = (read(figure, band) for band in pieces(figure, "band A"))
    assert before[:, 0].max() == pytest.approx(1, abs=0.01)
    assert after.min(axis=0) == pytest.approx([3, 20], abs=0.01)
    assert after.max(axis=0) == pytest.approx([4, 70], abs=0.01)


@pytest.mark.parametrize("width", [3.5, 7.2])
@pytest.mark.parametrize("names", [samples.SHORT, samples.LONG])
def test_each_count_stands_under_its_tick(names, width):
    plot = samples.curves(names, size=2000)
    figure = plot.draw(width)
    time = axis_reader(figure, "x")
    for curve in plot.curves:
        counts = texts(figure, f"at risk {curve.label}")
        assert len(counts) == len(texts(figure, "x tick")) >= 5
        for text, box in counts:
            tick = round(time(centre(box)))
            assert time(centre(box)) == pytest.approx(tick, abs=0.03)
            assert text == curve.at_risk[tick]


def test_the_axis_is_whole_and_high_survival_is_enlarged_in_an_inset():
    whole = [0, 20, 40, 60, 80, 100]
    assert y_ticks(draw(STEPS)) == whole
    high = replace(STEPS, values=[1, 0.95, 0.88, 0.88], lower=[NAN] * 4, upper=[NAN] * 4)
    figure = draw(high)
    ticks = [float(text) for text, _ in texts(figure, "y tick")]
    assert ticks[-6:] == whole and 80 <= ticks[0] <= 88
    for which, curve in enumerate(pieces(figure, "curve A")):
        x, y = (axis_reader(figure, direction, which=which) for direction in "xy")
        assert (x(curve[-1, 0]), y(curve[-1, 1])) == pytest.approx((4, 88), abs=0.01)
    assert which == 1
    assert_nothing_clipped_or_colliding(figure)
    assert y_ticks(draw(high, replace(STEPS, label="B"))) == whole


def test_an_arm_keeps_its_look_whatever_the_order():
    figure = draw(replace(STEPS, label="B", position=2), STEPS)
    for label, position in [("A", 0), ("B", 2)]:
        lines = artists(figure, f"curve {label}") + artists(figure, f"key {label}")
        assert [line.get_color() for line in lines] == [arm_style(position).colour] * 2
        assert {line.is_dashed() for line in lines} == {position > 0}


def test_a_large_curve_is_thinned_without_moving():
    plot = samples.curves(["A"], size=20_000, hazard=0.3)
    figure, curve = plot.draw(6.7), plot.curves[0]
    drawn = read(figure, *pieces(figure, "curve A"))
    assert len(drawn) < 3000
    shown = drawn[np.searchsorted(drawn[:, 0], curve.times[1:], side="right") - 1, 1]
    assert np.abs(shown - 100 * curve.values[1:]).max() < 0.3


@pytest.mark.parametrize(
    "curve",
    [
        Curve("No events", 0, [0, 4], [1, 1], [NAN, NAN], [NAN, NAN], [4], "111"),
        Curve("All at once", 1, [0, 0], [1, 0], [1, NAN], [1, NAN], [], "100"),
        Curve("At the start", None, [0], [1], [1], [1], [], "100"),
    ],
)
def test_degenerate_curves_are_drawn(curve):
    assert_nothing_clipped_or_colliding(draw(curve))
