"""What a canvas collects: boxes, pens and lines of text, all in points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sapstats.figures.theme import HAIRLINE, INK

Floats = NDArray[np.float64]

Numbers = Sequence[float] | Floats


@dataclass(frozen=True)
class Rect:
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> float:
        return (self.left + self.right) / 2

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2

    def grown(self, by: float) -> "Rect":
        return Rect(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def overlaps(self, other: "Rect") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


@dataclass(frozen=True)
class Pen:
    """How a mark looks. `role` becomes the artist's label; higher layers are drawn later."""

    colour: str = INK
    width: float = HAIRLINE
    dashes: tuple[float, ...] = ()
    fill: str = "none"
    alpha: float = 1.0
    marker: str = ""
    marker_size: float = 4.0
    layer: int = 2
    role: str = ""


@dataclass(frozen=True)
class Words:
    """One line of text, by the start of its baseline."""

    x: float
    y: float
    text: str
    size: float
    bold: bool
    colour: str
    upright: bool
    role: str
