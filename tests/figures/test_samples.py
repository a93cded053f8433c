"""What every kind of figure promises, checked on realistic and awkward samples."""

import pickle

import pytest
from matplotlib.text import Text

from sapstats.figures.canvas import Canvas
from sapstats.figures.marks import Pen, Rect
from tests.figures.samples import SAMPLES
from tests.layout import assert_nothing_clipped_or_colliding


@pytest.mark.parametrize("name", SAMPLES)
def test_fits_the_report_page(name):
    plot = pickle.loads(pickle.dumps(SAMPLES[name]()))
    assert plot.min_width() <= 6.7
    figure = plot.draw(6.7)
    assert figure.get_figwidth() == pytest.approx(6.7)
    assert figure.get_figheight() <= 8.3
    assert min(text.get_fontsize() for text in figure.findobj(Text)) >= 7
    assert_nothing_clipped_or_colliding(figure)


@pytest.mark.parametrize("name", SAMPLES)
def test_stays_whole_at_its_least_width(name):
    plot = SAMPLES[name]()
    figure = plot.draw(plot.min_width())
    assert figure.get_figheight() <= 8.3
    assert_nothing_clipped_or_colliding(figure)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda canvas: canvas.text(130, 50, "Too far right"), "is clipped"),
        (lambda canvas: canvas.text(30, 22, "Second"), "collides"),
        (lambda canvas: canvas.line(25, [5, 60], Pen(role="null")), "runs through"),
        (lambda canvas: canvas.line([5, 200], 60, Pen(role="null")), "is clipped"),
        (lambda canvas: canvas.rectangle(Rect(50, 25, 90, 60), Pen(role="box")), "overlap"),
        (lambda canvas: canvas.text(55, 20, "Outside", role="box text"), "leaves its box"),
        (lambda canvas: canvas.line(55, [5, 60], Pen(role="link")), "crosses a box"),
    ],
)
def test_the_layout_check_notices_each_fault(spoil, message):
    canvas = Canvas(2)
    canvas.rectangle(Rect(10, 10, 60, 30), Pen(role="box"))
    canvas.text(20, 20, "First", role="box text")
    assert_nothing_clipped_or_colliding(canvas.figure(72))
    spoil(canvas)
    with pytest.raises(AssertionError, match=message):
        assert_nothing_clipped_or_colliding(canvas.figure(72))
