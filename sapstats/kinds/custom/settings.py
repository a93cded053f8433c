"""The keys of `kind: custom`."""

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

    @property
    def reads_data(self) -> bool:
        return self.uses_data

    def safe_blind(self) -> bool:
        # What a trial's own code does with the data cannot be known.
        return not self.uses_data
