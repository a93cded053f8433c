"""The restricted likelihood of a linear model whose covariance is linear in its parameters.

Derivatives are analytic. They give Satterthwaite's degrees of freedom, which statsmodels lacks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import ModelData
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import ALIASED, Model, Span, model_fields, project, span_of
from sapstats.methods.models.maximise import NO_CONVERGENCE, is_positive_definite


@dataclass(frozen=True, kw_only=True)
class MixedModel(Model):
    """`loglik` is restricted, so it compares only models with the same terms.

    `covariance_slopes` holds the derivative of the coefficients' covariance by each variance
    parameter, and `parameter_covariance` is the inverse of those parameters' observed information.
    """

    loglik: float
    covariance_slopes: Floats
    parameter_covariance: Floats

    def contrast_df(self, weights: Floats) -> float:
        if not weights.any():
            return self.df
        slope = self.covariance_slopes @ weights @ weights
        variance = weights @ self.solution_covariance @ weights
        return float(2 * variance**2 / (slope @ self.parameter_covariance @ slope))


@dataclass(frozen=True)
class Standardised:
    """Least-squares residuals of unit variance stand in for the outcome, to keep precision."""

    span: Span
    estimates: Floats
    sd: float
    table: Floats

    @classmethod
    def of(cls, data: ModelData) -> "Standardised":
        span = span_of(data.design.matrix)
        estimates, residuals = project(span, data.y)
        sd = float(residuals.std())
        return cls(span, estimates, sd, np.column_stack([span.columns, residuals / sd]))


@dataclass(frozen=True)
class Block:
    """`count` independent units that share the covariance `parameters · structure`.

    `table` is units by occasions by columns, the outcome last. Only its cross-products matter.
    """

    count: int
    structure: Floats
    table: Floats


@dataclass(frozen=True)
class Restricted:
    loglik: float
    estimates: Floats
    covariance: Floats
    slopes: Floats
    gradient: Floats
    observed: Floats
    expected: Floats


def restricted_likelihood(blocks: Sequence[Block], parameters: Floats) -> Restricted:
    """Raises LinAlgError where the parameters do not give a positive definite covariance."""
    variances = [np.tensordot(parameters, block.structure, 1) for block in blocks]
    pairs = list(zip(blocks, variances, strict=True))
    log_det = sum(block.count * _log_det(variance) for block, variance in pairs)
    inverses = [(block, np.linalg.inv(variance).astype(float)) for block, variance in pairs]
    products = np.sum(
        [np.tensordot(b.table, inverse @ b.table, ([0, 1], [0, 1])) for b, inverse in inverses], 0
    )
    covariance = np.linalg.inv(products[:-1, :-1]).astype(float)
    estimates = covariance @ products[:-1, -1]
    residual = np.append(-estimates, 1.0)
    parts = [_block_derivatives(*pair, covariance, residual) for pair in inverses]
    traces, shifts, design_part, residual_part = (
        np.sum(part, 0) for part in zip(*parts, strict=True)
    )
    scaled, pulls = covariance @ shifts[:, :-1, :-1], (shifts @ residual)[:, :-1]
    expected = design_part + np.einsum("kab,lba->kl", scaled, scaled) / 2
    df = sum(block.count * block.table.shape[1] for block in blocks) - len(estimates)
    deviance = log_det + _log_det(products[:-1, :-1]) + residual @ products @ residual
    return Restricted(
        loglik=-float(deviance + df * math.log(2 * math.pi)) / 2,
        estimates=estimates,
        covariance=covariance,
        slopes=scaled @ covariance,
        gradient=(np.einsum("kaa->k", scaled) + shifts @ residual @ residual - traces) / 2,
        observed=residual_part - pulls @ covariance @ pulls.T - expected,
        expected=expected,
    )


def mixed_fields(data: ModelData, scaled: Standardised, fit: Restricted) -> dict[str, Any]:
    """The fields of a `MixedModel`, back in the units of the outcome."""
    if not is_positive_definite(fit.observed):
        raise NotEstimable(NO_CONVERGENCE)
    span, sd, df = scaled.span, scaled.sd, len(data.y) - scaled.span.rank
    estimates = scaled.estimates + sd * fit.estimates
    # The restricted likelihood depends on how the columns are scaled. This restores the design's.
    log_volume = np.log(np.abs(np.linalg.qr(span.basis).R.diagonal())).sum()
    return {
        **model_fields(data, span, estimates, sd**2 * fit.covariance, span.obstacles(ALIASED)),
        "df": df,
        "loglik": fit.loglik - df * math.log(sd) + float(log_volume),
        "covariance_slopes": sd**2 * span.basis @ fit.slopes @ span.basis.T,
        "parameter_covariance": np.linalg.inv(fit.observed),
    }


def _block_derivatives(
    block: Block, inverse: Floats, covariance: Floats, residual: Floats
) -> tuple[Any, Any, Any, Any]:
    """One block's share of the sums in the gradient and information.

    With W the inverse covariance and G a parameter's structure, they are tr(WG); the table's
    cross-products under WGW; and the parts of tr(PGPG)/2 and y'PGPGPy that stay within a unit.
    """
    weighted = inverse @ block.table
    columns, errors = weighted[..., :-1], weighted @ residual
    leverage = np.tensordot(columns @ covariance, columns, ([0, 2], [0, 2]))
    left = block.structure @ inverse

    def pairwise(middle: Floats) -> Floats:
        return np.tensordot(left, block.structure @ middle, ([1, 2], [2, 1]))

    return (
        block.count * np.einsum("kaa->k", left),
        np.tensordot(block.structure, np.tensordot(weighted, weighted, (0, 0)), ([1, 2], [0, 2])),
        pairwise(block.count * inverse / 2 - leverage),
        pairwise(errors.T @ errors),
    )


def _log_det(matrix: Floats) -> float:
    return 2 * float(np.log(np.linalg.cholesky(matrix).diagonal()).sum())
