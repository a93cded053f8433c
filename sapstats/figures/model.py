"""A figure that is drawn only when, and at the width at which, it is wanted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import matplotlib.figure

# Of a report's page, in inches.
TEXT_WIDTH = 6.7


@dataclass(frozen=True)
class Figure:
    """`draw` takes the width in inches and chooses the height. All strings are plain text.

    `min_width` finds the narrowest width at which the type stays legible.
    """

    title: str
    alt: str
    draw: Callable[[float], "matplotlib.figure.Figure"]
    notes: Sequence[str] = ()
    abbreviations: Mapping[str, str] = field(default_factory=dict)
    min_width: Callable[[], float] = lambda: 3.5

    @property
    def legend(self) -> list[str]:
        """The notes, and then the abbreviations spelt out."""
        pairs = sorted(self.abbreviations.items(), key=lambda pair: pair[0].casefold())
        spelt = "; ".join(f"{short}, {long}" for short, long in pairs)
        label = "Abbreviations" if len(pairs) > 1 else "Abbreviation"
        return [*self.notes, *([f"{label}: {spelt.removesuffix('.')}."] if pairs else [])]


@dataclass(frozen=True)
class AlreadyDrawn:
    """Stands for `draw` in a figure that a cell drew at a size of its own choice."""

    figure: "matplotlib.figure.Figure"

    def __call__(self, width: float) -> "matplotlib.figure.Figure":
        return self.figure
