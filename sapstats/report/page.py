"""What everything that writes tables, figures and sentences has in hand."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from sapstats.analyses.study import Study
from sapstats.figures.model import Figure
from sapstats.report.abbreviations import with_abbreviations
from sapstats.report.blocks import Display, Text, Withheld
from sapstats.report.typography import restyled, restyled_text
from sapstats.report.wording import counted, listing, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec.plan import Plan
from sapstats.style.style import Style
from sapstats.tables.model import Cell, Column, Table
from sapstats.trial.redaction import redacted
from sapstats.trial.trial import Trial
from sapstats.trial.variables import as_factor, capitalised, is_measurement

# The keys of the tables that hold a report's own records: clauses, versions and checksums.
RECORDS = ("readings", "deviations", "queries", "repairs", "coverage", "software", "inputs")


@dataclass(frozen=True)
class Origin:
    """The analyses behind a display or a text, and which `part` of their views it is."""

    analyses: tuple[str, ...] = ()
    part: str = ""


@dataclass(frozen=True)
class Page:
    study: Study
    style: Style
    # By a display's own label, or by "text" and a text's key.
    origins: dict[str, Origin] = field(default_factory=dict)
    # The checksums of the files that shape the pages and no result, such as a style or a logo.
    presentation: dict[str, str] = field(default_factory=dict)
    # Whether the document has run to its end, so that `origins` holds all that it shows.
    finished: bool = False

    @property
    def trial(self) -> Trial:
        return self.study.trial

    @property
    def plan(self) -> Plan:
        return self.trial.plan

    def people(self, n: float) -> str:
        return counted(self.style, n, self.plan.people)

    def duration(self, time: float) -> str:
        return counted(self.style, time, self.plan.time_unit, planned=True)

    def labels(self, columns: tuple[str, ...] | list[str]) -> str:
        """Columns by their labels, as a list inside a sentence."""
        return listing(uncapitalised(self.trial.naming(name).label) for name in columns)

    def arm_column(self, arm: str, n: float, spanner: str = "") -> Column:
        return Column(f"{arm}\n(N = {self.style.count(n)})", spanner=spanner)

    def percents(self, shares: Iterable[float], of: float) -> tuple[str, str]:
        """A share and its two limits in percent, with no sign: "12.5" and "8.1 to 18.0"."""
        value, *limits = (self.style.percent(share, of=of, sign=False) for share in shares)
        return value, self.style.interval(*limits)

    def listed(self, values: pd.Series) -> pd.Series:
        """A column's values as a listing prints them."""
        if pd.api.types.is_datetime64_any_dtype(values):
            texts = values.dt.strftime("%Y-%m-%d")
        else:
            texts = values.map(self.style.exact) if is_measurement(values) else as_factor(values)
        return texts.astype(object).where(values.notna(), self.style.empty)

    def not_estimable(self, record: Record) -> Cell:
        """With the reason as its footnote."""
        why = [f"{capitalised(record.reason)}."] if record.reason else []
        return Cell(self.style.NOT_ESTIMABLE, why)

    def text(self, text: Text, origin: Origin | None = None) -> Text:
        """Generated sentences in the style. With an `origin`, they are results paragraphs."""
        if origin:
            text = replace(text, key="-".join((*origin.analyses, origin.part)).replace("_", "-"))
            self.origins[f"text {text.key}"] = origin
        return restyled_text(text, self.style)

    def display(
        self,
        content: Table | Figure | Withheld,
        key: str,
        clauses: tuple[str, ...] = (),
        population: str = "",
        prespecified: bool = True,
        origin: Origin | None = None,
    ) -> Display:
        if self.trial.blinding:
            content, population = redacted((content, population), self.trial.redact)
        if not isinstance(content, Withheld):
            content = with_abbreviations(content, self.trial)
            content = content if key in RECORDS and not origin else restyled(content, self.style)
        if isinstance(content, Figure):
            self.study.libraries["matplotlib"] = {"figures"}
        unique = tuple(dict.fromkeys(clauses))
        display = Display(content, key.replace("_", "-"), unique, population, prespecified)
        if origin:
            self.origins[display.label] = origin
        return display
