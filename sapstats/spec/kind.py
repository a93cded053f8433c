"""A kind of analysis, as the packages that name no kind know it."""

import importlib
import importlib.util
from dataclasses import dataclass
from types import ModuleType
from typing import Literal

Part = Literal["settings", "analysis", "view", "verify", "start"]


@dataclass(frozen=True)
class Kind:
    """A folder whose modules are imported only when they are needed.

    Every kind has `settings.Settings`, `analysis.run` and `view.View`. One that R can refit has
    `verify.write`. One that `sapstats new` can write has `start.Start`, and its package's `OPTION`
    is that option's form and help. One that `new` writes without an option has a draft function in
    `start` instead.
    """

    package: str

    @property
    def name(self) -> str:
        return self.package.rpartition(".")[2]

    @property
    def option(self) -> tuple[str, str] | None:
        return getattr(importlib.import_module(self.package), "OPTION", None)

    def has(self, part: Part) -> bool:
        return importlib.util.find_spec(f"{self.package}.{part}") is not None

    def part(self, part: Part) -> ModuleType:
        return importlib.import_module(f"{self.package}.{part}")
