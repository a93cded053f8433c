"""Kenward and Roger's (1997) errors and F test, which allow for the covariance being estimated.

This is the form that is linear in the covariance's elements, with their observed information.
No Python library has it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.mixed.reml import Block, MixedModel, Restricted, Standardised, mixed_fields
from sapstats.methods.models.data import ModelData
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import FTest


@dataclass(frozen=True, kw_only=True)
class KenwardRoger(MixedModel):
    """The covariance is inflated. One contrast has the df of the `plain` fit: Satterthwaite's."""

    plain: MixedModel

    @classmethod
    def of(
        cls,
        data: ModelData,
        scaled: Standardised,
        blocks: Sequence[Block],
        parameters: Floats,
        fit: Restricted,
    ) -> "KenwardRoger":
        plain = MixedModel(**mixed_fields(data, scaled, fit))
        inflated = _inflated(blocks, parameters, fit, plain.parameter_covariance)
        return cls(**mixed_fields(data, scaled, replace(fit, covariance=inflated)), plain=plain)

    def contrast_df(self, weights: Floats) -> float:
        return self.plain.contrast_df(weights)

    def joint_test(self, contrasts: Floats) -> FTest:
        """Wald's statistic, scaled so that its first two moments are those of an F."""
        wald, q = super().joint_test(contrasts), len(contrasts)
        if q == 1:
            return wald
        covariance = contrasts @ self.plain.solution_covariance @ contrasts.T
        slopes = np.linalg.inv(covariance) @ contrasts @ self.covariance_slopes @ contrasts.T
        traces = np.einsum("kaa->k", slopes)
        a1 = traces @ self.parameter_covariance @ traces
        a2 = np.sum(self.parameter_covariance * np.einsum("kab,lba->kl", slopes, slopes))
        b, g = (a1 + 6 * a2) / (2 * q), ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
        c1, c2, c3 = np.array([g, q - g, q + 2 - g]) / (3 * q + 2 * (1 - g))
        mean = 1 / (1 - a2 / q)
        variance = 2 / q * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
        df = 4 + (q + 2) / (q * variance / (2 * mean**2) - 1)
        if not (mean > 0 and df > 2):
            raise NotEstimable("there are too few participants for Kenward and Roger's F test")
        return FTest(float(wald.f * df / (mean * (df - 2))), q, float(df))


def _inflated(
    blocks: Sequence[Block], parameters: Floats, fit: Restricted, uncertainty: Floats
) -> Floats:
    """Φ + 2Φ{Σ Wij (Qij − PiΦPj)}Φ. The sum over i and j is taken first, within each block."""
    within = np.zeros_like(fit.covariance)
    for block in blocks:
        inverse = np.linalg.inv(np.tensordot(parameters, block.structure, 1))
        columns = inverse @ block.table[..., :-1]
        middle = np.sum(
            block.structure @ inverse @ np.tensordot(uncertainty, block.structure, 1), 0
        )
        within += np.tensordot(columns, middle @ columns, ([0, 1], [0, 1]))
    weighted = np.tensordot(uncertainty, fit.slopes, 1)
    between = np.sum(fit.slopes @ np.linalg.inv(fit.covariance) @ weighted, 0)
    return np.asarray(fit.covariance + 2 * (fit.covariance @ within @ fit.covariance - between))
