"""An ordered outcome: a stacked bar for each arm, with the cut-points joined."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.figures import axes
from sapstats.figures.canvas import Canvas, Drawn, block_height
from sapstats.figures.legend import Entry, Legend
from sapstats.figures.lettering import text_width, widest, wrap
from sapstats.figures.marks import Pen, Rect
from sapstats.figures.theme import ACCENT, EDGE, INK, RULE, SIZE, SMALL, TINT, WHITE

_BAR, _GAP = 26.0, 14.0


@dataclass(frozen=True)
class OrderedBar:
    """A proportion for each category, lowest first. A text is printed if its segment has room."""

    label: str
    shares: Sequence[float]
    texts: Sequence[str]


@dataclass(frozen=True)
class OrderedBars:
    """Higher categories are darker, so the order can be read in grey too."""

    bars: Sequence[OrderedBar]
    categories: Sequence[str]
    x_label: str

    def draw(self, width: float) -> Drawn:
        canvas, depths = Canvas(width), np.linspace(0, 1, len(self.categories))
        pens = [
            Pen(WHITE, 0.5, fill=_shade(depth), role=f"segment {name}")
            for name, depth in zip(self.categories, depths, strict=True)
        ]
        labels = [wrap(bar.label, canvas.width / 4, SIZE) for bar in self.bars]
        left = EDGE + max(widest(lines, SIZE) for lines in labels) + 8
        scale = axes.Scale(0, 1, left, canvas.width - EDGE - text_width("100", SMALL) / 2)
        entries = [Entry(name, (pen,)) for name, pen in zip(self.categories, pens, strict=True)]
        legend = Legend(entries, canvas.width - EDGE - left)
        legend.draw(canvas, left, EDGE)
        height = max(_BAR, *(block_height(lines, SIZE) - _GAP / 2 for lines in labels))
        top, above = EDGE + legend.height + 8, np.empty(0)
        for bar, lines in zip(self.bars, labels, strict=True):
            canvas.text(left - 8, top + height / 2, lines, align="right")
            edges = scale(np.r_[0, np.cumsum(bar.shares)])
            for start, end in zip(above, edges, strict=False):
                canvas.line([start, end], [top - _GAP, top], Pen(RULE, role="link"))
            for i in np.flatnonzero(bar.shares).tolist():
                box, text = Rect(edges[i], top, edges[i + 1], top + height), bar.texts[i]
                canvas.rectangle(box, pens[i])
                if text_width(text, SMALL) < box.width - 2:
                    ink = WHITE if depths[i] > 0.55 else INK
                    canvas.text(box.centre, box.middle, text, SMALL, align="centre", colour=ink)
            top, above = top + height + _GAP, edges
        ticks, span = np.arange(0, 101, 20), (left, scale.at(1))
        texts = [str(tick) for tick in ticks]
        y = axes.draw_x_axis(canvas, span, top - _GAP + 6, scale(ticks / 100), texts)
        y = canvas.paragraph(scale.at(0.5), y + 2, [self.x_label], align="centre")
        return canvas.figure(y + EDGE)


def _shade(depth: float) -> str:
    ends = zip(bytes.fromhex(TINT[1:]), bytes.fromhex(ACCENT[1:]), strict=True)
    return "#" + bytes(round(pale + depth * (dark - pale)) for pale, dark in ends).hex()
