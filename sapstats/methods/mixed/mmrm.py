"""The mixed model for repeated measures: an unstructured covariance over visits, by REML.

statsmodels has none; its nearest model has a redundant variance, other errors and no df.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.mixed.kenward_roger import KenwardRoger
from sapstats.methods.mixed.reml import (
    Block,
    MixedModel,
    Standardised,
    mixed_fields,
    restricted_likelihood,
)
from sapstats.methods.models.data import Clusters, Flags, model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.maximise import Evaluation, is_positive_definite, maximise

_TOO_SPARSE = "the data are too sparse to estimate an unstructured covariance between visits"


def fit_mmrm(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    subject: str,
    visit: str,
    kenward_roger: bool = False,
) -> MixedModel:
    """From one row for each participant and visit. `terms` should include the visit."""
    data = model_data(frame, outcome, terms, also=[subject, visit])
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
    fit = restricted_likelihood(blocks, parameters)
    if kenward_roger:
        return KenwardRoger.of(data, scaled, blocks, parameters, fit)
    return MixedModel(**mixed_fields(data, scaled, fit))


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
