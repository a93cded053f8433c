"""The parts of the Word file that Pandoc does not write: styles, page, header and footer."""

import re
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-officedocument.wordprocessingml"
_PROPERTY = re.compile(r'<property [^>]*name="([^"]*)"[^>]*>\s*<vt:lpwstr>(.*?)</vt:lpwstr>', re.S)
_RUNNING = {"header": "word/header1.xml", "footer": "word/footer1.xml"}


def write_reference(default: bytes, templates: Path, path: Path) -> None:
    """Pandoc's own reference document, with our parts in place of its."""
    parts = _read(default)
    for template in templates.glob("*.xml"):
        text = template.read_text(encoding="utf-8")
        parts[f"word/{template.name}"] = re.sub(r">\s*\n\s*<", "><", text).encode()
    for kind, name in _RUNNING.items():
        link = f'<Relationship Id="{kind}1" Type="{_RELATIONS}/{kind}" Target="{kind}1.xml"/>'
        _append(parts, "word/_rels/document.xml.rels", link)
        override = f'<Override PartName="/{name}" ContentType="{_CONTENT}.{kind}+xml"/>'
        _append(parts, "[Content_Types].xml", override)
    _write(parts, path)


def finish(path: Path) -> None:
    """Fill the header and footer from the properties that the filter set, and drop those.

    Quarto adds properties of its own, which can hold this computer's paths.
    """
    parts = _read(path.read_bytes())
    custom = parts["docProps/custom.xml"].decode()
    values = dict(_PROPERTY.findall(custom))
    for name in _RUNNING.values():
        blank = parts[name].decode()
        filled = re.sub(r"\{(sapstats-\w+)\}", lambda found: values.get(found[1], ""), blank)
        parts[name] = filled.encode()
    title = f"<dc:title>{values.get('sapstats-title', '')}</dc:title>".encode()
    core = parts["docProps/core.xml"]
    parts["docProps/core.xml"] = re.sub(rb"<dc:title(\s*/>|></dc:title>)", lambda _: title, core)
    parts["docProps/custom.xml"] = re.sub(r"(?s)<property .*</property>", "", custom).encode()
    _write(parts, path)


def _append(parts: dict[str, bytes], name: str, element: str) -> None:
    body, bracket, end = parts[name].rpartition(b"</")
    parts[name] = body + element.encode() + bracket + end


def _read(archive: bytes) -> dict[str, bytes]:
    with ZipFile(BytesIO(archive)) as file:
        return {name: file.read(name) for name in file.namelist()}


def _write(parts: dict[str, bytes], path: Path) -> None:
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as file:
        for name, content in parts.items():
            file.writestr(name, content)
