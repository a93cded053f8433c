"""Run the Python files in a trial's own folder."""

import hashlib
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from sapstats.errors import InputError, NotEstimable, suggest


class Scripts:
    """The folder as a package, so that its files can import one another with `from . import`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.package = f"_sapstats_trial_{hashlib.sha256(bytes(folder)).hexdigest()[:12]}"
        # A notebook loads a trial again after its files were edited.
        for name in [name for name in sys.modules if name.partition(".")[0] == self.package]:
            del sys.modules[name]

    def has(self, script: str) -> bool:
        return (self.folder / f"{script}.py").is_file()

    def call(self, script: str, function: str, *arguments: Any, **options: Any) -> Any:
        with self._naming_the_line():
            return self.function(script, function)(*arguments, **options)

    def function(self, script: str, function: str) -> Callable[..., Any]:
        shown = f"reports/{self.folder.name}/{script}.py"
        if not self.has(script):
            raise InputError(f"{shown} does not exist. It must define `{function}`.")
        with self._naming_the_line():
            module = self._module(script)
        functions = {name: item for name, item in vars(module).items() if callable(item)}
        if function not in functions:
            own = [name for name, item in functions.items() if item.__module__ == module.__name__]
            raise InputError(f"{shown} has no function `{function}`. {suggest(function, own)}")
        return functions[function]

    def _module(self, script: str) -> ModuleType:
        if self.package not in sys.modules:
            package = sys.modules[self.package] = ModuleType(self.package)
            package.__path__ = [str(self.folder)]
            invalidate_caches()
        # Cached bytecode would miss an edit of the same length within the same second.
        previous, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            return import_module(f"{self.package}.{script}")
        finally:
            sys.dont_write_bytecode = previous

    @contextmanager
    def _naming_the_line(self) -> Iterator[None]:
        try:
            yield
        except (InputError, NotEstimable):
            raise
        except Exception as error:
            frames = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
            if isinstance(error, SyntaxError):
                frames.append((error.filename or "", error.lineno))
            own = [(Path(name), line) for name, line in frames if Path(name).parent == self.folder]
            place = f"/{own[-1][0].name}, line {own[-1][1]}" if own else ""
            raise InputError(
                f"reports/{self.folder.name}{place}: {type(error).__name__}: {error}"
            ) from error
