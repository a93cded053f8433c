"""Reads the geometry of a drawn figure, in points from its bottom left corner.

Text is measured by matplotlib, not by the code that laid it out.
"""

from itertools import combinations

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import Bbox

# A text's box includes the space for ascenders and descenders, which neighbours may share.
SLACK = 0.6
MEASURING_DPI = 720
LINES_THAT_AVOID_TEXT = ("axis", "curve ", "interval", "link", "margin", "null", "rule", "series ")


def texts(figure, role=None):
    """Pairs of a string and its box, for all text or for the artists with this label."""
    found = [
        text
        for text in figure.findobj(Text)
        if text.get_visible() and text.get_text() and role in (None, text.get_label())
    ]
    dpi, renderer = figure.dpi, RendererAgg(1, 1, MEASURING_DPI)
    figure.set_dpi(MEASURING_DPI)
    try:
        with rc_context({"text.hinting": "no_hinting"}):
            boxes = [
                Bbox(t.get_window_extent(renderer).get_points() * 72 / MEASURING_DPI) for t in found
            ]
    finally:
        figure.set_dpi(dpi)
    return [(text.get_text(), box) for text, box in zip(found, boxes, strict=True)]


def artists(figure, role):
    return [artist for artist in figure.findobj() if artist.get_label() == role]


def pieces(figure, role):
    """The points of each unbroken line, set of markers or polygon with this label."""
    return [piece for artist in artists(figure, role) for piece in _pieces(artist)]


def rectangles(figure, role):
    return [Bbox([piece.min(axis=0), piece.max(axis=0)]) for piece in pieces(figure, role)]


def centre(box):
    return (box.x0 + box.x1) / 2


def middle(box):
    return (box.y0 + box.y1) / 2


def axis_reader(figure, direction, log=False, which=0):
    """Turns places on the page into values, as a reader would: by the ticks and their labels.

    `which` counts the axes in the order of drawing; each starts where the values fall back.
    """
    along = "xy".index(direction)
    marks = [p[0] for p in pieces(figure, "axis") if np.isclose(np.ptp(p[:, 1 - along]), 3)]
    ticks = []
    for text, box in texts(figure, f"{direction} tick"):
        mark = min(marks, key=lambda point: np.hypot(*(point - (centre(box), middle(box)))))
        ticks.append((mark[along], float(text.replace("−", "-").replace("·", "."))))
    starts = np.flatnonzero(np.diff([value for _, value in ticks]) <= 0) + 1
    places, values = np.split(np.array(ticks), starts)[which].T
    line = np.poly1d(np.polyfit(places, np.log(values) if log else values, 1))
    return (lambda place: np.exp(line(place))) if log else line


def assert_nothing_clipped_or_colliding(figure):
    """All is on the page, and no text meets other text, a line or the edge of a box."""
    page = Bbox([(0, 0), figure.get_size_inches() * 72]).padded(0.1)
    words = [(text, box.padded(-SLACK)) for text, box in texts(figure)]
    for text, box in words:
        assert _inside(box, page), f"{text!r} is clipped"
    for (first, a), (second, b) in combinations(words, 2):
        assert not _meet(a, b), f"{first!r} collides with {second!r}"
    for artist in figure.artists:
        if isinstance(artist, Line2D | Patch) and artist.get_clip_box() is None:
            _assert_mark_is_clear(artist, page, words)
    boxes = rectangles(figure, "box")
    assert not any(_meet(a, b) for a, b in combinations(boxes, 2)), "two boxes overlap"
    for text, box in texts(figure, "box text"):
        assert any(_inside(box, frame) for frame in boxes), f"{text!r} leaves its box"
    for link in rectangles(figure, "link"):
        assert not any(_meet(link, box.padded(-SLACK)) for box in boxes), "a line crosses a box"


def _assert_mark_is_clear(artist, page, words):
    role = artist.get_label()
    for points in _pieces(artist):
        assert _inside(Bbox([points.min(axis=0), points.max(axis=0)]), page), f"{role!r} is clipped"
        is_line = isinstance(artist, Line2D) and artist.get_linestyle() != "None"
        if is_line and role.startswith(LINES_THAT_AVOID_TEXT):
            low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
            for text, box in words:
                crossed = np.all((low < box.max) & (high > box.min), axis=1)
                assert not crossed.any(), f"{role!r} runs through {text!r}"


def _pieces(artist):
    path = artist.get_path()
    points = artist.get_transform().transform(path.vertices) * 72 / artist.figure.dpi
    if path.codes is not None:
        return np.split(points, np.flatnonzero(path.codes == path.MOVETO)[1:])
    runs = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
    runs = [run[np.isfinite(run).all(axis=1)] for run in runs]
    return [run for run in runs if len(run)]


def _inside(box, frame):
    return frame.x0 <= box.x0 and box.x1 <= frame.x1 and frame.y0 <= box.y0 and box.y1 <= frame.y1


def _meet(a, b):
    (a0, a1), (a2, a3) = a.get_points().tolist()
    (b0, b1), (b2, b3) = b.get_points().tolist()
    return a0 < b2 and b0 < a2 and a1 < b3 and b1 < a3
