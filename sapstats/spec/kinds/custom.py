"""An analysis that one trial alone needs, written in its own analyses.py."""

from typing import Any, Literal

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Names


class Settings(AnalysisSettings):
    kind: Literal["custom"]
    title: str
    function: str
    """The function in the trial's analyses.py that records the results."""
    method: str = ""
    """The method in words, for the report."""
    settings: dict[str, Any] = {}
    uses_data: bool = True
    """If false, it reads only its settings: it has no population, and blinded reports show it."""
    listing: Names = ()
    """Columns of its rows to print, with each identifier, in the confidential listings."""
