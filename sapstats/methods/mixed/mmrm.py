"""The mixed model for repeated measures: an unstructured covariance over visits, by REML.

statsmodels has none; its nearest model has a redundant variance, other errors and no df.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.mixed.reml import (
    Block,
    MixedModel,
    Standardised,
    mixed_fields,
    restricted_likelihood,
)
from sapstats.methods.models.data import Clusters, Flags, model_data, refuse
from sapstats.methods.models.design import Floats, Term, levels_present
from sapstats.methods.models.maximise import Evaluation, is_positive_definite, maximise

_TOO_SPARSE = "the data are too sparse to estimate an unstructured covariance between visits"


@dataclass(frozen=True, kw_only=True)
class Mmrm(MixedModel):
    """`visit_covariance` follows `visits`. It is NaN for a pair that nobody attended both of."""

    visits: tuple[str, ...]
    visit_covariance: Floats
    n_subjects: int


def fit_mmrm(
    frame: pd.DataFrame, *, outcome: str, terms: Sequence[Term], subject: str, visit: str
) -> Mmrm:
    """From one row for each participant and visit. `terms` should include the visit."""
    data = model_data(frame, outcome, terms, also=[subject, visit])
    repeated = data.rows.duplicated([subject, visit]).to_numpy()
    refuse(data.rows[visit], repeated, f"That `{subject}` already has this visit. Keep one row.")
    subjects, visits = Clusters.of(data.rows[subject]), Clusters.of(data.rows[visit])
    scaled = Standardised.of(data)
    attended = np.zeros((len(subjects), len(visits)), dtype=bool)
    attended[subjects.codes, visits.codes] = True
    table = np.zeros((*attended.shape, scaled.table.shape[1]))
    table[subjects.codes, visits.codes] = scaled.table
    structure = _structure(attended)
    blocks = _blocks(table, attended, structure)
    start = np.einsum("kaa,a->k", structure, visits.sums(scaled.table[:, -1] ** 2) / visits.sizes)
    parameters = _estimate(blocks, start)
    covariance = np.tensordot(parameters, structure, 1) * scaled.sd**2
    return Mmrm(
        **mixed_fields(data, scaled, restricted_likelihood(blocks, parameters)),
        visits=levels_present(data.rows[visit]),
        visit_covariance=np.where(structure.any(axis=0), covariance, math.nan),
        n_subjects=len(subjects),
    )


def _structure(attended: Flags) -> Floats:
    """One parameter for each pair of visits that somebody attended."""
    first, second = np.nonzero(np.tril(attended.T @ attended))
    structure = np.zeros((len(first), attended.shape[1], attended.shape[1]))
    parameter = np.arange(len(first))
    structure[parameter, first, second] = structure[parameter, second, first] = 1
    return structure


def _blocks(table: Floats, attended: Flags, structure: Floats) -> list[Block]:
    blocks = []
    for pattern in np.unique(attended, axis=0):
        members = table[(attended == pattern).all(axis=1)][:, pattern]
        blocks.append(Block(len(members), structure[:, pattern][:, :, pattern], members))
    return blocks


def _estimate(blocks: Sequence[Block], start: Floats) -> Floats:
    try:
        parameters = maximise(partial(_objective, blocks), start)
        information = restricted_likelihood(blocks, parameters).expected
    except (NotEstimable, np.linalg.LinAlgError):
        raise NotEstimable(_TOO_SPARSE) from None
    # A visit whose few observations the terms fit exactly leaves the likelihood flat.
    size = np.sqrt(np.abs(information.diagonal()))
    if size.min() < 1e-6 or np.linalg.eigvalsh(information / np.outer(size, size))[0] < 1e-12:
        raise NotEstimable(_TOO_SPARSE)
    return parameters


def _objective(blocks: Sequence[Block], parameters: Floats) -> Evaluation:
    """Fisher scoring is steadier far from the maximum, and Newton's method faster near it."""
    try:
        fit = restricted_likelihood(blocks, parameters)
        near = fit.gradient @ np.linalg.solve(fit.expected, fit.gradient) < 1
    except np.linalg.LinAlgError:
        return -math.inf, parameters, parameters
    newton = near and is_positive_definite(fit.observed)
    return fit.loglik, fit.gradient, fit.observed if newton else fit.expected
