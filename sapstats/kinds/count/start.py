"""What `sapstats new --count` writes."""

import math
from typing import Any

from sapstats.kinds.starter import NEVER_NEGATIVE, NOT_GUESSED, Draft, Sample, Starter, unit_remark
from sapstats.spec.endpoints import DAYS


class Start(Starter):
    sizes = (2,)
    cluster_effect, cluster_words = "gamma", "a gamma random effect"

    def types(self) -> dict[str, Any]:
        return {
            self.other: {"type": "number", **NEVER_NEGATIVE},
            self.column: {"type": "integer", **NEVER_NEGATIVE},
        }

    def draft(self, sample: Sample) -> Draft:
        return Draft(
            self.keys("rate", exposure=self.other, **self._rate(sample)),
            sample.estimates,
            sample.show("overdispersion"),
            remarks=[unit_remark(sample.time_unit), NOT_GUESSED],
        )

    def _rate(self, sample: Sample) -> dict[str, Any]:
        """The person-time in which the overall rate is a readable number."""
        unit = sample.time_unit
        events, time = sample.rows[self.column].sum(), sample.rows[self.other]
        settings: dict[str, Any] = {}
        if unit != "years" and time.median() * DAYS[unit] >= 90:
            settings["per_unit"], time = "years", time * DAYS[unit] / DAYS["years"]
        if events and (rate := events / time.sum() if time.sum() > 0 else math.inf) < 0.1:
            settings["per"] = 100 if rate >= 0.01 else 1000
        return settings
