"""Run a document's cells once, giving Markdown and the files of its tables and figures."""

import errno
import os
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import chdir, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from sapstats import workers
from sapstats.document import assets
from sapstats.document.current import fresh_session
from sapstats.document.foreign import inline_text
from sapstats.document.outline import Code
from sapstats.document.session import Session
from sapstats.document.settings import FORMATS, PICTURES
from sapstats.document.source import IMAGE, Source, read_source
from sapstats.errors import InputError
from sapstats.figures.model import AlreadyDrawn, Figure
from sapstats.render import support
from sapstats.render.shell import Output, Shell, open_shell


@dataclass
class Executed:
    """A document without code. `folder` holds `parts/`, its tables and figures.

    `outputs` has the Markdown of each cell and inline expression.
    """

    document: Path
    markdown: str
    folder: Path
    session: Session
    formats: Collection[str] = FORMATS
    warnings: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)


def execute(
    document: Path,
    session: Session,
    workdir: Path,
    progress: Callable[[str], None] = lambda step: None,
    formats: Collection[str] = FORMATS,
    epilogue: str = "",
    engine: str = "builtin",
) -> Executed:
    """Run the document, then any epilogue, in its folder and with `session` as the current one."""
    source = read_source(document, epilogue)
    # With no format to typeset, no engine is asked for anything.
    remarks = support.check(source, quarto=engine == "quarto" or not formats)
    session.begin(source)
    executed = Executed(source.path, "", workdir.resolve(), session, formats)
    executed.warnings += remarks if formats else []
    parts, codes = Parts(executed), session.upcoming()
    prose = prose_of(source, parts.folder)
    cells = [code for code in codes if not code.inline]
    with (
        workers.working() if formats else nullcontext(),
        fresh_session(session),
        _inside(source.path.parent),
        open_shell(executed.folder / "ipython") as shell,
    ):
        for code in codes:
            if not code.inline:
                progress(f"Running cell {cells.index(code) + 1} of {len(cells)}")
            session.enter(code)
            with _blame(executed, source, code):
                output = _inline(shell, code) if code.inline else _cell(shell, code, executed)
                executed.outputs.append(output)
                parts.write_new()
        workers.withdraw_offers()
        session.enter(None)
        executed.outputs = session.rewritten(executed.outputs)
        progress("Drawing figures")
        parts.finish()
    executed.markdown = woven(prose, executed.outputs)
    return executed


def prose_of(source: Source, parts: Path) -> list[str]:
    """The text before, between and after the code."""
    edges = [edge for item in source.items if isinstance(item, Code) for edge in item.span]
    spans = zip([source.start, *edges[1::2]], [*edges[::2], len(source.text)], strict=True)
    return [_with_images(source.text[start:end], source, parts) for start, end in spans]


def woven(prose: list[str], outputs: list[str]) -> str:
    return "".join(text + output for text, output in zip(prose, [*outputs, ""], strict=True))


class Parts:
    """Has the files of each table and figure written once it has been shown."""

    def __init__(self, executed: Executed) -> None:
        self.executed, self.jobs = executed, list[workers.Job[list[str]]]()
        self.folder = executed.folder / "parts"
        self.folder.mkdir(parents=True, exist_ok=True)

    def write_new(self) -> None:
        session, formats = self.executed.session, self.executed.formats
        for shown in session.displays[len(self.jobs) :] if formats else ():
            write = assets.writer(shown, session, self.folder / str(len(self.jobs)), formats)
            self.jobs.append(workers.Job(write, _turn(shown.display.content)))

    def finish(self) -> None:
        executed = self.executed
        workers.help_with(self.jobs)
        for job, shown in zip(self.jobs, executed.session.displays, strict=False):
            try:
                executed.warnings += [f"{shown.number}: {text}" for text in job.result()]
            except OSError:
                raise
            except Exception as error:
                place = f"{executed.document.name}: {shown.number} ({shown.title})"
                raise InputError(f"{place} could not be drawn. {_describe(error)}") from error
        assets.write_description(executed.session, self.folder)


def _turn(content: object) -> workers.Turn | None:
    if not isinstance(content, Figure):
        return workers.Turn.TABLE
    # A cell's own matplotlib settings hold only here and now.
    return None if isinstance(content.draw, AlreadyDrawn) else workers.Turn.FIGURE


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
def _blame(executed: Executed, source: Source, code: Code) -> Iterator[None]:
    """Give errors and warnings the line of the document that led to them."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise  # A full disk is not the document's fault.
        place = source.place(_line(error, code))
        if isinstance(error, InputError):
            raise InputError(f"{error}\n({place})") from error
        raise InputError(f"{place}: {_describe(error)}") from error
    if code.options.get("warning") is not False:
        messages = dict.fromkeys(str(warning.message) for warning in caught)
        executed.warnings += [f"{source.place(code.line)}: {message}" for message in messages]
    for option in executed.session.unused_captions():
        executed.warnings.append(f"{source.place(code.line)}: nothing here takes the `{option}`.")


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


def _cell(shell: Shell, code: Code, executed: Executed) -> str:
    options, source = code.options, executed.session.source
    assert source is not None
    outputs: list[Output] = shell.run(code) if options.get("eval", True) else []
    if not options.get("include", True):
        return ""
    blocks = [_verbatim(code.source)] if options.get("echo") else []
    for kind, text in outputs if options.get("output", True) else ():
        if kind == "markdown":
            blocks.append(_with_images(text, source, executed.folder / "parts"))
        else:
            blocks.append(_verbatim(executed.session.printed(text)))
    return "\n" + "\n\n".join(blocks) + "\n"


def _verbatim(text: str) -> str:
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", text)))
    return f"{fence}\n{text.rstrip()}\n{fence}" if text.strip() else ""


def _with_images(markdown: str, source: Source, parts: Path) -> str:
    """Copy the images beside the Markdown, which is typeset away from the document."""

    def copy(match: re.Match[str]) -> str:
        picture = source.picture(match[2])
        if picture.suffix.lower() not in PICTURES or not picture.is_file():
            raise InputError(
                f"{source.find(match[2])}: the image `{match[2]}` is not a PNG or JPEG file "
                "on this computer. Give its path from the document's folder."
            )
        return f"{match[1]}{parts.name}/{assets.copy_picture(picture, parts)}"

    return IMAGE.sub(copy, markdown)
