"""Changes to a figure that is already laid out: its lettering, and a banner over it."""

import copy
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sapstats.figures.lettering import font, is_bold, text_width
from sapstats.figures.theme import MARGIN

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

_BANNER_HEIGHT = 16 / 72  # inches


@dataclass(frozen=True)
class Relettered:
    """Draws with each line reworded, and with `symbol`, the letter of a p value, in italics."""

    draw: Callable[[float], "Figure"]
    reword: Callable[[str], str]
    symbol: str

    def __call__(self, width: float) -> "Figure":
        from sapstats.figures.artists import PlacedText

        figure = self.draw(width)
        for line in [artist for artist in figure.artists if isinstance(artist, PlacedText)]:
            line.set_text(self.reword(line.get_text()))
            if self.symbol and not line.get_rotation():
                _italicise(figure, line, self.symbol)
        return figure


def add_banner(figure: "Figure", banner: str) -> "Bbox":
    """Letter a strip above the figure. Returns the box, in inches, with which to save both."""
    from matplotlib.transforms import Bbox

    width, height = figure.get_size_inches()
    figure.text(
        width / 2,
        height + _BANNER_HEIGHT * 0.35,
        banner,
        transform=figure.dpi_scale_trans,
        fontproperties=font(10, bold=True),
        color=MARGIN,
        ha="center",
        parse_math=False,
    )
    return Bbox.from_bounds(0, 0, width, height + _BANNER_HEIGHT)


def add_marks(figure: "Figure", marks: str) -> None:
    """Letter the top of the figure itself, so that however it is saved it has them."""
    # Ours are laid out from the foot, without Axes, so more height is a blank strip above.
    strip = 0 if figure.axes else _BANNER_HEIGHT
    figure.set_figheight(figure.get_figheight() + strip)
    look: Any = {"fontproperties": font(8, bold=True), "color": MARGIN, "parse_math": False}
    figure.text(0.995, 0.995, marks, ha="right", va="top", gid=f"marks {strip}", **look)


def remove_marks(figure: "Figure") -> None:
    for text in list(figure.texts):
        name, _, strip = str(text.get_gid()).partition(" ")
        if name == "marks":
            figure.texts.remove(text)
            figure.set_figheight(figure.get_figheight() - float(strip))


def _italicise(figure: "Figure", line: Any, symbol: str) -> None:
    pattern = rf"(?<![\w-])({re.escape(symbol)})(?= values?\b| ?[<=>] ?[.·,]?\d)"
    parts = re.split(pattern, line.get_text())
    if len(parts) == 1:
        return
    size, x = line.get_fontsize(), line.get_position()[0]
    bold = is_bold(line.get_fontproperties())
    for position, part in enumerate(parts):
        if words := part.strip(" "):
            piece = copy.copy(line)
            piece.set_text(words)
            piece.set_x(x + text_width(part[: part.index(words)], size, bold))
            if position % 2:
                piece.set_fontproperties(font(size, bold, italic=True))
            figure.add_artist(piece)
        x += text_width(part, size, bold)
    line.remove()
