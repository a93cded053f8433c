import math

import pytest

from sapstats.figures.boundaries import BoundaryPlot
from tests.layout import assert_nothing_clipped_or_colliding, axis_reader, pieces


def plot(amounts, boundary, sides, z):
    labels = [f"{amount}\nLook {n}" for n, amount in enumerate(amounts, 1)]
    futility = [math.nan] * len(amounts)
    favours = ("Favours a treatment with a long name", "Favours Placebo")
    return BoundaryPlot(amounts, labels, boundary, sides, futility, z, "Events", "z", favours)


def test_the_path_and_both_boundaries_stand_at_their_values():
    figure = plot([90, 205, 300], [3.9, 2.5, 2], (-1, 1), [-1.2, -2.9, math.nan]).draw(6.7)
    z = axis_reader(figure, "y")
    assert z(pieces(figure, "statistic")[0][:, 1]) == pytest.approx([-1.2, -2.9], abs=0.01)
    lower, upper = (z(line[:, 1]) for line in pieces(figure, "boundary")[:2])
    assert [*lower, *upper] == pytest.approx([-3.9, -2.5, -2, 3.9, 2.5, 2], abs=0.01)


@pytest.mark.parametrize("width", [3.5, 6.7])
def test_close_looks_and_an_absent_boundary(width):
    own = plot([20, 290, 295, 300], [9, math.inf, 2.1, 2], (-1,), [0.3, -1, math.nan, math.nan])
    assert_nothing_clipped_or_colliding(own.draw(width))
