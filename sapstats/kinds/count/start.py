"""What `sapstats new --count` writes."""

from typing import Any

from sapstats.kinds.starter import (
    NEVER_NEGATIVE,
    NOT_GUESSED,
    Draft,
    Sample,
    Starter,
    rate_keys,
    unit_remark,
)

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
            rate = rate_keys(
                sample.rows[self.column].sum(), sample.rows[self.other], sample.time_unit
            )
            keys = self.keys("rate", exposure=self.other, **rate)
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
