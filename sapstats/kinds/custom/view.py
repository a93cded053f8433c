"""A trial's own analysis in the report, shown by functions in its displays.py."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sapstats.errors import InputError, NotEstimable
from sapstats.kinds.custom.settings import Settings
from sapstats.report.blocks import Display, Text
from sapstats.report.view import BaseView, for_documents
from sapstats.results.ledger import Record
from sapstats.style.style import Style
from sapstats.tables.model import Row, Table, text_columns
from sapstats.trial.cohort import ID


@dataclass(frozen=True)
class Findings:
    """What a function in displays.py is given: results to read, and the style to print them in.

    >>> def responders(found):
    ...     own = [(arm, found.results.at(term=arm)) for arm in found.arms]
    ...     rows = [Row([arm, found.style.fraction(r["events"], r["n"])]) for arm, r in own]
    ...     return Table("Responders", [Column("Arm", "text"), Column("n/N (%)")], rows)
    """

    results: Record
    style: Style
    arms: tuple[str, ...]
    settings: Mapping[str, Any]


class View(BaseView[Settings]):
    @for_documents
    def table(self, function: str = "") -> Display:
        """The table that a function returns; by default, the one named like the analysis's own."""
        name = function or self.settings.function
        return self.display("table", function, self.title, lambda: self._call(name, Table))

    @for_documents
    def text(self, function: str) -> Text:
        """The sentences that a function returns as a plain string."""

        def words() -> str:
            try:
                return self._call(function, str)
            except NotEstimable as why:
                return f"{self.title}: not estimable, since {why}."

        return self.passage(function, words)

    @property
    def population(self) -> str:
        return super().population if self.settings.uses_data else ""

    def _call(self, function: str, returns: type) -> Any:
        if self.results.reason:
            raise NotEstimable(self.results.reason)
        settings = self.page.plan.settings | self.settings.settings
        found = Findings(self.results, self.style, self.trial.arms, settings)
        content = self.trial.definition.scripts.call("displays", function, found)
        if not isinstance(content, returns):
            raise InputError(f"displays.py: `{function}` must return a {returns.__name__}.")
        return content

    def listings(self) -> list[Table]:
        names, trial = self.settings.listing, self.trial
        if not names:
            return []
        frame = self.run.cohort.frame.sort_values(ID, kind="stable")
        values = [frame[ID], *(trial.column(frame, name, self.run.place) for name in names)]
        texts = zip(*map(self.page.listed, values), strict=True)
        rows = [Row(list(map(str, cells))) for cells in texts] or [Row(["None"])]
        headings = ["Identifier", *(trial.naming(name).with_unit for name in names)]
        return [Table(self.title, text_columns(*headings), rows)]

    def specification(self) -> str:
        return self.settings.method
