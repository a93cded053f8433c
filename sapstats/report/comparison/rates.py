"""What comparisons of event rates share in words."""

from typing import Any

from sapstats.report.comparison.view import ComparisonView
from sapstats.report.wording import counted, decimals_for, listing, sentences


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

    def rates_observed(self, left_out: str = "", over: str = "") -> str:
        events, arms = self.total("events"), self.by_arm()
        rates = [self.rate(r["rate"]) + self.in_arm(arm) for arm, r in arms.items() if "rate" in r]
        return sentences(
            f"There {'was' if events == 1 else 'were'} {counted(self.style, events, 'events')} "
            f"among {self.page.people(self.total('n'))}{left_out}.",
            f"The rate {self.per}{over} was {listing(rates)}." if rates else "",
        )

    def arm_result(self, arm: str) -> tuple[str, str]:
        record = self.results.at(term=arm)
        result = f"{self.style.count(record['events'])} ({self.rate(record['rate'])})"
        return result, f"events (rate {self.per})"
