"""What `sapstats new --binary` writes."""

from typing import Any

from sapstats.kinds.binary.settings import MEASURES
from sapstats.kinds.starter import NOT_GUESSED, Draft, Sample, Starter

# With fewer expected in a cell than this, large-sample tests cannot be trusted.
FEW_EXPECTED = 5


class Start(Starter):
    takes_coding = is_event = by_period = True
    usual_for = "yes/no"
    measures = tuple(MEASURES)

    def revised(self, models: dict[str, dict[str, Any]], sample: Sample) -> dict[str, Any]:
        """Fisher's test stands beside an adjusted model, and decides only if events are few."""
        if sample.cluster or sample.occasion or sample.factors:
            return models
        share, smallest = (
            sample.rows[self.column].mean(),
            sample.rows[sample.arm].value_counts().min(),
        )
        few = min(share, 1 - share) * smallest < FEW_EXPECTED
        return models | {"unadjusted": {"test": "fisher"}} if few or len(models) > 1 else models

    def draft(self, sample: Sample) -> Draft:
        needed = self.benefit and self.measure == "risk_difference"
        return Draft(
            self.keys("risk", measure=self.measure, number_needed=bool(needed)),
            [*sample.estimates, *(sample.show("pairs") if sample.occasion else ())],
            remarks=[NOT_GUESSED],
        )
