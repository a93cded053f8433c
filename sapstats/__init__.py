"""From a trial's data export and analysis plan to its final statistical report.

>>> import sapstats
>>> trial = sapstats.load("mytrial")
>>> trial.analysis("survival").kaplan_meier()
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sapstats.data.export import Export
    from sapstats.document.report import Report, load
    from sapstats.errors import InputError, NotEstimable
    from sapstats.kinds.custom.analysis import Context
    from sapstats.kinds.custom.view import Findings
    from sapstats.tables.model import Cell, Column, Row, Table
    from sapstats.trial.scores import score

__all__ = [
    "Cell",
    "Column",
    "Context",
    "Export",
    "Findings",
    "InputError",
    "NotEstimable",
    "Report",
    "Row",
    "Table",
    "load",
    "score",
]

# Imported on first use, so that the command line starts at once.
_MODULES = {
    "kinds.custom.analysis": ("Context",),
    "data.export": ("Export",),
    "document.report": ("Report", "load"),
    "kinds.custom.view": ("Findings",),
    "errors": ("InputError", "NotEstimable"),
    "trial.scores": ("score",),
    "tables.model": ("Cell", "Column", "Row", "Table"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"sapstats.{module}"), name)
    raise AttributeError(f"module 'sapstats' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
