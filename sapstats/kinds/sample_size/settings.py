"""The keys of `kind: sample_size`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.errors import suggest
from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Name
from sapstats.spec.yaml_file import Model

# The assumptions that each formula takes. `alpha` is split over `sides` tails.
_TEST = ("alpha", "sides")
FORMULAS = {
    "freedman_events": ("hazard_ratio", "power", *_TEST),
    "freedman_size": ("hazard_ratio", "survival_control", "survival_treated", "power", *_TEST),
    "schoenfeld_events": ("hazard_ratio", "power", *_TEST),
    "equivalent_hazard_ratio": ("survival_control", "survival_treated"),
    "t_test_size": ("effect_size", "power", *_TEST),
    "t_test_power": ("effect_size", "per_arm", *_TEST),
    "proportions_size": ("risk_control", "risk_treated", "power", *_TEST),
    "proportions_power": ("risk_control", "risk_treated", "per_arm", *_TEST),
    "proportions_margin_size": ("risk_control", "margin", "power", *_TEST),
    "inflated_size": ("size", "retained"),
}
_PROPORTIONS = ("alpha", "power", "survival_", "risk_", "margin")


class Calculation(Model):
    label: str
    stated: float | None = None
    """The SAP's own figure."""
    formula: str = ""
    """Left out for a figure that cannot be recomputed."""
    given: dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = {}
    note: str = ""

    @model_validator(mode="after")
    def _formula_is_fed(self) -> Self:
        if self.formula and self.formula not in FORMULAS:
            known = suggest(self.formula, FORMULAS)
            raise ValueError(f"there is no formula `{self.formula}`. {known}")
        if set(self.given) != set(wanted := FORMULAS.get(self.formula, ())):
            raise ValueError(f"`given` must hold exactly: {', '.join(wanted) or 'nothing'}.")
        for name, value in self.given.items():
            if (name.startswith(_PROPORTIONS) and value >= 1) or (name == "retained" and value > 1):
                raise ValueError(f"`{name}` is a proportion, such as 0.8.")
        if self.given.get("sides", 1) not in (1, 2):
            raise ValueError("`sides` is 1 or 2.")
        return self


class Settings(AnalysisSettings):
    unused = ("population", "table", "where")
    always_safe_blind = True

    kind: Literal["sample_size"]
    calculations: dict[Name, Calculation] = Field(min_length=1)

    @property
    def reads_data(self) -> bool:
        return False
