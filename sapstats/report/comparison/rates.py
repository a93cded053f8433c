"""What comparisons of event rates share in words."""

from typing import Any

from sapstats.report.comparison.view import ComparisonView
from sapstats.report.wording import counted, decimals_for, listing, sentences
from sapstats.results.ledger import Record
from sapstats.tables.model import Row


class RateView(ComparisonView[Any]):
    quantity = "a {} rate"

    @property
    def unit(self) -> str:
        return self.settings.per_unit or self.page.plan.time_unit

    @property
    def per(self) -> str:
        if self.settings.per == 1:
            return f"per person-{self.unit[:-1]}"
        return f"per {self.style.exact(self.settings.per)} person-{self.unit}"

    @property
    def digits(self) -> int:
        rates = [rate for arm in self.trial.arms if (rate := self.results.at(term=arm)["rate"]) > 0]
        return decimals_for(min(rates, default=1.0) / 2)

    def rate(self, value: float) -> str:
        return self.style.number(value, self.digits)

    def person_time(self, time: float) -> float:
        return self.page.plan.converted(time, self.page.plan.time_unit, self.settings.per_unit)

    def person_time_row(self) -> Row:
        digits = int(self.unit != "days")
        return self.arm_row(
            f"Person-{self.unit}",
            lambda own: self.style.number(self.person_time(own["person_time"]), digits),
        )

    @property
    def events(self) -> str:
        """What the report calls the events, in the plural."""
        return "events"

    def events_observed(self, left_out: str = "") -> str:
        n = self.total("events")
        return (
            f"There {'was' if n == 1 else 'were'} {counted(self.style, n, self.events)} "
            f"among {self.page.people(self.total('n'))}{left_out}."
        )

    def rates_observed(self, left_out: str = "", over: str = "") -> str:
        arms = self.by_arm()
        rates = [self.rate(r["rate"]) + self.in_arm(arm) for arm, r in arms.items() if "rate" in r]
        return sentences(
            self.events_observed(left_out),
            f"The rate {self.per}{over} was {listing(rates)}." if rates else "",
        )

    def _observed(self) -> str:
        return self.rates_observed()

    def side_by_side(self, arm: str) -> str:
        own, control = self.analysed(arm), self.analysed(self.control)
        return (
            f"{counted(self.style, own['events'], self.events)} against "
            f"{self.style.count(control['events'])}, or {self.rate(own['rate'])} against "
            f"{self.rate(control['rate'])} {self.per}"
        )

    def events_and_rate(self, record: Record) -> tuple[str, str]:
        result = f"{self.style.count(record['events'])} ({self.rate(record['rate'])})"
        return result, f"{self.events} (rate {self.per})"

    def arm_result(self, arm: str) -> tuple[str, str]:
        return self.events_and_rate(self.analysed(arm))
