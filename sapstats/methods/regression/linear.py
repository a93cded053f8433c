"""Linear models (ANCOVA), by statsmodels' least squares.

It is given only the columns that the data tell apart, since its pseudo-inverse would share an
effect out among aliased terms without saying so. Its HC3 errors fail on a level of one participant.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared
from sapstats.methods.libraries import used
from sapstats.methods.models.data import model_data
from sapstats.methods.models.design import Term
from sapstats.methods.models.estimable import ALIASED, Model, model_fields, project, span_of
from sapstats.methods.models.sandwich import robust_df, sandwich


@dataclass(frozen=True, kw_only=True)
class Linear(Model):
    """`fitted` and `residuals` are indexed like the rows used."""

    sigma: float
    fitted: pd.Series
    residuals: pd.Series


def fit_linear(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    hc3: bool = False,
    cluster: str | None = None,
    small_sample: bool = False,
) -> Linear:
    """A cluster makes the errors robust. `small_sample` corrects them as `hc3` does for rows."""
    from statsmodels.regression.linear_model import OLS

    data = model_data(frame, outcome, terms, cluster=cluster)
    span = span_of(data.design.matrix)
    project(span, data.y)
    used("statsmodels", "linear models")
    fit = OLS(data.y, span.columns, hasconst=True).fit(method="qr")
    covariance, obstacles = fit.cov_params(), span.obstacles(ALIASED)
    if hc3 or data.clusters:
        corrected = small_sample or hc3
        covariance, lone = sandwich(
            span, span.columns, fit.resid, data.clusters, corrected=corrected
        )
        obstacles += lone
    return Linear(
        **model_fields(data, span, fit.params, covariance, obstacles),
        df=robust_df(span, data.clusters) if data.clusters else fit.df_resid,
        sigma=math.sqrt(fit.scale),
        fitted=pd.Series(fit.fittedvalues, data.rows.index),
        residuals=pd.Series(fit.resid, data.rows.index),
    )


def breusch_pagan(fit: Linear) -> ChiSquared:
    """Koenker's studentised test that the residual variance does not depend on the terms."""
    from statsmodels.stats.diagnostic import het_breuschpagan

    matrix, squares = fit.design.matrix, fit.residuals.to_numpy() ** 2
    span = span_of(matrix)
    if span.rank < 2 or np.ptp(squares) <= 1e-10 * squares.max():
        raise NotEstimable("there are no differences in spread to test")
    terms = span_of(matrix - matrix.mean(axis=0), span.scale)
    chisq = het_breuschpagan(fit.residuals, np.column_stack([matrix[:, 0], terms.columns]))[0]
    return ChiSquared(float(chisq), terms.rank)
