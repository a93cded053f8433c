"""A drawn figure as the bytes of a file. The same figure always gives the same bytes.

A `box` is the area to save, in inches; by default, the figure itself.
"""

import re
from io import BytesIO
from typing import TYPE_CHECKING, Any

from sapstats.style.fonts import FALLBACK, FAMILY

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

_SETTINGS: Any = {
    "savefig.bbox": "standard",
    "savefig.transparent": False,
    "svg.hashsalt": "sapstats",
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    # Hinting would change the widths by which the text was laid out.
    "text.hinting": "no_hinting",
}
_COORDINATES = re.compile(rb' (?:d|x|y)="[^"]*"|translate\([^)]*\)')
_SPARE_DIGITS = re.compile(rb"(?<=\.\d\d)\d+")
_PRIVATE_FAMILIES = re.compile(rb"'sapstats (SourceSansPro[^']*)'(?:, 'sapstats [^']*')*")
_FIRST_FAMILY = re.compile(rb"""style="[^"']*font(?:-family:|:[^;'"]*px) '?([^,;'"]*)""")


def to_svg(figure: "Figure", *, box: "Bbox | None" = None) -> bytes:
    """SVG with the text as outlines, since neither an <img> nor Word can load our font."""
    svg = _svg(figure, "path", box)
    for name, short in ((b"SourceSansPro-Regular-", b"r"), (b"SourceSansPro-Semibold-", b"b")):
        svg = svg.replace(b'"#' + name, b'"#' + short).replace(b'id="' + name, b'id="' + short)
    return b" ".join(svg.split()).replace(b"> <", b"><")


def to_lettered_svg(figure: "Figure") -> bytes:
    """SVG with real text, for Typst. A figure in a font that Typst is not given keeps outlines."""

    def public(found: re.Match[bytes]) -> bytes:
        weight = "; font-weight: 600" if b"Semibold" in found[1] else ""
        slant = "; font-style: italic" if b"It." in found[1] else ""
        return f"'{FAMILY}', '{FALLBACK}'{weight}{slant}".encode()

    svg = _PRIVATE_FAMILIES.sub(public, _svg(figure, "none"))
    if set(_FIRST_FAMILY.findall(svg)) <= {FAMILY.encode(), FALLBACK.encode()}:
        return re.sub(rb">\s*\n\s*<", b"><", svg)
    return to_svg(figure)


def _svg(figure: "Figure", fonttype: str, box: "Bbox | None" = None) -> bytes:
    metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    svg = _save(figure, fonttype, format="svg", bbox_inches=box, metadata=metadata)
    # The document type names a web address, which no reader needs and some refuse.
    svg = re.sub(rb"<!DOCTYPE[^>]*>", b"", svg, count=1)
    return _COORDINATES.sub(lambda found: _SPARE_DIGITS.sub(b"", found[0]), svg)


def to_png(figure: "Figure", dpi: float) -> bytes:
    # A chart packs no smaller for more effort.
    quick = {"compress_level": 2}
    return _save(figure, format="png", dpi=dpi, metadata={"Software": None}, pil_kwargs=quick)


def to_pdf(figure: "Figure", *, box: "Bbox | None" = None) -> bytes:
    """Vector PDF with live text and embedded TrueType fonts, as journals ask."""
    metadata = dict.fromkeys(["CreationDate", "Creator", "Producer"])
    return _save(figure, format="pdf", bbox_inches=box, metadata=metadata)


def to_tiff(figure: "Figure", dpi: float = 600, *, box: "Bbox | None" = None) -> bytes:
    """RGB without transparency, LZW-compressed."""
    from PIL import Image

    # Uncompressed first: matplotlib would keep the alpha channel, which journals refuse.
    plain = _save(figure, format="tiff", dpi=dpi, bbox_inches=box)
    tiff = BytesIO()
    with Image.open(BytesIO(plain)) as image:
        image.convert("RGB").save(tiff, format="TIFF", compression="tiff_lzw", dpi=(dpi, dpi))
    return tiff.getvalue()


def _save(figure: "Figure", fonttype: str = "path", **options: Any) -> bytes:
    from matplotlib import rc_context

    file = BytesIO()
    with rc_context(_SETTINGS | {"svg.fonttype": fonttype}):
        figure.savefig(file, facecolor="white", **options)
    return file.getvalue()
