"""A trial's own analysis in the report, shown by functions in its displays.py."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sapstats.document.blocks import Blocks, Display, Text
from sapstats.document.listing import listed_texts
from sapstats.document.view import BaseView
from sapstats.errors import InputError, NotEstimable
from sapstats.results.ledger import Record
from sapstats.spec.kinds.custom import Settings
from sapstats.style.style import Style
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.trial import ID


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
    def report(self) -> Blocks:
        return Blocks([self.table()])

    def table(self, function: str = "") -> Display:
        """The table that a function returns; by default, the one named like the analysis's own."""
        name = function or self._settings.function
        return self._display("table", function, self._title, lambda: self._call(name, Table))

    def text(self, function: str) -> Text:
        """The sentences that a function returns as a plain string."""

        def words() -> str:
            try:
                return self._call(function, str)
            except NotEstimable as why:
                return f"{self._title}: not estimable, since {why}."

        return self._text(function, words)

    @property
    def _population(self) -> str:
        return super()._population if self._settings.uses_data else ""

    def _call(self, function: str, returns: type) -> Any:
        if self.results.reason:
            raise NotEstimable(self.results.reason)
        settings = self._page.plan.settings | self._settings.settings
        found = Findings(self.results, self._style, self._trial.arms, settings)
        content = self._trial.definition.scripts.call("displays", function, found)
        if not isinstance(content, returns):
            raise InputError(f"displays.py: `{function}` must return a {returns.__name__}.")
        return content

    def _listings(self) -> list[Table]:
        names, trial = self._settings.listing, self._trial
        if not names:
            return []
        frame = self._run.cohort.frame.sort_values(ID, kind="stable")
        values = [frame[ID], *(trial.column(frame, name, self._run.place) for name in names)]
        texts = zip(*(listed_texts(own, self._style) for own in values), strict=True)
        rows = [Row(list(map(str, cells))) for cells in texts] or [Row(["None"])]
        headings = ["Identifier", *(trial.naming(name).with_unit for name in names)]
        return [Table(self._title, [Column(heading, "text") for heading in headings], rows)]

    def _specification(self) -> str:
        return self._settings.method
