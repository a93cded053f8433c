"""What `sapstats new --continuous` writes."""

from collections.abc import Sequence
from typing import Any

from sapstats.kinds.starter import NOT_GUESSED, Draft, Sample, Starter


class Start(Starter):
    sizes = (1, 2)
    cluster_effect, cluster_words = "normal", "a random intercept"

    @property
    def needed(self) -> tuple[str, ...]:
        return (self.column,)

    def types(self) -> dict[str, Any]:
        return dict.fromkeys(self.columns, "number")

    def models(self, adjust: Sequence[str], strata: Sequence[str]) -> dict[str, dict[str, Any]]:
        models = super().models(adjust, strata)
        if not self.other:
            return models
        return {"unadjusted": {"baseline": False}, "adjusted": models.get("adjusted", {})}

    def draft(self, sample: Sample) -> Draft:
        residuals = ["## Residuals", sample.say("residual_findings"), *sample.show("residuals")]
        return Draft(
            self.keys("mean", baseline=self.other),
            sample.estimates,
            [] if sample.cluster else residuals,
            remarks=[NOT_GUESSED],
        )
