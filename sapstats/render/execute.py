"""Run a document's cells once, giving Markdown and the files of its tables and figures."""

import errno
import os
import re
import shutil
import sys
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import chdir, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sapstats.document import assets
from sapstats.document.current import fresh_session
from sapstats.document.foreign import AlreadyDrawn, inline_text
from sapstats.document.outline import Code, Item, Shortcode, front_matter, outline
from sapstats.document.session import Session
from sapstats.errors import InputError, suggest
from sapstats.figures.model import Figure
from sapstats.render.drawing import Drawing
from sapstats.render.shell import Output, Shell, open_shell
from sapstats.tables.model import Table

_HEADER_KEYS = ("title", "subtitle", "jupyter", "engine")
_SWITCHES = ("echo", "eval", "include", "output", "warning")
_CELL_OPTIONS = ("label", "tbl-cap", "fig-cap", "fig-alt", *_SWITCHES)
_IMAGE = re.compile(r"(?<!\\)(!\[(?:[^\[\]]|\[[^\]]*\])*\]\()(<[^>]+>|[^)\s]+)")


@dataclass
class Executed:
    """A document without code. `folder` holds `parts/`, its tables and figures."""

    document: Path
    markdown: str
    folder: Path
    session: Session
    formats: Collection[str] = assets.FORMATS
    warnings: list[str] = field(default_factory=list)


def execute(
    document: Path,
    session: Session,
    workdir: Path,
    progress: Callable[[str], None] = lambda step: None,
    formats: Collection[str] = assets.FORMATS,
    epilogue: str = "",
) -> Executed:
    """Run the document, then any epilogue, in its folder and with `session` as the current one."""
    document, text = document.resolve(), _read(document) + epilogue
    header, position = front_matter(text, document.name)
    items = outline(text, document.name)
    _check(document.name, header, items)
    session.begin(items)
    executed = Executed(document, "", workdir.resolve(), session, formats)
    parts, pieces, codes = Parts(executed), [], session.upcoming()
    cells = [code for code in codes if not code.inline]
    with (
        fresh_session(session),
        _inside(document.parent),
        closing(parts.drawing),
        open_shell(executed.folder / "ipython") as shell,
    ):
        for code in codes:
            if not code.inline:
                progress(f"Running cell {cells.index(code) + 1} of {len(cells)}")
            session.enter(code)
            pieces.append(_with_images(text[position : code.span[0]], executed))
            with _blame(executed, code):
                pieces.append(_inline(shell, code) if code.inline else _cell(shell, code))
                parts.write_new()
            position = code.span[1]
        session.enter(None)
        progress("Drawing figures")
        parts.finish(header)
    executed.markdown = "".join([*pieces, _with_images(text[position:], executed)])
    return executed


class Parts:
    """Writes the files of each table and figure once it has been shown."""

    def __init__(self, executed: Executed) -> None:
        self.executed, self.written = executed, 0
        self.folder = executed.folder / "parts"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.drawing = Drawing(executed.formats)

    def write_new(self) -> None:
        session, formats = self.executed.session, self.executed.formats
        if not formats:
            return
        for shown in session.displays[self.written :]:
            content, stem = shown.display.content, self.folder / str(self.written)
            self.written += 1
            if isinstance(content, Table):
                assets.write_table(content, session.style, stem, formats)
            elif isinstance(content, Figure) and isinstance(content.draw, AlreadyDrawn):
                # The cell's own matplotlib settings hold only here and now.
                self.executed.warnings += assets.write_figure(content, stem, formats)
            elif isinstance(content, Figure):
                self.drawing.add(content, stem)

    def finish(self, header: dict[str, Any]) -> None:
        executed = self.executed
        self.drawing.finish()
        for job in self.drawing.jobs:
            shown = executed.session.displays[int(job.stem.name)]
            try:
                self.drawing.draw(job)
            except OSError:
                raise
            except Exception as error:
                place = f"{executed.document.name}: {shown.number} ({shown.title})"
                raise InputError(f"{place} could not be drawn. {_describe(error)}") from error
            executed.warnings += [f"{shown.number}: {text}" for text in job.warnings or ()]
        assets.write_description(executed.session, self.folder, header)


def _read(document: Path) -> str:
    try:
        return document.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        others = sorted(path.name for path in document.parent.glob("*.qmd"))
        raise InputError(f"{document} does not exist. {suggest(document.name, others)}") from None
    except UnicodeDecodeError:
        raise InputError(f"{document.name} is not in UTF-8. Save it with that encoding.") from None


