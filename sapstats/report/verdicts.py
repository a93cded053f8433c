"""The sentences that conclude something. The recorded conclusion chooses each one."""

from collections.abc import Sequence
from dataclasses import dataclass

from sapstats.analyses.effects import NO_DIFFERENCE, Measure
from sapstats.report.wording import decimals_for, listing
from sapstats.results.ledger import Record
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
    def heading(self) -> str:
        name = self.measure.name[0].upper() + self.measure.name[1:]
        unit = "percentage points" if self.measure.proportion else self.unit
        return f"{name}, {unit}" if unit else name

    @property
    def suffix(self) -> str:
        unit = "percentage points" if self.measure.proportion else self.unit
        return f" {unit}" if unit else ""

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
        against = [self.factor * threshold for threshold in (self.measure.null, *margins)]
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


def difference_digits(se: float, at_least: int) -> int:
    """Enough decimals to show a difference against its standard error."""
    return min(max(at_least, decimals_for(se)), at_least + 1)


def superiority(conclusion: str, arm: str, control: str, quantity: str, alternative: str) -> str:
    """`quantity` has a place for the direction: "a {} hazard"."""
    if conclusion in ("lower", "higher"):
        return (
            f"The data show {quantity.format(conclusion)} in the {arm} arm than in the {control} "
            "arm."
        )
    if conclusion != NO_DIFFERENCE:
        return f"No conclusion can be drawn for {arm}."
    if alternative == "two-sided":
        return f"No difference between the {arm} and {control} arms was shown."
    return (
        f"The one-sided test did not show {quantity.format(alternative)} in the {arm} arm than in "
        f"the {control} arm."
    )


def superiority_of_several(
    conclusion: str, arms: Sequence[str], control: str, quantity: str, alternative: str
) -> str:
    if conclusion in ("lower", "higher"):
        return (
            f"The data show {quantity.format(conclusion)} with {listing(arms)} than with {control}."
        )
    either = listing(arms, "or")
    if conclusion != NO_DIFFERENCE:
        return f"No conclusion can be drawn for {either}."
    if alternative == "two-sided":
        return f"No difference from {control} was shown for {either}."
    return (
        f"The one-sided tests did not show {quantity.format(alternative)} with {either} than with "
        f"{control}."
    )


def non_inferiority(
    record: Record, scale: Scale, arm: str, control: str, benefit: str, with_p: bool = True
) -> str:
    verdict, style = record.conclusion, scale.style
    if scale.measure.statistic not in record:
        return f"Non-inferiority of {arm} could not be judged: {record.reason}."
    margin, alpha, null = record["margin"], record["alpha"], scale.measure.null
    level = round(1 - 2 * alpha, 10)
    _, lower, upper = record.interval(scale.measure.statistic, level)
    good, bad = ("below", "above") if benefit == "lower" else ("above", "below")
    interval = (
        f"the {style.ci(level)} of the {scale.measure.name} "
        f"({scale.limits(record, level, [margin])}{scale.suffix})"
    )
    bound = f"the margin of {scale.exact(margin)}"
    p = f"{style.p_text(record['p'], against=[alpha])} for non-inferiority, " if with_p else ""
    test = f"(one-sided {p}at the {style.exact(100 * alpha)}% level)"
    if verdict == "superior":
        return (
            f"{arm} was non-inferior, and also superior, to {control}: {interval} lies {good} "
            f"both {bound} and {scale.exact(null)} {test}."
        )
    if verdict == "inferior":
        return f"{arm} was inferior to {control}: {interval} lies wholly {bad} {bound} {test}."
    worse = lower > null if benefit == "lower" else upper < null
    caution = (
        f" That interval also excludes no difference, in favour of {control}." if worse else ""
    )
    if verdict == "non-inferior":
        return (
            f"{arm} was non-inferior to {control}: {interval} lies {good} {bound} {test}.{caution}"
        )
    return (
        f"The result is inconclusive: non-inferiority of {arm} to {control} was not shown, as "
        f"{interval} includes {bound} {test}.{caution}"
    )


def shown_at(record: Record, alpha: float) -> bool:
    return record.at(level=round(1 - 2 * alpha, 10))["non_inferior"] == 1


def at_further_levels(record: Record, scale: Scale, alphas: Sequence[float]) -> str:
    """What the test shows at one-sided levels that do not decide."""
    style = scale.style
    return " ".join(
        f"At the {style.exact(100 * alpha)}% level ({style.ci(level)} "
        f"{scale.limits(record, level, [record['margin']])}{scale.suffix}), non-inferiority was "
        f"{'shown' if shown_at(record, alpha) else 'not shown'}."
        for alpha in alphas
        for level in [round(1 - 2 * alpha, 10)]
    )
