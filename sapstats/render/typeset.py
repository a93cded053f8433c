"""Typeset an executed document in each format, with Quarto or with its tools directly."""

import shutil
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from sapstats.document.current import fresh_session
from sapstats.document.session import Session
from sapstats.document.settings import FORMATS
from sapstats.errors import InputError
from sapstats.render import builtin, quarto
from sapstats.render.execute import Executed, Parts
from sapstats.render.finishing import finish
from sapstats.render.support import NeedsQuarto
from sapstats.render.tools import DocumentFault, install_templates
from sapstats.report.blocks import Blocks, Display, Front, Text
from sapstats.style.fonts import installed_fonts
from sapstats.style.style import Style
from sapstats.tables.measure import advances
from sapstats.trial.redaction import redacted

_EMAIL_BYTES = 5_000_000


@dataclass(frozen=True)
class Typeset:
    """`engine` is `quarto` or `builtin`, and `versions` names the programs that it ran."""

    engine: str
    versions: dict[str, str]
    warnings: tuple[str, ...]
    files: tuple[Path, ...]


def typeset(
    executed: Executed,
    formats: Sequence[str],
    out: Path,
    *,
    engine: str = "builtin",
    stem: str = "report",
) -> Typeset:
    """Write `out/<stem>.<format>` for every format, or for none if one fails."""
    tools = quarto if engine == "quarto" else builtin
    front = executed.session.front
    final = front is not None and front.status == "FINAL"
    (executed.folder / "report.md").write_text(executed.markdown, encoding="utf-8", newline="\n")
    templates = executed.folder / "templates"
    install_templates(templates, word="docx" in formats, quarto=engine == "quarto")
    if own := executed.session.settings.looks["docx"].word_template:
        shutil.copyfile(own, templates / "reference.docx")
    warnings = [*executed.warnings, *(_supply_glyphs(executed, final) if "pdf" in formats else ())]

    def convert(name: str) -> tuple[Path, list[str]]:
        file, said = tools.convert(executed, name, final)
        finish(file)
        return file, said

    with ThreadPoolExecutor(len(FORMATS)) as pool:
        runs = [pool.submit(convert, name) for name in formats]
        versions = pool.submit(tools.versions)
        try:
            made = [run.result() for run in runs]
        except DocumentFault as fault:
            source = executed.session.source
            place = source.find(fault.culprit) if source else executed.document.name
            kind = NeedsQuarto if " needs Quarto. " in str(fault) else InputError
            raise kind(f"{place}: {fault}") from None
    out.mkdir(parents=True, exist_ok=True)
    files = tuple(out / f"{stem}.{name}" for name in formats)
    for (file, said), target in zip(made, files, strict=True):
        shutil.copyfile(file, target)
        warnings += said
        if target.suffix == ".html" and (size := target.stat().st_size) > _EMAIL_BYTES:
            warnings.append(f"{target.name} is {size / 1e6:.1f} MB, which is big for e-mail.")
    return Typeset(engine, versions.result(), tuple(dict.fromkeys(warnings)), files)


def choose_engine(engine: str) -> tuple[str, list[str]]:
    """Quarto where it works, unless the caller has chosen; and a warning if one is passed over."""
    if engine == "builtin":
        return engine, []
    obstacle = quarto.obstacle()
    if not obstacle:
        return "quarto", []
    if engine == "quarto":
        raise InputError(f"{obstacle} Install Quarto, or use `--engine builtin`.")
    return "builtin", [f"{obstacle} The built-in engine was used."] if quarto.program() else []


def typeset_blocks(
    blocks: Iterable[Display | Text | Blocks], front: Front, style: Style, path: Path
) -> Typeset:
    """A document straight from blocks, in the format that the path's suffix names."""
    session, name = Session(style=style, front=front, in_document=True), path.suffix[1:]
    with TemporaryDirectory() as folder, fresh_session(session):
        items = [redacted(item, _spelt_out) for item in Blocks(list(blocks))]
        markdown = "\n\n".join(item._repr_markdown_() or "" for item in items)
        executed = Executed(Path(path.name), markdown, Path(folder), session, [name])
        parts = Parts(executed)
        parts.write_new()
        parts.finish()
        return typeset(executed, [name], path.parent, engine="builtin", stem=path.stem)


def _spare_fonts(text: str) -> dict[str, Path | None]:
    """As `installed_fonts`, which loads matplotlib even for characters that our family has."""
    return installed_fonts("".join(set(text).difference(advances(bold=False))))


def _spelt_out(text: str) -> str:
    """A listing quotes the data, which nobody may reword to suit the fonts."""
    lacking = [char for char, file in _spare_fonts(text).items() if file is None]
    return text.translate({ord(char): f"⟨U+{ord(char):04X}⟩" for char in lacking})


def _supply_glyphs(executed: Executed, final: bool) -> list[str]:
    """Copy to `fonts/` any installed font that the PDF needs.

    PDF/A forbids a character that no font has, so a draft says so in good time.
    """
    parts, folder = executed.folder / "parts", executed.folder / "fonts"
    files = [parts / "report.json", *parts.glob("*.typ"), *parts.glob("*.lettered.svg")]
    text = executed.markdown + "".join(file.read_text(encoding="utf-8") for file in files)
    found = _spare_fonts(text)
    folder.mkdir(exist_ok=True)
    for file in filter(None, set(found.values())):
        shutil.copyfile(file, folder / file.name)
    lacking = [f"{char} (U+{ord(char):04X})" for char, file in found.items() if file is None]
    if not lacking:
        return []
    message = f"No font on this computer has {', '.join(lacking)}."
    remedy = "Install one that does, or replace them"
    if final:
        raise InputError(f"{message} A final report is PDF/A, which needs them. {remedy}.")
    return [f"{message} {remedy}, before the final report, which needs every glyph."]
