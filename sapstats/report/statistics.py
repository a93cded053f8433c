"""Descriptive statistics of a number, as cells."""

from dataclasses import dataclass

from sapstats.report.wording import decimals_for
from sapstats.results.ledger import Record
from sapstats.style.style import Style, for_range
from sapstats.trial.variables import Naming

LABELS = {
    "n": "n",
    "mean_sd": "Mean (SD)",
    "median": "Median",
    "median_iqr": "Median (Q1 to Q3)",
    "median_range": "Median (range)",
    "range": "Range",
}
_QUANTILES = {
    "median": ("median",),
    "median_iqr": ("median", "q1", "q3"),
    "median_range": ("median", "min", "max"),
    "range": ("min", "max"),
}


@dataclass(frozen=True)
class Describer:
    style: Style
    digits: int

    @classmethod
    def of(cls, style: Style, naming: Naming, records: list[Record]) -> "Describer":
        """Decimals follow the plan, or else the largest standard deviation."""
        spread = max((record["sd"] for record in records if "sd" in record), default=1.0)
        return cls(style, decimals_for(spread) if naming.digits is None else naming.digits)

    def cells(self, statistic: str, records: list[Record]) -> list[str]:
        """One row. Quantiles lose their decimals when all in the row are whole."""
        names = _QUANTILES.get(statistic, ())
        quantiles = [record[name] for record in records for name in names if name in record]
        digits = 0 if names and all(x.is_integer() for x in quantiles) else self.digits
        return [self._cell(statistic, record, digits) for record in records]

    def _cell(self, statistic: str, record: Record, digits: int) -> str:
        style = self.style
        if statistic == "n":
            return style.count(record["n"])
        if "mean" not in record:
            return style.empty
        style = for_range(style, record["min"], record["max"])
        if statistic == "mean_sd":
            return f"{style.number(record['mean'], digits)} ({style.number(record['sd'], digits)})"
        first, *limits = (style.number(record[name], digits) for name in _QUANTILES[statistic])
        if statistic == "range":
            return style.interval(first, *limits)
        return f"{first} ({style.interval(*limits)})" if limits else first
