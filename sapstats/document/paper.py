"""The size and margins of a printed page, in twentieths of a point, as Word counts them."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from sapstats.errors import InputError
from sapstats.figures.model import TEXT_WIDTH

SIZES = {"a4": (11906, 16838), "us-letter": (12240, 15840)}
_INCH = 1440
# Under a figure's greatest height, for its caption and notes.
_CAPTION_AND_NOTES = 1900


@dataclass(frozen=True)
class Paper:
    width: int
    height: int
    left: int
    right: int
    top: int = 1400
    bottom: int = 1290

    def room(self, landscape: bool) -> tuple[float, float]:
        """In inches: the width of the text, and the greatest height of a figure."""
        sides = (self.width, self.height)
        width, height = sorted(sides, reverse=True) if landscape else sides
        tallest = height - self.top - self.bottom - _CAPTION_AND_NOTES
        return (width - self.left - self.right) / _INCH, tallest / _INCH


def paper_of(size: str, template: Path | None = None) -> Paper:
    """A Word template keeps its margins, and its size unless one is named."""
    width, height = SIZES[size or "a4"]
    margin = (width - round(TEXT_WIDTH * _INCH)) // 2
    paper = Paper(width, height, margin, margin)
    if template is None:
        return paper
    paper = replace(paper, **_measures(template))
    return replace(paper, width=width, height=height) if size else paper


def _measures(template: Path) -> dict[str, int]:
    try:
        with ZipFile(template) as file:
            body = file.read("word/document.xml").decode("utf-8")
            file.getinfo("word/styles.xml")
    except (BadZipFile, KeyError, UnicodeDecodeError):
        raise InputError(
            f"The `reference-doc` {template.name} is not a Word file. Save it from Word as .docx."
        ) from None
    tags = " ".join(re.findall(r"<w:pg(?:Sz|Mar) [^>]*>", body))
    found = re.findall(r'w:(w|h|left|right|top|bottom)="-?(\d+)"', tags)
    return {{"w": "width", "h": "height"}.get(name, name): int(value) for name, value in found}
