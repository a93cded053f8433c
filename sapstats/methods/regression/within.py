"""Models with a fixed effect for each participant, which compare participants with themselves.

The effects are swept out or conditioned away, so that their number costs nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Clusters, model_data
from sapstats.methods.models.design import Term
from sapstats.methods.models.estimable import ALIASED, Model, model_fields, project, span_of
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival.cox import fit_cox


def fit_linear_within(
    frame: pd.DataFrame, *, outcome: str, terms: Sequence[Term], participant: str
) -> Model:
    """Least squares on each participant's deviations from their own means."""
    data = model_data(frame, outcome, terms, cluster=participant)
    people, matrix = Clusters.of(data.rows[participant]), data.design.matrix.copy()
    scale = np.abs(matrix).max(axis=0)
    matrix[:, 1:] -= people.means(matrix)[:, 1:]
    span = span_of(matrix, np.where(scale > 0, scale, 1.0))
    if (df := len(data.y) - span.rank - len(people) + 1) < 1:
        raise NotEstimable("there are too few participants with two periods")
    estimates, residuals = project(span, data.y - people.means(data.y))
    covariance = residuals @ residuals / df / len(data.y) * np.eye(span.rank)
    return Model(**model_fields(data, span, estimates, covariance, span.obstacles(ALIASED)), df=df)


def fit_conditional_logistic(
    frame: pd.DataFrame, *, outcome: str, terms: Sequence[Term], participant: str
) -> Regression:
    """For two rows each. A pair with one event is then a stratum of Cox's partial likelihood.

    statsmodels' ConditionalLogit gives a number for an infinite coefficient.
    """
    pairs = frame[frame.groupby(participant, observed=True)[outcome].transform("sum") == 1]
    if pairs.empty:
        raise NotEstimable("nobody's outcome differed between the periods")
    rows = pairs.assign(**{".together": 1.0})
    fit = fit_cox(rows, time=".together", event=outcome, terms=terms, strata=[participant])
    reason = "those whose outcome differed between the periods are too few, or all went one way"
    return replace(fit, unidentified=dict.fromkeys(fit.unidentified, reason))
