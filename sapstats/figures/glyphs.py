"""Lines of Latin text as outlines, from glyphs that are loaded once.

matplotlib loads every glyph again for each line in each format: most of a figure's cost.
"""

from functools import cache
from itertools import accumulate
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from sapstats.figures.lettering import advances, font, is_bold, is_latin

# The type size of the outlines.
_SIZE = text_to_path.FONT_SCALE
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
# For each SVG being written, the ids of the glyphs that it has defined.
_defined = WeakKeyDictionary[Any, set[str]]()


def draw_line(
    renderer: Any, pen: Any, start: tuple[Any, Any], text: str, look: FontProperties, angle: float
) -> None:
    """As `renderer.draw_text`, to which it leaves other text, and formats that keep text."""
    (x, y), size, bold = start, look.get_size_in_points(), is_bold(look)
    scale = renderer.points_to_pixels(size) / _SIZE
    is_plain = text.strip() and is_latin(text) and look == font(size, bold)
    if is_plain and isinstance(renderer, RendererAgg):
        place = Affine2D().scale(scale).rotate_deg(angle).translate(x, renderer.height - y)
        pen.set_linewidth(0)
        pen.set_snap(False)
        renderer.draw_path(pen, _path(text, bold), place, pen.get_rgb())
    elif is_plain and hasattr(renderer, "writer") and rcParams["svg.fonttype"] == "path":
        turn = f" rotate({-angle:g})" if angle else ""
        where = f"translate({x:.2f} {y:.2f}){turn} scale({scale:g} {-scale:g})"
        _write(renderer.writer, text, bold, where, to_hex(pen.get_rgb()))
    else:
        renderer.draw_text(pen, x, y, text, look, angle)


def _placed(text: str, bold: bool) -> list[tuple[str, float]]:
    starts = accumulate(advances(text, bold), initial=0.0)
    return [(char, _SIZE * x) for char, x in zip(text, starts, strict=False) if char.strip()]


@cache
def _outline(char: str, bold: bool) -> Path:
    points, codes = text_to_path.get_text_path(font(_SIZE, bold), char)
    return Path(np.reshape(points, (-1, 2)), codes)


def _path(text: str, bold: bool) -> Path:
    glyphs = [(_outline(char, bold), x) for char, x in _placed(text, bold)]
    points = np.concatenate([np.add(glyph.vertices, (x, 0)) for glyph, x in glyphs])
    return Path(points, np.concatenate([np.asarray(glyph.codes) for glyph, _ in glyphs]))


def _write(writer: Any, text: str, bold: bool, where: str, colour: str) -> None:
    glyphs, defined = _placed(text, bold), _defined.setdefault(writer, set())
    ids = {char: f"{'B' if bold else 'R'}{ord(char):x}" for char, _ in glyphs}
    if new := [char for char in ids if ids[char] not in defined]:
        writer.start("defs")
        for char in new:
            writer.element("path", id=ids[char], d=_path_data(char, bold))
        writer.end("defs")
        defined.update(ids.values())
    writer.comment(text)
    writer.start("g", transform=where, fill=colour)
    for char, x in glyphs:
        writer.element("use", attrib={"xlink:href": f"#{ids[char]}", "x": f"{x:.1f}"})
    writer.end("g")


@cache
def _path_data(char: str, bold: bool) -> str:
    return "".join(
        _COMMANDS[code] + " ".join(f"{own:.1f}" for own in points) if code in _COMMANDS else "Z"
        for points, code in _outline(char, bold).iter_segments(simplify=False)
    )
