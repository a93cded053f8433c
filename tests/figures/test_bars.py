import pytest

from sapstats.figures.bars import Bar, BarPlot
from tests.layout import assert_nothing_clipped_or_colliding, axis_reader, centre, rectangles, texts


def draw(*bars):
    return BarPlot(bars, ["Clear", "Regrowth"]).draw(4)


def test_segments_stack_and_intervals_are_read_from_zero():
    figure = draw(Bar("First", [0.7, 0.3], "n = 50", [0.55, 0.18], [0.82, 0.45], ["35", "15"]))
    y = axis_reader(figure, "y")
    expected = {
        "segment Clear": [0, 70],
        "segment Regrowth": [70, 100],
        "interval Clear": [55, 82],
        "interval Regrowth": [18, 45],
    }
    for role, limits in expected.items():
        (box,) = rectangles(figure, role)
        assert y(box.intervaly) == pytest.approx(limits, abs=0.01)


def test_n_stands_under_its_bar_even_if_the_bar_is_empty():
    empty = Bar("First", [float("nan")] * 2, "n = 0", [], [], ["0", "0"])
    figure = draw(empty, Bar("Second", [1, 0], "n = 7", [], [], ["7", "0"]))
    (bar,) = rectangles(figure, "segment Clear")
    assert centre(dict(texts(figure, "n"))["n = 7"]) == pytest.approx(centre(bar), abs=0.5)
    assert not rectangles(figure, "segment Regrowth")
    assert_nothing_clipped_or_colliding(figure)


def test_the_intervals_of_a_small_group_do_not_set_the_axis():
    large = Bar("First", [0.1, 0.08], "n = 100", [0.05, 0.04], [0.18, 0.15], ["10", "8"])
    figure = draw(large, large, Bar("Last", [0, 0], "n = 7", [0, 0], [0.41, 0.41], ["0", "0"]))
    assert max(int(text) for text, _ in texts(figure, "y tick")) == 20
    assert len(rectangles(figure, "arrowhead")) == 2
