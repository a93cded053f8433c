"""A document's settings: `_quarto.yml`, any `_metadata.yml`, and its front matter, in that order.

A key is one that sapstats applies itself, one for Quarto, or one that cannot be honoured.
"""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from sapstats.document.outline import SWITCHES, options_of
from sapstats.document.paper import SIZES, Paper, paper_of
from sapstats.document.quarto_project import STANDARD
from sapstats.errors import InputError, suggest
from sapstats.report.blocks import Text
from sapstats.report.wording import listing
from sapstats.spec.fields import listed
from sapstats.style.dates import written_date

FORMATS = ("html", "pdf", "docx")
FORMAT_OF = {"html": "html", "typst": "pdf", "pdf": "pdf", "docx": "docx"}
OWN = (
    *("title", "subtitle", "author", "date", "abstract", "logo", "lang", "toc", "papersize"),
    *("bibliography", "csl", "nocite", "reference-doc"),
)
PICTURES = (".png", ".jpg", ".jpeg")

# These concern only an editor, or how plain Quarto starts Python and finds the documents.
_BESIDE_THE_POINT = (
    *("jupyter", "engine", "editor", "execute.daemon"),
    *("project.render", "project.preview"),
)
_ALREADY_SO = {
    **dict.fromkeys(["number-sections", "embed-resources", "self-contained"], True),
    **dict.fromkeys(["execute.freeze", "execute.cache", "execute.error", "toc-expand"], False),
    "html-math-method": "mathml",
    "toc-depth": 2,
}
# Changing one would take away the marks or the numbering, or move the output.
_FIXED = re.compile(
    r"(project|execute|format)\..*|template.*|output-.*|metadata-files?|from|to|minimal|font-paths"
    r"|number-sections|embed-resources|self-contained|html-math-method|pdf-standard|toc-.*"
    r"|date-format|wrap|syntax-highlighting|html-table-processing"
)


@dataclass(frozen=True)
class Setting:
    """`place` names its file, and `folder` is where its paths start. No `format` means all."""

    key: str
    value: Any
    place: str
    folder: Path
    root: Path
    format: str = ""

    @property
    def in_front_matter(self) -> bool:
        return self.place.endswith("front matter")

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.place}: `{self.key}` {problem}")

    def text(self) -> str:
        if isinstance(self.value, dict | list):
            raise self.fault("must be one piece of text.")
        if re.search(r"`\{python\}|\{\{<", text := str(self.value).strip()):
            raise self.fault("can hold neither inline code nor a shortcode. Put that in the text.")
        return text

    def path(self, name: str) -> Path:
        """As in Quarto, a leading slash is the project's folder."""
        return self.root / name[1:] if name.startswith("/") else self.folder / name

    def file(self, name: Any, *suffixes: str) -> Path:
        if not isinstance(name, str) or not (path := self.path(name)).is_file():
            raise self.fault(
                f"names `{name}`, which is not a file on this computer. Give its path from the "
                "folder of the file that names it."
            )
        if path.suffix.lower() not in suffixes:
            raise self.fault(f"must end in {listing(suffixes, 'or')}, unlike `{name}`.")
        return path


@dataclass(frozen=True)
class Look:
    """The settings of one format. `abstract` and `nocite` are Markdown, and the rest plain text."""

    title: str = ""
    subtitle: str = ""
    details: tuple[tuple[str, str], ...] = ()
    abstract: str = ""
    logo: Path | None = None
    logo_alt: str = "Logo"
    lang: str = "en-GB"
    contents: bool = True
    paper: Paper = field(default_factory=lambda: paper_of("a4"))
    bibliography: tuple[Path, ...] = ()
    csl: Path | None = None
    nocite: str = ""
    word_template: Path | None = None


@dataclass(frozen=True)
class Settings:
    """`cells` has the cell options' defaults. `files` are all that the settings came from."""

    looks: Mapping[str, Look] = field(default_factory=lambda: dict.fromkeys(FORMATS, Look()))
    cells: Mapping[str, Any] = field(default_factory=dict)
    for_quarto: tuple[Setting, ...] = ()
    unhonoured: tuple[Setting, ...] = ()
    files: tuple[Path, ...] = ()


def read_settings(document: Path, header: Mapping[str, Any], root: Path) -> Settings:
    given, files = list[Setting](), list[Path]()
    for path in _metadata_files(document, root):
        place = path.relative_to(root).as_posix()
        own = _flattened(options_of(read_text(path), place), place, path.parent, root)
        if changed := list(_not_standard(own) if path.name == "_quarto.yml" else own):
            given += changed
            files.append(path)
    given += _flattened(header, f"{document.name}, front matter", document.parent, root)
    cells = {}
    ours, for_quarto, unhonoured = list[Setting](), list[Setting](), list[Setting]()
    for setting in given:
        key, value = setting.key, setting.value
        if value is None or key in _BESIDE_THE_POINT or (key, value) in _ALREADY_SO.items():
            continue
        if key in OWN:
            ours.append(setting)
        elif (switch := key.removeprefix("execute.")) in SWITCHES and not setting.format:
            if not isinstance(value, bool) and (switch, value) != ("output", "asis"):
                raise setting.fault(f"must be true or false, not `{value}`.")
            cells[switch] = value
        else:
            (unhonoured if _FIXED.fullmatch(key) else for_quarto).append(setting)
    looks = {name: _look(ours, name, document) for name in FORMATS}
    for look in looks.values():
        files += filter(None, (look.logo, look.csl, look.word_template, *look.bibliography))
    files += [path for setting in for_quarto for path in named_files(setting).values()]
    return Settings(looks, cells, tuple(for_quarto), tuple(unhonoured), tuple(files))


