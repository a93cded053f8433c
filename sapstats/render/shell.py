"""An IPython shell inside this process that keeps what each cell shows."""

import atexit
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from IPython.core.compilerop import CachingCompiler
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.formatters import DisplayFormatter
from IPython.core.interactiveshell import InteractiveShell
from IPython.core.profiledir import ProfileDir
from traitlets.config import Config

from sapstats.document import foreign
from sapstats.document.current import current
from sapstats.document.outline import Code
from sapstats.errors import InputError
from sapstats.report.blocks import Text

Output = tuple[str, str]  # "markdown", "printed" or "value", and the text.


class Shell(InteractiveShell):
    """IPython reports errors and goes on; this shell raises them."""

    outputs: list[Output]
    failure: BaseException | None = None
    first_line = 1
    silenced = as_is = False

    def run(self, code: Code) -> list[Output]:
        self.outputs, self.failure = [], None
        # IPython drops leading blank lines.
        blank = code.source[: len(code.source) - len(code.source.lstrip())].count("\n")
        self.first_line = code.line + blank
        self.silenced = code.source.rstrip().endswith(";")
        self.as_is = code.options.get("output") == "asis"
        with redirect_stdout(_Printed(self)):
            result = self.run_cell(code.source)
            self.settle()
            if result.success:
                foreign.show_open_figures(current())
        if error := self.failure or result.error_before_exec or result.error_in_exec:
            raise error
        return self.outputs

    def settle(self) -> None:
        """Under `output: asis`, what was printed is Markdown, with headings and tables to count."""
        if self.as_is and self.outputs and self.outputs[-1][0] == "printed":
            self.outputs.append(("markdown", current().show_text(Text(self.outputs.pop()[1]))))

    def keep(self, bundle: dict[str, Any]) -> None:
        if "text/markdown" in bundle:
            self.outputs.append(("markdown", bundle["text/markdown"]))
        elif other := sorted(set(bundle) - {"text/plain"}):
            self.failure = self.failure or InputError(
                f"This cell shows {other[0]}, which cannot go into all three formats. "
                "Show a sapstats table or figure, a great-tables table, a DataFrame, a "
                "matplotlib figure or Markdown."
            )
        elif text := bundle.get("text/plain"):
            self.outputs.append(("value", text))

    def showtraceback(self, *args: Any, **kwargs: Any) -> None:
        self.failure = self.failure or sys.exc_info()[1]

    showsyntaxerror = showindentationerror = show_usage_error = showtraceback  # type: ignore[assignment]

    def enable_gui(self, gui: Any = None) -> None:
        """There is no window to drive."""

    def init_display_formatter(self) -> None:
        self.display_formatter = _Formatter(parent=self)

    def init_virtualenv(self) -> None:
        """Cells see the packages of this interpreter and no other."""


class _Compiler(CachingCompiler):
    def get_code_name(self, raw_code: str, transformed_code: str, number: int) -> str:
        return f"<cell at line {Shell.instance().first_line}>"


class _Formatter(DisplayFormatter):
    def format(self, *args: Any, **kwargs: Any) -> Any:
        # Showing a value numbers it, so whatever was printed before it is counted first.
        Shell.instance().settle()
        return super().format(*args, **kwargs)


class _Publisher(DisplayPublisher):
    def publish(self, data: dict[str, Any], *args: Any, **kwargs: Any) -> None:  # type: ignore[override]
        self.shell.keep(data)


class _Hook(DisplayHook):
    shell: Any

    def __call__(self, result: Any = None) -> None:
        if result is not None and not self.shell.silenced and not _is_plotting_residue(result):
            self.shell.keep(self.shell.display_formatter.format(result)[0])


class _Printed(io.TextIOBase):
    def __init__(self, shell: Shell) -> None:
        self.shell = shell

    def write(self, text: str) -> int:
        outputs = self.shell.outputs
        before = outputs.pop()[1] if outputs and outputs[-1][0] == "printed" else ""
        outputs.append(("printed", before + text))
        return len(text)


def _is_plotting_residue(value: Any) -> bool:
    """Whether a cell merely ended with a call such as `ax.plot`, which returns its artists."""
    if isinstance(value, list | tuple):
        return any(_is_plotting_residue(item) for item in value[-1:])
    module = type(value).__module__
    return module.startswith("matplotlib.") and module != "matplotlib.figure"


@contextmanager
def open_shell(folder: Path) -> Iterator[Shell]:
    """A fresh shell. What IPython would keep in the user's home goes in `folder`."""
    config = Config({"HistoryManager": {"enabled": False, "hist_file": ":memory:"}})
    folder.mkdir(parents=True, exist_ok=True)
    # IPython offers no way to set its one shell aside, and put it back.
    outer, main = InteractiveShell._instance, sys.modules["__main__"]  # noqa: SLF001
    InteractiveShell.clear_instance()
    shell = Shell.instance(
        config=config,
        ipython_dir=str(folder),
        profile_dir=ProfileDir.create_profile_dir(str(folder)),
        compiler_class=_Compiler,
        display_pub_class=_Publisher,
        displayhook_class=_Hook,
    )
    foreign.teach(shell, current())
    try:
        warnings.filterwarnings("ignore", ".*is non-interactive, and thus cannot be shown")
        yield shell
    finally:
        atexit.unregister(shell.atexit_operations)
        shell.cleanup()
        Shell.clear_instance()
        InteractiveShell._instance, sys.modules["__main__"] = outer, main  # noqa: SLF001
