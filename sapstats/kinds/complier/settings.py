"""The keys of `kind: complier`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import AnalysisSettings


class Settings(AnalysisSettings):
    kind: Literal["complier"]
    reveals_arm: bool = True
    outcome: str
    """A yes/no column."""
    complied: str
    """A yes/no column: took up the treatment. No control may have."""
    cluster: str = ""
    """With `icc`: the variance is inflated for randomising these clusters."""
    icc: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The correlation within clusters to assume."""
    stratum: str = ""
    """The inflation is worked out within each of these strata."""
    individual: str = ""
    """A yes/no column that marks those who were randomised individually."""

    @model_validator(mode="after")
    def _clusters(self) -> Self:
        if bool(self.cluster) == (self.icc is None):
            raise ValueError(
                "with clusters, and only with them, give the `icc` that inflates the variance."
            )
        if (self.stratum or self.individual) and not self.cluster:
            raise ValueError("`stratum` and `individual` need `cluster`.")
        return self
