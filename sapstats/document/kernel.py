"""Follow a document while plain `quarto render` runs it in a Jupyter kernel.

Quarto tells a cell neither its options nor its place, so both are found by matching the
running code with the document's outline.
"""

import json
import os
from pathlib import Path
from typing import Any

from sapstats.document import assets
from sapstats.document.quarto_project import parts_folder
from sapstats.document.session import Session
from sapstats.document.settings import FORMAT_OF
from sapstats.document.source import read_source


def follow_quarto(session: Session) -> None:
    from IPython.core.getipython import get_ipython

    shell = get_ipython()
    if hasattr(shell, "kernel") and "QUARTO_EXECUTE_INFO" in os.environ:
        info = json.loads(Path(os.environ["QUARTO_EXECUTE_INFO"]).read_text(encoding="utf-8"))
        _Follower(shell, session, info)


class _Follower:
    def __init__(self, shell: Any, session: Session, info: dict[str, Any]) -> None:
        from sapstats.document.foreign import teach

        document = Path(os.environ["QUARTO_DOCUMENT_PATH"]) / Path(info["document-path"]).name
        self.shell, self.session, self.written = shell, session, 0
        self.format = FORMAT_OF.get(info["format"]["identifier"]["base-format"], "")
        self.folder = parts_folder(document)
        self.folder.mkdir(parents=True, exist_ok=True)
        session.begin(read_source(document))
        self._find(shell.kernel.get_parent()["content"].get("code", ""), inline=False)
        teach(shell, session)
        shell.events.register("pre_run_cell", lambda cell: self._find(cell.raw_cell, inline=False))
        shell.events.register("post_run_cell", self._write)
        self._evaluate, shell.user_expressions = shell.user_expressions, self._inline

    def _find(self, source: str, *, inline: bool) -> None:
        matches = (
            code
            for code in self.session.upcoming()
            if code.inline == inline
            and code.source.split() == source.split()
            and code.options.get("eval") is not False
        )
        self.session.enter(next(matches, None))

    def _inline(self, expressions: dict[str, str]) -> dict[str, Any]:
        results: dict[str, Any] = {}
        for key, source in expressions.items():
            self._find(source, inline=True)
            module = "__import__('sapstats.document.foreign', fromlist=['inline_text'])"
            results |= self._evaluate({key: f"{module}.inline_text(({source}))"})
        return results

    def _write(self, result: Any) -> None:
        for shown in self.session.displays[self.written :]:
            stem = self.folder / str(self.written)
            self.written += 1
            assets.writer(shown, self.session, stem, [self.format])()
        assets.write_description(self.session, self.folder)
