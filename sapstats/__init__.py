"""From a trial's data export and analysis plan to its final statistical report.

>>> import sapstats
>>> trial = sapstats.load("mytrial")
>>> trial.analysis("survival").kaplan_meier()
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sapstats.analyses.custom import Context
    from sapstats.data.export import Export
    from sapstats.document.report import Report, load
    from sapstats.document.views.custom import Findings
    from sapstats.errors import InputError, NotEstimable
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
    "analyses.custom": ("Context",),
    "data.export": ("Export",),
    "document.report": ("Report", "load"),
    "document.views.custom": ("Findings",),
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
