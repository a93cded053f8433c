"""Measuring and wrapping plain text. Lengths are in points."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from sapstats.style.fonts import font_folders, installed_fonts

if TYPE_CHECKING:
    from matplotlib.font_manager import FontProperties

# By whether they are bold and italic: our font, and its fallback.
_FILES = {
    (False, False): ("SourceSansPro-Regular.ttf", "DejaVuSans.ttf"),
    (True, False): ("SourceSansPro-Semibold.ttf", "DejaVuSans-Bold.ttf"),
    (False, True): ("SourceSansPro-It.ttf", "DejaVuSans-Oblique.ttf"),
    (True, True): ("SourceSansPro-SemiboldIt.ttf", "DejaVuSans-BoldOblique.ttf"),
}
# "(n = 12)" and "(95% CI)" are one word each.
_WORD = re.compile(r"(?:\b[nNpP] [=<>] |% CI\b|[^ \t])+")
_AFTER_HYPHEN = re.compile(r"(?<=[^\W\d]{3}[-–])")
_LATIN = re.compile("[ -~\xa0-\xac\xae-\xff–—−‘’“”≤≥]*")
_TOLERANCE = 0.01


@cache
def _family(file: Path) -> str:
    """A private name, so that another version installed on the machine is never chosen."""
    from matplotlib.font_manager import FontEntry, fontManager

    name = f"sapstats {file.name}"
    entry = FontEntry(fname=str(file), name=name, weight=400, size="scalable")
    fontManager.ttflist.insert(0, entry)
    return name


def font(size: float, bold: bool = False, italic: bool = False, text: str = "") -> "FontProperties":
    """Our font, backed by any installed ones that `text` needs."""
    spares = dict.fromkeys(filter(None, installed_fonts(text).values()))
    return _font(size, bold, italic, tuple(spares))


def is_bold(properties: "FontProperties") -> bool:
    return "Semibold" in properties.get_family()[0]


@cache
def _font(size: float, bold: bool, italic: bool, spares: tuple[Path, ...]) -> "FontProperties":
    from matplotlib.font_manager import FontProperties

    own = (folder / file for folder, file in zip(font_folders(), _FILES[bold, italic], strict=True))
    return FontProperties(
        family=[_family(file) for file in (*own, *spares)],
        style="normal",
        variant="normal",
        weight="normal",  # matplotlib 3.9 cannot write a numeric weight to SVG.
        stretch="normal",
        size=size,
    )


@lru_cache(maxsize=16384)
def _fenced_width(text: str, bold: bool) -> float:
    # matplotlib measures ink; between two bars the side bearings and spaces count too.
    from matplotlib.textpath import text_to_path

    properties = font(1, bold, text=text)
    return text_to_path.get_text_width_height_descent(f"|{text}|", properties, False)[0]


def is_latin(text: str) -> bool:
    """Whether our font has each letter, and its place depends only on its neighbour."""
    return _LATIN.fullmatch(text) is not None


@lru_cache(maxsize=16384)
def advances(text: str, bold: bool) -> tuple[float, ...]:
    """From each letter of Latin text to the next, in ems. Lines are many, but pairs are few."""
    pairs = (text[at : at + 2] for at in range(len(text)))
    return tuple(_fenced_width(pair, bold) - _fenced_width(pair[1:], bold) for pair in pairs)


def text_width(text: str, size: float, bold: bool = False) -> float:
    """The advance of one line."""
    if is_latin(text):
        return size * sum(advances(text, bold))
    return size * (_fenced_width(text, bold) - _fenced_width("", bold))


def widest(texts: Iterable[str], size: float, bold: bool = False) -> float:
    """The width of the longest line in any of the texts."""
    lines = (line for text in texts for line in text.splitlines())
    return max((text_width(line, size, bold) for line in lines), default=0.0)


def longest_word(texts: Iterable[str], size: float, bold: bool = False) -> float:
    """The narrowest column in which no word has to be broken, except at a hyphen."""
    words = (word for text in texts for word in _WORD.findall(text))
    return widest((part for word in words for part in _AFTER_HYPHEN.split(word)), size, bold)


def wrap(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Lines no wider than `width`. Line breaks are kept, and a word that cannot fit is split."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        if text_width(paragraph, size, bold) <= width + _TOLERANCE:
            lines.append(paragraph)
        else:
            lines += _fill(paragraph, width + _TOLERANCE, size, bold)
    return lines


def _fill(paragraph: str, width: float, size: float, bold: bool) -> list[str]:
    space = text_width(" ", size, bold)
    lines: list[str] = []
    used = 0.0
    for word in _WORD.findall(paragraph):
        for piece in _pieces(word, width, size, bold):
            length = text_width(piece, size, bold)
            if lines and used + space + length <= width:
                lines[-1] += " " + piece
                used += space + length
            else:
                lines.append(piece)
                used = length
    return lines


def _pieces(word: str, width: float, size: float, bold: bool) -> list[str]:
    """The word, cut if it must be, and then after a hyphen or a slash if there is one."""
    if len(word) <= 1 or text_width(word, size, bold) <= width:
        return [word]
    end = 1
    while text_width(word[: end + 1], size, bold) <= width:
        end += 1
    end = max(word.rfind(mark, 1, end) for mark in "-/–_") + 1 or end
    return [word[:end], *_pieces(word[end:], width, size, bold)]
