import numpy as np
import pytest

from sapstats.figures.panels import Panel, PanelPlot, Series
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


def draw(*series, **options):
    return PanelPlot([Panel("Title", series, "x", "y", **options)]).draw(5)


def test_estimates_are_dodged_around_their_tick_with_their_limits():
    first = Series([0, 6], [10, 20], "estimates", "A", 0, [8, 15], [12, 25])
    second = Series([0, 6], [11, NAN], "estimates", "B", 3, [9, NAN], [14, NAN])
    figure = draw(first, second)
    x, y = axis_reader(figure, "x"), axis_reader(figure, "y")
    (a0, a6), (b0,) = pieces(figure, "bars A"), pieces(figure, "bars B")
    assert [*y(a6[:, 1]), *y(b0[:, 1])] == pytest.approx([15, 25, 9, 14], abs=0.01)
    assert x(a0[0, 0]) < 0 and x(a0[0, 0]) == pytest.approx(-x(b0[0, 0]), abs=0.01)
    line, markers = artists(figure, "series B")
    assert line.get_color() == markers.get_markerfacecolor() == arm_style(3).colour


def test_counts_follow_their_ticks():
    series = Series([0, 6], [1, 2], "estimates", "A", 0)
    figure = draw(series, ticks={0: "0", 6: "6"}, counts={"A": ["100", "60"]})
    x = axis_reader(figure, "x")
    places = {text: x(centre(box)) for text, box in texts(figure, "count A")}
    assert places == pytest.approx({"100": 0, "60": 6}, abs=0.03)


def test_the_diagonal_and_references_are_where_they_say():
    figure = draw(Series([-2, 3], [-1, 5]), diagonal=True, references=[8])
    x, y = axis_reader(figure, "x"), axis_reader(figure, "y")
    level, diagonal = pieces(figure, "reference")
    assert y(level[:, 1]) == pytest.approx([8, 8], abs=0.01)
    assert x(diagonal[:, 0]) == pytest.approx(y(diagonal[:, 1]), abs=0.01)


def test_thinning_keeps_an_outlier():
    x, y = np.random.default_rng(1).normal(size=(2, 20_000))
    figure = draw(Series(np.r_[x, 0], np.r_[y, 9]))
    (points,) = pieces(figure, "series ")
    assert len(points) < 2500
    assert axis_reader(figure, "y")(points[:, 1].max()) == pytest.approx(9, abs=0.01)


def test_sixteen_panels_share_one_legend():
    legend = texts(samples.means().draw(6.7), "legend")
    assert [text for text, _ in legend] == ["Standard surgery", "Active surveillance"]


@pytest.mark.parametrize("kind", ["points", "line", "estimates"])
@pytest.mark.parametrize("y", [[], [5], [NAN, NAN], [1e-7, 2e-7], [0, 2e6]])
def test_degenerate_series_are_drawn(kind, y):
    assert_nothing_clipped_or_colliding(draw(Series(y, y, kind, lower=y, upper=y)))
