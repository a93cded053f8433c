"""What `sapstats new --continuous` writes."""

from collections.abc import Sequence
from typing import Any

from sapstats.kinds.starter import NOT_GUESSED, Draft, Sample, Starter, is_change


class Start(Starter):
    sizes = (1, 2)
    by_period = True
    usual_for = "measurement"
    measures = ("mean_difference", "geometric_mean_ratio")
    cluster_effect, cluster_words = "normal", "a random intercept"

    @property
    def baseline(self) -> str:
        return self.other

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
        keys = self.keys("mean", baseline=self.other, measure=self.measure)
        remarks = [NOT_GUESSED]
        if self.other and is_change(self.column, sample.rows[self.column], sample.rows[self.other]):
            keys.append("is_change: true  # so the baseline is not subtracted again")
            remarks.append(f"{self.column} is taken to be a change from baseline already.")
        if sample.occasion:
            return Draft(
                keys, [*sample.estimates, *sample.show("periods", "pairs")], remarks=remarks
            )
        residuals = ["## Residuals", sample.say("residual_findings"), *sample.show("residuals")]
        return Draft(keys, sample.estimates, [] if sample.cluster else residuals, remarks=remarks)
