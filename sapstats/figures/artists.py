"""Turns what a canvas has collected into matplotlib artists."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Transform

from sapstats.figures.glyphs import draw_line
from sapstats.figures.lettering import font, is_bold, text_width
from sapstats.figures.marks import Floats, Pen, Words
from sapstats.style.fonts import own_letters

_GAP = np.full((1, 2), np.nan)


class PlacedText(Text):
    """A line whose baseline is already known, so that drawing need not measure it again."""

    def draw(self, renderer: RendererBase) -> None:
        x, y = self.get_transform().transform(self.get_position())
        if renderer.flipy():
            y = renderer.get_canvas_width_height()[1] - y
        context = renderer.new_gc()
        context.set_foreground(self.get_color())
        properties, angle = self.get_fontproperties(), self.get_rotation()
        size, bold = properties.get_size_in_points(), is_bold(properties)
        pixels: Any = renderer.points_to_pixels(1)
        for before, run in _runs(self.get_text()):
            shift = pixels * text_width(before, size, bold) if before else 0
            up = -shift if renderer.flipy() else shift
            start = (x, y + up) if angle else (x + shift, y)
            draw_line(renderer, context, start, run, properties, angle)
        context.restore()


def _runs(line: str) -> list[tuple[str, str]]:
    """Each stretch in one font, after all that precedes it.

    For one character that our font lacks, Typst would set a whole line in a wider one.
    """
    lacking = "".join(set(line) - own_letters(fallback=False))
    if not lacking:
        return [("", line)]
    rare = re.escape(lacking)
    found = re.finditer(rf"[{rare}][{rare} ]*|[^{rare} ][^{rare}]*", line)
    return [(line[: run.start()], run[0]) for run in found]


def assemble(
    width: float,
    height: float,
    shapes: Mapping[Pen, list[Floats]],
    lines: Mapping[Pen, list[Floats]],
    words: Sequence[Words],
) -> Figure:
    figure = Figure(figsize=(width / 72, height / 72), facecolor="white")
    figure.set_layout_engine("none")
    page = Affine2D().scale(1, -1).translate(0, height).scale(1 / 72) + figure.dpi_scale_trans
    for pen, outlines in shapes.items():
        figure.add_artist(_shape(outlines, pen, page))
    for pen, pieces in lines.items():
        figure.add_artist(_line(pieces, pen, page))
    for line in words:
        figure.add_artist(_text(line, page))
    return figure


def _common(pen: Pen, page: Transform) -> dict[str, Any]:
    return {
        "transform": page,
        "zorder": pen.layer,
        "label": pen.role,
        "alpha": pen.alpha if pen.alpha < 1 else None,
        "linewidth": pen.width,
        "snap": False,
    }


def _shape(outlines: list[Floats], pen: Pen, page: Transform) -> PathPatch:
    closed = [Path(np.vstack([points, points[:1]]), closed=True) for points in outlines]
    path = Path.make_compound_path(*closed)
    return PathPatch(path, facecolor=pen.fill, edgecolor=pen.colour, **_common(pen, page))


def _line(pieces: list[Floats], pen: Pen, page: Transform) -> Line2D:
    if pen.marker:
        x, y = np.vstack(pieces).T
        return Line2D(
            x,
            y,
            linestyle="none",
            marker=pen.marker,
            markersize=pen.marker_size,
            markerfacecolor=pen.fill,
            markeredgecolor=pen.colour,
            markeredgewidth=pen.width,
            **_common(pen, page),
        )
    x, y = np.vstack([part for piece in pieces for part in (_GAP, piece)][1:]).T
    return Line2D(
        x,
        y,
        color=pen.colour,
        linestyle=(0, pen.dashes) if pen.dashes else "-",
        marker="none",
        solid_capstyle="butt",
        dash_capstyle="butt",
        solid_joinstyle="round",
        **_common(pen, page),
    )


def _text(words: Words, page: Transform) -> Text:
    return PlacedText(
        words.x,
        words.y,
        words.text,
        color=words.colour,
        fontproperties=font(words.size, words.bold, text=words.text),
        rotation=90 if words.upright else 0,
        rotation_mode="anchor",
        parse_math=False,
        usetex=False,
        transform=page,
        zorder=10,
        label=words.role,
    )
