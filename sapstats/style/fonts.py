"""The typeface of the PDF and the figures. It comes from wheels, so every machine has it."""

from importlib.util import find_spec
from pathlib import Path

FAMILY = "Source Sans Pro"
FALLBACK = "DejaVu Sans"


def font_folders() -> tuple[Path, Path]:
    """The folders that hold the family and its fallback."""
    family = package_folder("font_source_sans_pro") / "files"
    return family, package_folder("matplotlib") / "mpl-data/fonts/ttf"


def package_folder(name: str) -> Path:
    """Where a package is installed, found without importing it."""
    spec = find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(name)
    return Path(spec.origin).parent
