"""Our Word styles: as Pandoc's reference document, and as additions to a unit's own template."""

import re
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from docx.oxml import parse_xml
from docx.oxml.ns import qn

_PARTS = Path(__file__).with_name("templates") / "word"
_NAMING = tuple(map(qn, ("w:pStyle", "w:rStyle", "w:tblStyle", "w:basedOn", "w:next")))
_ID, _VALUE = qn("w:styleId"), qn("w:val")


def template(name: str) -> bytes:
    return re.sub(rb">\s*\n\s*<", b"><", (_PARTS / f"{name}.xml").read_bytes())


def write_reference(default: bytes, path: Path) -> None:
    """Pandoc's own reference document, with our parts in place of its."""
    ours = {f"word/{name}.xml": template(name) for name in ("document", "settings", "styles")}
    with ZipFile(BytesIO(default)) as source, ZipFile(path, "w") as file:
        for name in source.namelist():
            file.writestr(name, ours.get(name) or source.read(name))


def complete_styles(styles: Any, *users: Any) -> None:
    """Add each style of ours that these lack, and make the elements of `users` name the right one.

    Styles are matched by name, since a Word in another language gives them other identifiers.
    """
    present = {_name(style): style for style in styles.findall(qn("w:style"))}
    identifiers, added = {}, []
    for style in parse_xml(template("styles")).findall(qn("w:style")):
        theirs = present.get(_name(style))
        if theirs is not None:
            identifiers[style.get(_ID)] = theirs.get(_ID)
            if not _is_placeholder(theirs):
                continue
            style.set(_ID, theirs.get(_ID))
            styles.remove(theirs)
        elif style.get(qn("w:default")):
            del style.attrib[qn("w:default")]
        styles.append(style)
        added.append(style)
    taken = {style.get(_ID) for style in styles.findall(qn("w:style"))}
    if moved := {ours: theirs for ours, theirs in identifiers.items() if ours not in taken}:
        for element in (found for root in (*added, *users) for found in root.iter(*_NAMING)):
            element.set(_VALUE, moved.get(element.get(_VALUE), element.get(_VALUE)))
    if (caption := present.get("caption")) is not None:
        caption.get_or_add_pPr().keepNext_val = True
    # The filter has numbered the headings already.
    for name, style in present.items():
        for numbering in style.xpath("w:pPr/w:numPr") if name.startswith("heading ") else ():
            numbering.getparent().remove(numbering)


def _name(style: Any) -> str:
    return "".join(style.xpath("w:name/@w:val")).lower()


def _is_placeholder(style: Any) -> bool:
    """Pandoc declares a style that the template lacks, and gives it no look."""
    return bool(style.get(qn("w:customStyle"))) and not style.xpath("w:pPr/* | w:rPr/* | w:tblPr")
