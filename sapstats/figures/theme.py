"""Colours, type sizes and the look of each arm. Lengths are in points."""

from dataclasses import dataclass

INK = "#1b1f24"
MUTED = "#59626c"
RULE = "#aab2bb"
GRID = "#e4e8ec"
STRIPE = "#f3f5f7"
ACCENT = "#1f4468"
TINT = "#e3ecf4"
MARGIN = "#a8322d"
WHITE = "#ffffff"

SIZE = 8.5
SMALL = 8.0
# Tried in turn until the content fits.
SHRINKING_SIZES = (8.5, 8.0, 7.5, 7.0)
SMALLEST = SHRINKING_SIZES[-1]
LEADING = 1.2
HAIRLINE = 0.6
EDGE = 2.0
MAX_HEIGHT = 8.25 * 72


@dataclass(frozen=True)
class ArmStyle:
    """`dashes` are lengths on and off, in line widths; none means a solid line."""

    colour: str
    dashes: tuple[float, ...]
    marker: str


# After Okabe and Ito, with the paler hues darkened so that a thin line shows on white.
_ARMS = (
    ArmStyle("#0067a5", (), "o"),
    ArmStyle("#d55e00", (5, 1.2), "s"),
    ArmStyle("#00916a", (2.2, 1.1), "^"),
    ArmStyle("#a8478f", (5, 1.1, 1.1, 1.1), "D"),
    ArmStyle("#33383d", (1, 1), "v"),
    ArmStyle("#c79200", (9, 1.5), "P"),
    ArmStyle("#4aa6dc", (4, 1, 1, 1, 1, 1), "X"),
)
# For categories that are not arms. Dark and light alternate, so neighbours differ even in grey.
CATEGORY_COLOURS = (
    "#35577d",
    "#86b6d9",
    "#9c3d38",
    "#dfb148",
    "#2f7568",
    "#c39bc6",
    "#5b4a3a",
    "#a9b0b7",
)
NEUTRAL = ArmStyle(ACCENT, (), "s")


def lesser(size: float) -> float:
    """The type size of a detail beside text of this size."""
    return max(size - 0.5, SMALLEST)


def arm_style(position: int | None) -> ArmStyle:
    """The colour, line type and marker of an arm; position 0 is the control or reference."""
    if position is None:
        return NEUTRAL
    lap, place = divmod(position, len(_ARMS))
    # When the colours run out they come round again with other lines and markers.
    shape = _ARMS[(place + lap) % len(_ARMS)]
    return ArmStyle(_ARMS[place].colour, shape.dashes, shape.marker)
