"""The files from which the typesetting filter builds each table and figure.

A folder holds `report.json`, which describes the document and its displays, and the files of each
display.
"""

import hashlib
import json
from collections.abc import Callable, Collection
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from sapstats.document.display_files import save_text, write_figure, write_table
from sapstats.document.session import Session, Shown
from sapstats.document.settings import Look, read_text
from sapstats.errors import InputError
from sapstats.figures.model import Figure
from sapstats.report.blocks import Front, Withheld
from sapstats.report.sources import BIBLIOGRAPHY
from sapstats.tables.content import check_shape
from sapstats.tables.html import stylesheet
from sapstats.tables.model import Table
from sapstats.trial.redaction import redacted

_LOGO_WIDTH, _LOGO_HEIGHT = 2.6, 0.8  # at most, in inches


def writer(
    shown: Shown, session: Session, stem: Path, formats: Collection[str]
) -> Callable[[], list[str]]:
    """The call that writes a display's files and returns its warnings. It needs no session."""
    content, looks = shown.display.content, session.settings.looks
    if isinstance(content, Figure):
        return partial(write_figure, content, stem, tuple(formats))
    if not isinstance(content, Table):
        return list
    check_shape(content)
    inches = {name: looks[name].paper.room(shown.landscape)[0] for name in formats}
    return partial(write_table, content, session.style, stem, inches)


def write_description(session: Session, folder: Path) -> None:
    """Write `report.json`. A document that loads no trial is a draft under its own title."""
    front = session.front or Front("Report")
    named = {"Data cut": front.data_cut, "Fingerprint": front.fingerprint}
    displays = [_describe(shown, front) for shown in session.displays]
    for display in displays:
        display |= {key: session.redact(display[key]) for key in ("title", "caption")}
    looks = session.settings.looks
    description = {
        "marks": front.marks,
        "footer": " · ".join(f"{name}: {value}" for name, value in named.items() if value),
        "displays": displays,
        "captions": redacted(session.captions, session.redact),
        "sections": session.promised,
        "stylesheet": stylesheet(),
        "formats": {name: _front(front, looks[name], session, folder) for name in looks},
    }
    save_text(folder / "report.json", json.dumps(description, ensure_ascii=False))


def copy_picture(source: Path, folder: Path) -> str:
    """Copy a PNG or JPEG, and return its new name. PDF/A refuses CMYK, so that becomes RGB."""
    from PIL import Image

    content = source.read_bytes()
    try:
        with Image.open(source, formats=("PNG", "JPEG")) as image:
            suffix = ".png" if image.format == "PNG" else ".jpg"
            copy = folder / f"image-{hashlib.sha256(content).hexdigest()[:16]}{suffix}"
            if image.mode == "CMYK":
                density = image.info.get("dpi", (72, 72))
                image.convert("RGB").save(copy, quality=95, dpi=density, icc_profile=None)
                return copy.name
    except Image.UnidentifiedImageError:
        raise InputError(f"{source.name} is not a PNG or JPEG picture. Save it as one.") from None
    copy.write_bytes(content)
    return copy.name


def _front(front: Front, look: Look, session: Session, folder: Path) -> dict[str, Any]:
    """The title page, paper and references of one format. The files go into the folder."""
    title = session.redact(look.title) or front.title
    described = {
        "title": title,
        "short_title": front.short_title or title,
        "subtitle": session.redact(look.subtitle) or front.subtitle,
        "details": [*redacted(look.details, session.redact), *front.details],
        "abstract": session.redact(look.abstract),
        "lang": look.lang,
        "contents": look.contents,
        "paper": asdict(look.paper),
        "room": {"portrait": look.paper.room(False), "landscape": look.paper.room(True)},
        # A reference's title can name a treatment.
        "bibliography": [
            _copy_text(BIBLIOGRAPHY, folder),
            *(_copy_text(path, folder, session.redact) for path in look.bibliography),
        ],
        "nocite": look.nocite,
    }
    if look.csl:
        described["csl"] = _copy_text(look.csl, folder)
    if look.logo:
        described["logo"] = _logo(look.logo, folder) | {"alt": session.redact(look.logo_alt)}
    return described


def _logo(source: Path, folder: Path) -> dict[str, Any]:
    from PIL import Image

    name = copy_picture(source, folder)
    with Image.open(folder / name) as image:
        inches = min(_LOGO_WIDTH, _LOGO_HEIGHT * image.width / image.height)
    return {"file": name, "width": round(inches, 2)}


def _copy_text(source: Path, folder: Path, reword: Callable[[str], str] = str) -> str:
    text = reword(read_text(source))
    name = f"{hashlib.sha256(text.encode()).hexdigest()[:8]}-{source.name}"
    save_text(folder / name, text)
    return name


def _describe(shown: Shown, front: Front) -> dict[str, Any]:
    content = shown.display.content
    entry: dict[str, Any] = {
        "kind": shown.kind,
        "label": shown.label,
        "aliases": shown.aliases,
        "number": shown.number,
        "title": shown.title,
        "caption": shown.caption,
        "provenance": shown.display.provenance(front.clause_word),
        "notes": [],
    }
    if isinstance(content, Withheld):
        entry["withheld"] = content.reason
    elif isinstance(content, Figure):
        entry |= {"alt": content.alt or shown.title, "notes": content.legend}
    return entry