def named_files(setting: Setting) -> dict[str, Path]:
    """The texts in a setting for Quarto that are the paths of files, such as a filter's."""

    def texts(value: Any) -> Iterator[str]:
        if isinstance(value, dict | list):
            for part in value.values() if isinstance(value, dict) else value:
                yield from texts(part)
        elif isinstance(value, str) and re.fullmatch(r".{1,200}\.\w+", value):
            yield value

    paths = {text: setting.path(text) for text in texts(setting.value)}
    return {text: path for text, path in paths.items() if path.is_file()}


def read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not in UTF-8. Save it with that encoding.") from None


def _metadata_files(document: Path, root: Path) -> list[Path]:
    folders = [folder for folder in reversed(document.parents) if root in folder.parents]
    paths = [root / "_quarto.yml", *(folder / "_metadata.yml" for folder in folders)]
    return [path for path in paths if path.is_file()]


def _flattened(
    options: Mapping[str, Any], place: str, folder: Path, root: Path, format: str = ""
) -> Iterator[Setting]:
    """A format's own keys come last, so that they prevail."""
    for key, value in sorted(options.items(), key=lambda pair: pair[0] == "format"):
        if key == "format":
            names = [value] if isinstance(value, str) else value or ()
            for name in names:
                own = value[name] if isinstance(value, dict) else None
                if str(name) not in FORMAT_OF:
                    yield Setting(f"format.{name}", True, place, folder, root)
                elif isinstance(own, dict):
                    yield from _flattened(own, place, folder, root, FORMAT_OF[name])
        elif key in ("project", "execute") and isinstance(value, dict):
            for name, own in value.items():
                yield Setting(f"{key}.{name}", own, place, folder, root, format)
        elif key == "filters" and isinstance(value, list):
            yield from (Setting(key, [own], place, folder, root, format) for own in value)
        else:
            name = "author" if key == "authors" else str(key)
            yield Setting(name, value, place, folder, root, format)


def _not_standard(settings: Iterator[Setting]) -> Iterator[Setting]:
    written = _flattened(yaml.safe_load(STANDARD), "", Path(), Path())
    standard = [(own.format, own.key, own.value) for own in written]
    return (own for own in settings if (own.format, own.key, own.value) not in standard)


def _look(settings: list[Setting], format: str, document: Path) -> Look:
    applying = [setting for setting in settings if setting.format in ("", format)]
    last = {setting.key: setting for setting in applying}
    own: dict[str, Any] = {key: last[key].text() for key in ("abstract", "nocite") if key in last}
    own |= {key: Text(last[key].text()).plain for key in ("title", "subtitle") if key in last}
    details = _authors(last["author"]) if "author" in last else []
    details += [("Date", _date(last["date"], document))] if "date" in last else []
    if logo := last.get("logo"):
        given = logo.value if isinstance(logo.value, dict) else {"path": logo.value}
        if others := sorted(map(str, given.keys() - {"path", "alt"})):
            raise logo.fault(f"takes `path` and `alt`, but not `{others[0]}`.")
        own["logo"] = logo.file(given.get("path"), *PICTURES)
        own["logo_alt"] = str(given.get("alt", "Logo"))
    if lang := last.get("lang"):
        if not re.fullmatch(r"[a-z]{2,3}(-[A-Z]{2})?", lang.text()):
            raise lang.fault(f"must be a code such as `en-US`, not `{lang.value}`.")
        own["lang"] = lang.text()
    if toc := last.get("toc"):
        if not isinstance(toc.value, bool):
            raise toc.fault(f"must be true or false, not `{toc.value}`.")
        own["contents"] = toc.value
    if csl := last.get("csl"):
        own["csl"] = csl.file(csl.value, ".csl")
    if (template := last.get("reference-doc")) and format == "docx":
        own["word_template"] = template.file(template.value, ".docx")
    bibliography = [
        setting.file(name, ".bib", ".bibtex", ".json", ".yaml", ".yml", ".ris")
        for setting in applying
        if setting.key == "bibliography"
        for name in listed(setting.value)
    ]
    paper = paper_of(_size(last.get("papersize")), own.get("word_template"))
    return Look(details=tuple(details), bibliography=tuple(bibliography), paper=paper, **own)


def _size(setting: Setting | None) -> str:
    if setting is None:
        return ""
    size = re.sub("^letter$", "us-letter", setting.text().lower())
    if size not in SIZES:
        raise setting.fault(f"cannot be `{setting.value}`. {suggest(size, SIZES)}")
    return size


def _authors(setting: Setting) -> list[tuple[str, str]]:
    """Each on a line of the title page, with whatever is said of them."""

    def words(value: Any, between: str) -> str:
        if isinstance(value, dict):
            if "ref" in value or any(isinstance(part, bool) for part in value.values()):
                raise setting.fault("takes only text, such as a `name` and an `affiliation`.")
            name = words([value[part] for part in ("given", "family") if part in value], " ")
            parts = sorted(value.items(), key=lambda pair: pair[0] != "name")
            rest = [part for key, part in parts if key not in ("given", "family", "id")]
            return words([name, *rest], between)
        if isinstance(value, list):
            return between.join(filter(None, (words(part, between) for part in value)))
        return "" if value is None else Text(str(value)).plain

    return [("Author", words(author, ", ")) for author in listed(setting.value)]


def _date(setting: Setting, document: Path) -> str:
    text = setting.text()
    if text in ("today", "now"):
        return written_date(datetime.date.today())
    if text == "last-modified":
        return written_date(datetime.date.fromtimestamp(document.stat().st_mtime))
    try:
        return written_date(datetime.datetime.fromisoformat(text))
    except ValueError:
        return text
