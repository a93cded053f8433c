"""How a plan says in what person-time rates are given."""

from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.fields import Positive
from sapstats.spec.plan import Plan
from sapstats.spec.yaml_file import Model


class RateSettings(Model):
    per: Positive = 1
    """Rates are given per this much person-time."""
    per_unit: TimeUnit | None = None
    """The unit of that person-time, if not the plan's."""

    def rate_unit(self, plan: Plan) -> float:
        """That person-time, in the plan's unit."""
        days = self.per * plan.days_in(self.per_unit or plan.time_unit)
        return days / plan.days_in(plan.time_unit)
