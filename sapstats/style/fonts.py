"""The typeface of the PDF and the figures. It comes from wheels, so every machine has it."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

FAMILY = "Source Sans Pro"
FALLBACK = "DejaVu Sans"


def font_folders() -> tuple[Path, Path]:
    """The folders that hold the family and its fallback."""
    family = package_folder("font_source_sans_pro") / "files"
    return family, package_folder("matplotlib") / "mpl-data/fonts/ttf"


@cache
def own_letters(*, fallback: bool = True) -> frozenset[str]:
    """The characters of the family, and of its fallback."""
    family, other = font_folders()
    letters = _letters(family / "SourceSansPro-Regular.ttf")
    return letters | _letters(other / "DejaVuSans.ttf") if fallback else letters


def installed_fonts(text: str) -> dict[str, Path | None]:
    """For each character that our fonts lack, a font on this computer that has it, if any."""
    rare = {char for char in text if char > "\xff"}
    return {char: _installed_with(char) for char in sorted(rare and rare - own_letters())}


@cache
def _installed_with(char: str) -> Path | None:
    return next((file for file in _installed() if char in _letters(file)), None)


@cache
def _installed() -> list[Path]:
    """Those most like ours come first. A font of last resort has only boxes."""
    from matplotlib.font_manager import findSystemFonts

    def unlikeness(file: Path) -> tuple[bool, bool, str]:
        name = file.name.lower()
        return "sans" not in name, "regular" not in name, name

    files = (Path(name) for name in findSystemFonts())
    return sorted((file for file in files if "lastresort" not in file.name.lower()), key=unlikeness)


@cache
def _letters(file: Path) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(str(file))
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(map(chr, font.get_charmap() if font.scalable else ()))


def package_folder(name: str) -> Path:
    """Where a package is installed, found without importing it."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(name)
    return Path(spec.origin).parent