def _check(name: str, header: dict[str, Any], items: list[Item]) -> None:
    """Refuse, before anything runs, what would otherwise be ignored."""
    for key in header:
        if key not in _HEADER_KEYS:
            hint = suggest(key, _HEADER_KEYS)
            raise InputError(f"{name}, front matter: `{key}` is not supported. {hint}")
    for item in items:
        if isinstance(item, Shortcode) and item.name != "pagebreak":
            raise InputError(
                f"{name}, line {item.line}: the shortcode `{item.name}` is not supported. "
                "Only `pagebreak` is."
            )
        if isinstance(item, Code):
            _check_cell(f"{name}, line {item.line - 1}", item)


def _check_cell(place: str, cell: Code) -> None:
    if cell.language != "python":
        raise InputError(f"{place}: `{{{cell.language}}}` cells are not supported. Use Python.")
    for key, value in cell.options.items():
        if key not in _CELL_OPTIONS:
            hint = suggest(key, _CELL_OPTIONS)
            raise InputError(f"{place}: the cell option `{key}` is not supported. {hint}")
        if key not in _SWITCHES and not isinstance(value, str):
            raise InputError(f"{place}: `{key}` must be one piece of text, not `{value}`.")
        if "`{python}" in str(value):
            raise InputError(f"{place}: inline code does not run in `{key}`. Put it in the text.")
        if key in _SWITCHES and not isinstance(value, bool) and (key, value) != ("output", "asis"):
            raise InputError(f"{place}: `{key}` must be true or false, not `{value}`.")


@contextmanager
def _inside(folder: Path) -> Iterator[None]:
    """Work in the folder and import from it, and forget its modules afterwards."""
    os.environ.setdefault("MPLBACKEND", "agg")
    before = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        with chdir(folder), warnings.catch_warnings():
            yield
    finally:
        sys.path.remove(str(folder))
        for name in set(sys.modules) - before:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            if isinstance(file, str) and Path(file).parent == folder:
                del sys.modules[name]


@contextmanager
def _blame(executed: Executed, code: Code) -> Iterator[None]:
    """Give errors and warnings the line of the document that led to them."""
    name = executed.document.name
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise  # A full disk is not the document's fault.
        place = f"{name}, line {_line(error, code)}"
        if isinstance(error, InputError):
            raise InputError(f"{error}\n({place})") from error
        raise InputError(f"{place}: {_describe(error)}") from error
    if code.options.get("warning") is not False:
        messages = dict.fromkeys(str(warning.message) for warning in caught)
        executed.warnings += [f"{name}, line {code.line}: {message}" for message in messages]


def _line(error: BaseException, code: Code) -> int:
    frames = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        frames.append((error.filename or "", error.lineno))
    for filename, line in reversed(frames):
        if cell := re.fullmatch(r"<cell at line (\d+)>", filename):
            return int(cell[1]) + (line or 1) - 1
    return code.line


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"


def _inline(shell: Shell, code: Code) -> str:
    return inline_text(shell.ev(f"({code.source})"))._repr_markdown_()


def _cell(shell: Shell, code: Code) -> str:
    options = code.options
    outputs: list[Output] = shell.run(code) if options.get("eval", True) else []
    if not options.get("include", True):
        return ""
    blocks = [_verbatim(code.source)] if options.get("echo") else []
    for kind, text in outputs if options.get("output", True) else ():
        as_is = kind == "markdown" or (kind == "printed" and options.get("output") == "asis")
        blocks.append(text if as_is else _verbatim(text))
    return "\n" + "\n\n".join(blocks) + "\n"


def _verbatim(text: str) -> str:
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", text)))
    return f"{fence}\n{text.rstrip()}\n{fence}" if text.strip() else ""


def _with_images(markdown: str, executed: Executed) -> str:
    """Copy the prose's images beside the Markdown, which is typeset away from the document."""

    def copy(match: re.Match[str]) -> str:
        source = executed.document.parent / unquote(match[2].strip("<>"))
        if source.suffix.lower() not in (".png", ".jpg", ".jpeg") or not source.is_file():
            raise InputError(
                f"{executed.document.name}: the image `{match[2]}` is not a PNG or JPEG file "
                "on this computer. Give its path from the document's folder."
            )
        count = len(list(executed.folder.glob("parts/image-*")))
        name = f"parts/image-{count}{source.suffix.lower()}"
        shutil.copyfile(source, executed.folder / name)
        return match[1] + name

    return _IMAGE.sub(copy, markdown)
