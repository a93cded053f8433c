"""Write the committee's two reports, each in a folder of its own."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from sapstats.analyses.look_record import as_at_look
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.monitoring.documents import open_analyses, usual_document
from sapstats.monitoring.sessions import ClosedSession, OpenSession
from sapstats.render import pipeline
from sapstats.render.folder import together
from sapstats.report.options import Options
from sapstats.trial.definition import Definition, read_definition


def monitor(
    options: Options,
    formats: Sequence[str],
    engine: str = "auto",
    progress: pipeline.Progress = lambda step: None,
) -> list[pipeline.Rendered]:
    """The closed report comes last, so that its look is recorded only when both are whole."""
    assert options.project is not None
    definition = read_definition(options.project, options.trial, KINDS)
    open_analyses(definition)
    as_at_look(definition, options.look)
    opened = OpenSession(options=replace(options, document="open", blind="pooled", look=None))
    closed = ClosedSession(options=replace(options, document="closed"))
    folders = [options.project.output(options.trial, name) for name in ("open", "closed")]

    def render(session: OpenSession | ClosedSession, out: Path) -> pipeline.Rendered:
        own = session.options

        def step(text: str) -> None:
            progress(f"{text} ({own.document} report)")

        with _document(definition, own.document, options.look) as session.document:
            return pipeline.render(own, formats, out, engine, step, session=session)

    with together(*folders, otherwise="move it away"):
        return [render(opened, folders[0]), render(closed, folders[1])]


@contextmanager
def _document(definition: Definition, name: str, look: int | None) -> Iterator[Path]:
    """The trial's own, or the usual one. That lies within the project, whose settings it takes."""
    project = definition.project
    # In a folder of their own, where neither `render` nor Quarto can make them with the arms.
    if (own := project.folder(definition.name) / "monitoring" / f"{name}.qmd").is_file():
        yield own
        return
    path = project.output(f".{definition.name}", f"{name}.qmd")
    text = usual_document(definition, name == "closed", look)
    try:
        path.write_text(text, encoding="utf-8", newline="\n")
        yield path
    except InputError as error:
        # The user has no such document to look in.
        raise InputError(str(error).partition(f"\n({path.name}")[0]) from error
    finally:
        with suppress(OSError):
            path.unlink()
