"""Lines of text as outlines, laid out once however often they are drawn.

matplotlib loads every glyph again for each line in each format: most of a figure's cost.
"""

from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from sapstats.style.fonts import own_letters

# A glyph's name and its place, in a font of this size.
Placed = tuple[str, float, float]
_SIZE = text_to_path.FONT_SCALE
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_outlines: dict[str, tuple[Any, Any]] = {}
# For each SVG being written, the glyphs that it has defined and their ids.
_defined = WeakKeyDictionary[Any, dict[str, str]]()


def draw_line(
    renderer: Any, pen: Any, start: tuple[Any, Any], text: str, font: FontProperties, angle: float
) -> None:
    """As `renderer.draw_text`, to which it leaves the formats that keep text as text."""
    (x, y), scale = start, renderer.points_to_pixels(font.get_size_in_points()) / _SIZE
    if isinstance(renderer, RendererAgg):
        place = Affine2D().scale(scale).rotate_deg(angle).translate(x, renderer.height - y)
        pen.set_linewidth(0)
        pen.set_snap(False)
        renderer.draw_path(pen, _path(text, _files(font)), place, pen.get_rgb())
    elif hasattr(renderer, "writer") and rcParams["svg.fonttype"] == "path":
        turn = f" rotate({-angle:g})" if angle else ""
        where = f"translate({x:.2f} {y:.2f}){turn} scale({scale:g} {-scale:g})"
        _write(renderer.writer, text, _files(font), where, to_hex(pen.get_rgb()))
    else:
        renderer.draw_text(pen, x, y, text, font, angle)


def _files(font: FontProperties) -> tuple[str, ...]:
    return tuple(map(_file, font.get_family()))


@lru_cache
def _file(family: str) -> str:
    return findfont(FontProperties(family=[family], style="normal", weight="normal"))


def _laid_out(text: str, files: tuple[str, ...]) -> list[Placed]:
    # A missing glyph is warned of whenever it is laid out, so only what cannot lack one is kept.
    return (_kept_layout if set(text) <= own_letters() else _layout)(text, files)


def _layout(text: str, files: tuple[str, ...]) -> list[Placed]:
    font = get_font(files)
    font.set_size(_SIZE, text_to_path.DPI)
    glyphs, _, _ = text_to_path.get_glyphs_with_font(font, text, _outlines)
    return [(name, x, y) for name, x, y, _ in glyphs if len(_outlines[name][1])]


_kept_layout = lru_cache(maxsize=4096)(_layout)


def _path(text: str, files: tuple[str, ...]) -> Path:
    glyphs = _laid_out(text, files)
    points = [np.empty((0, 2)), *(np.add(_outlines[name][0], (x, y)) for name, x, y in glyphs)]
    codes = [np.empty(0, np.uint8), *(_outlines[name][1] for name, _, _ in glyphs)]
    return Path(np.concatenate(points), np.concatenate(codes))


def _write(writer: Any, text: str, files: tuple[str, ...], place: str, colour: str) -> None:
    glyphs, ids = _laid_out(text, files), _defined.setdefault(writer, {})
    if new := [name for name in dict.fromkeys(own[0] for own in glyphs) if name not in ids]:
        writer.start("defs")
        for name in new:
            ids[name] = f"g{len(ids)}"
            writer.element("path", id=ids[name], d=_path_data(name))
        writer.end("defs")
    writer.comment(text)
    writer.start("g", transform=place, fill=colour)
    for name, x, y in glyphs:
        at = {"x": f"{x:.1f}"} | ({"y": f"{y:.1f}"} if y else {})
        writer.element("use", attrib={"xlink:href": f"#{ids[name]}", **at})
    writer.end("g")


@lru_cache(maxsize=4096)
def _path_data(name: str) -> str:
    segments = Path(*_outlines[name]).iter_segments(simplify=False)
    return "".join(
        _COMMANDS[code] + " ".join(f"{own:.1f}" for own in points) if code in _COMMANDS else "Z"
        for points, code in segments
    )
