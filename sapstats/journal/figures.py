"""Figure files and their legends."""

import warnings
from pathlib import Path

from sapstats.errors import InputError
from sapstats.figures.finishing import add_banner
from sapstats.figures.model import Figure
from sapstats.figures.save import to_pdf, to_svg, to_tiff
from sapstats.style.style import Style
from sapstats.tables.content import abbreviation_line


def width_of(figure: Figure, style: Style) -> float:
    """One column if the type stays legible there, or else the page."""
    if figure.min_width <= style.column_width:
        return style.column_width
    return max(style.page_width, figure.min_width)


def write_figure(number: str, figure: Figure, style: Style, stem: Path, banner: str) -> list[str]:
    """Write the PDF, SVG and TIFF. Returns the warnings, such as a missing glyph."""
    width = width_of(figure, style)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            drawn = figure.draw(width)
        except Exception as error:
            raise InputError(f"{number} ({figure.title}) could not be drawn. {error}") from error
        box = add_banner(drawn, banner) if banner else None
        stem.with_suffix(".pdf").write_bytes(to_pdf(drawn, box=box))
        stem.with_suffix(".svg").write_bytes(to_svg(drawn, box=box))
        stem.with_suffix(".tiff").write_bytes(to_tiff(drawn, box=box))
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    if width > style.page_width:
        messages.append(f"It needs {width:g} in to be legible, which is wider than the page.")
    return [f"{number}: {message}" for message in messages]


def legend(figure: Figure) -> list[str]:
    return [*filter(None, (" ".join(figure.notes), abbreviation_line(figure.abbreviations)))]
