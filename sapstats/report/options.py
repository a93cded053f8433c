"""How a document is to be run. Under plain Quarto, or in a notebook, the defaults hold."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sapstats.spec.project import Project


@dataclass(frozen=True)
class Options:
    project: Project | None = None
    trial: str = ""
    document: str = "report"
    data: Path | None = None
    style: str = "house"
    blind: Literal["", "pooled", "coded"] = ""
    final: bool = False
    look: int | None = None
