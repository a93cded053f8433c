"""How an effect prints: in a cell, in a heading and in a sentence."""

from collections.abc import Sequence
from dataclasses import dataclass

from sapstats.report.wording import decimals_for
from sapstats.results.ledger import Record
from sapstats.spec.measures import Measure
from sapstats.style.style import Style


@dataclass(frozen=True)
class Scale:
    """How the effects of one measure print. Proportions print as percentage points."""

    style: Style
    measure: Measure
    digits: int = 1
    unit: str = ""

    @property
    def factor(self) -> float:
        return 100 if self.measure.proportion else 1

    @property
    def suffix(self) -> str:
        unit = "percentage points" if self.measure.proportion else self.unit
        return f" {unit}" if unit else ""

    @property
    def heading(self) -> str:
        name = self.measure.name[0].upper() + self.measure.name[1:]
        return f"{name},{self.suffix}" if self.suffix else name

    def number(self, value: float, against: Sequence[float] = ()) -> str:
        if self.measure.ratio:
            return self.style.ratio(value, against=against)
        thresholds = [self.factor * threshold for threshold in against]
        return self.style.number(self.factor * value, self.digits, against=thresholds)

    def exact(self, value: float) -> str:
        return self.style.exact(self.factor * value)

    def limits(self, record: Record, level: float, margins: Sequence[float] = ()) -> str:
        _, *limits = record.interval(self.measure.statistic, level)
        against = (self.measure.null, *margins)
        return self.style.interval(*(self.number(limit, against) for limit in limits))

    def cell(self, record: Record, level: float, margins: Sequence[float] = ()) -> str:
        """ "0.69 (0.55 to 0.87)"."""
        if self.measure.statistic not in record:
            return self.style.NOT_ESTIMABLE
        values = record.interval(self.measure.statistic, level)
        return self.interval(*values, against=(self.measure.null, *margins))

    def interval(self, value: float, lower: float, upper: float, against: Sequence[float]) -> str:
        values, against = (value, lower, upper), [self.factor * limit for limit in against]
        if self.measure.ratio:
            return self.style.ratio_interval(*values, against=against)
        return self.style.estimate(*values, digits=self.digits, against=against, scale=self.factor)

    def phrase(
        self, record: Record, level: float, margins: Sequence[float] = (), p: str = ""
    ) -> str:
        """ "0.69 (95% CI 0.55 to 0.87; p = 0.002)"."""
        if self.measure.statistic not in record:
            return f"{self.style.NOT_ESTIMABLE} ({record.reason})"
        value, _, limits = self.cell(record, level, margins).removesuffix(")").partition(" (")
        return f"{value}{self.suffix} ({self.style.ci(level)} {limits}{'; ' if p else ''}{p})"

    def bare(self, record: Record, level: float, margins: Sequence[float] = ()) -> str:
        """To stand inside brackets: "0.69, 95% CI 0.55 to 0.87"."""
        value, _, limits = self.cell(record, level, margins).removesuffix(")").partition(" (")
        return f"{value}{self.suffix}, {self.style.ci(level)} {limits}"


def difference_digits(se: float, at_least: int) -> int:
    """Enough decimals to show a difference against its standard error."""
    return min(max(at_least, decimals_for(se)), at_least + 1)
