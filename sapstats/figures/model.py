"""A figure that is drawn only when, and at the width at which, it is wanted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import matplotlib.figure


@dataclass(frozen=True)
class Figure:
    """`draw` takes the width in inches and chooses the height. All strings are plain text.

    `min_width` is the narrowest width at which the type stays legible.
    """

    title: str
    alt: str
    draw: Callable[[float], "matplotlib.figure.Figure"]
    notes: Sequence[str] = ()
    abbreviations: Mapping[str, str] = field(default_factory=dict)
    min_width: float = 3.5
