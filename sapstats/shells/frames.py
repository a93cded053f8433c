"""A figure with its axes, labels and key, and none of its data."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from sapstats.figures.canvas import Drawn
from sapstats.figures.lettering import text_width

# The first words of the roles of marks that show no data. A mark with any other role is removed.
_FRAME = {"axis", "break", "grid", "rule", "stripe", "null", "margin", "key"}
# In a diagram, which has no axis, these are the design.
_DIAGRAM = {"box", "phase", "link", "arrowhead", "condition"}
_TICK = re.compile(r"−?\d+(?:[.,·]\d+)?")


@dataclass(frozen=True)
class Emptied:
    """Stands for a figure's `draw`. An axis keeps its numbers only if they are all `planned`."""

    draw: Callable[[float], Drawn]
    planned: Set[float]

    def __call__(self, width: float) -> Drawn:
        from matplotlib.text import Text

        plot: Any = getattr(self.draw, "__self__", None)
        bars = [_evened(bar) for bar in getattr(plot, "bars", ())]
        figure = replace(plot, bars=bars).draw(width) if bars else self.draw(width)
        texts = [artist for artist in figure.artists if isinstance(artist, Text)]
        roles = {own: str(own.get_label()) for own in figure.artists if own not in texts}
        kept = _FRAME | ({"segment"} if bars else set())
        kept |= set() if "axis" in roles.values() else _DIAGRAM
        nulls = [own for own, role in roles.items() if role == "null"]
        for artist, role in roles.items():
            if role.partition(" ")[0] not in kept:
                artist.remove()
        # Numbers at risk need their times.
        is_timed = any(str(text.get_label()).startswith("at risk") for text in texts)
        for axis in ["y tick"] if is_timed else ["x tick", "y tick"]:
            self._blank([text for text in texts if text.get_label() == axis], nulls)
        return figure

    def _blank(self, ticks: list[Any], nulls: list[Any]) -> None:
        numbers = {
            tick: float(re.sub("[,·]", ".", tick.get_text()).replace("−", "-"))
            for tick in ticks
            if _TICK.fullmatch(tick.get_text())
        }
        values = sorted(set(numbers.values()))
        steps = {high - low for low, high in pairwise(values)}
        is_whole_percent = len(steps) == 1 and (values[0], values[-1]) == (0, 100)
        if is_whole_percent or set(values) <= self.planned | {0}:
            return
        for tick, value in numbers.items():
            text, size = tick.get_text(), tick.get_fontsize()
            middle = tick.get_position()[0] + text_width(text, size) / 2
            if value and not any(abs(null.get_xdata()[0] - middle) < 0.5 for null in nulls):
                tick.set_text(blank := re.sub(r"\d", "x", text))
                shift = text_width(text, size) - text_width(blank, size)
                tick.set_x(tick.get_position()[0] + shift / (2 if "x" in tick.get_label() else 1))


def _evened(bar: Any) -> Any:
    """Equal segments show a stacked bar's categories, and favour none."""
    return replace(bar, shares=[1 / len(bar.shares)] * len(bar.shares))
