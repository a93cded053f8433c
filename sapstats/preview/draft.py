"""A draft that has been run once, and can take new prose without running again."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sapstats.comments.panel import with_comments
from sapstats.document import assets, closing
from sapstats.document.outline import Code, Heading, number_headings
from sapstats.document.report import presentation
from sapstats.document.source import Source, read_source
from sapstats.render import quarto, support
from sapstats.render.execute import Executed, prose_of, woven
from sapstats.render.pipeline import redact_prose, run_document
from sapstats.render.typeset import typeset
from sapstats.report import blinding, provenance
from sapstats.report.options import Options
from sapstats.report.page import Page
from sapstats.tables.model import Table
from sapstats.trial.definition import checksum
from sapstats.trial.redaction import redacted


@dataclass
class Draft:
    """The built-in engine is the quicker, so Quarto is used only for a document that needs it."""

    options: Options
    work: Path
    executed: Executed | None = None
    engine: str = "builtin"

    def run(self) -> tuple[str, list[str]]:
        """The page and its warnings."""
        assert self.options.project is not None
        document = self.options.project.document(self.options.trial, self.options.document)
        self.executed, self.engine = None, _engine_for(read_source(document))
        self.executed = run_document(self.options, self.work, ["html"], lambda _: None, self.engine)
        return self.page()

    def take_prose(self, changed: set[Path]) -> bool:
        """Bring the draft up to date, if these files have changed in nothing but their prose."""
        if self.executed is None or (old := self.executed.session.source) is None:
            return False
        if not changed <= set(old.texts):
            return False
        new = read_source(old.path, closing.CELL)
        if _skeleton(new) != _skeleton(old) or not _renew_checksums(self.executed, new, changed):
            return False
        executed, parts = self.executed, self.work / "parts"
        executed.session.source, self.engine = new, _engine_for(new)
        support.check(new, quarto=self.engine == "quarto")
        executed.markdown = woven(prose_of(new, parts), executed.outputs)
        redact_prose(executed)
        assets.write_description(executed.session, parts)
        return True

    def page(self) -> tuple[str, list[str]]:
        assert self.executed is not None
        try:
            done = typeset(self.executed, ["html"], self.work / "out", engine=self.engine)
        except support.NeedsQuarto:
            if quarto.obstacle():
                raise
            done = typeset(self.executed, ["html"], self.work / "out", engine="quarto")
        warnings = [*done.warnings, *blinding.warnings(self.executed.session.trial.trial)]
        return with_comments(done.files[0].read_text(encoding="utf-8")), warnings


def _engine_for(source: Source) -> str:
    try:
        support.check(source, quarto=False)
    except support.NeedsQuarto:
        return "builtin" if quarto.obstacle() else "quarto"
    return "quarto" if source.settings.for_quarto and not quarto.obstacle() else "builtin"


def _skeleton(source: Source) -> list[Any]:
    """All of a document that its cells can know of. They name a section by its number."""
    headings = number_headings(item for item in source.items if isinstance(item, Heading))
    items: list[Any] = []
    for item in source.items:
        if isinstance(item, Code):
            items.append(replace(item, line=0, span=(0, 0)))
        elif isinstance(item, Heading):
            items.append(replace(item, title="") if next(headings)[1] else item)
        else:
            items.append(getattr(item, "label", None))
    return [source.settings, source.texts, *filter(None, items)]


def _renew_checksums(executed: Executed, source: Source, changed: set[Path]) -> bool:
    """The fingerprint and the table of inputs follow the document's text, so they change too."""
    session = executed.session
    page: Page = session.trial
    definition = page.trial.definition
    names = {definition.project.shown(path): path for path in changed}
    fresh = {name: checksum(names[name]) for name in names if name in definition.checksums}
    renewed = {definition.checksums[name]: own for name, own in fresh.items()}
    # A checksum that two files share, or that a cell has put in a sentence, needs a fresh run.
    stale = [*renewed, session.front.fingerprint if session.front else ""]
    if any(own in output for own in stale for output in executed.outputs):
        return False
    if any(list(provenance.inputs(page.trial).values()).count(own) > 1 for own in renewed):
        return False
    definition.checksums.update(fresh)
    page.presentation.clear()
    page.presentation.update(presentation(definition, session.options, source))
    session.front = provenance.front(page.trial, session.options, page.presentation)
    for index, shown in enumerate(session.displays):
        if isinstance(table := shown.display.content, Table):
            rows = redacted(table.rows, lambda text: renewed.get(text, text))
            if rows != table.rows:
                shown.block = replace(shown.display, content=replace(table, rows=rows))
                assets.writer(shown, session, executed.folder / "parts" / str(index), ["html"])()
    return True
