"""What `sapstats new --count` writes."""

import math
from typing import Any

from sapstats.kinds.starter import NEVER_NEGATIVE, NOT_GUESSED, Draft, Sample, Starter, unit_remark
from sapstats.spec.endpoints import DAYS

_DECIDES = "A negative binomial model stands beside the Poisson one, and decides."


class Start(Starter):
    sizes = (1, 2)
    cluster_effect, cluster_words = "gamma", "a gamma random effect"

    def types(self) -> dict[str, Any]:
        exposure = {self.other: {"type": "number", **NEVER_NEGATIVE}} if self.other else {}
        return exposure | {self.column: {"type": "integer", **NEVER_NEGATIVE}}

    def draft(self, sample: Sample) -> Draft:
        keys, remark = self.keys("count"), "With no exposure, mean counts are compared."
        if self.other:
            keys = self.keys("rate", exposure=self.other, **self._rate(sample))
            remark = unit_remark(sample.time_unit)
        deciding = [] if sample.cluster else [_DECIDES]
        return Draft(
            keys,
            [*sample.estimates, *sample.show("plot")],
            sample.show("overdispersion"),
            remarks=[remark, *deciding, NOT_GUESSED],
        )

    def revised(self, models: dict[str, dict[str, Any]], sample: Sample) -> dict[str, Any]:
        """Without clusters, the last of the Poisson models again as a negative binomial one."""
        if sample.cluster:
            return models
        last = [*models][-1]
        main = {"label": f"Negative binomial, {last}", "distribution": "negative_binomial"}
        poisson = {name: {"label": f"Poisson, {name}", **own} for name, own in models.items()}
        return poisson | {"negative_binomial": main | models[last]}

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
