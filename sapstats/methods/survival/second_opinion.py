"""A refit of a plain Cox model by lifelines, which shares no fitting code with ours."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.libraries import used
from sapstats.methods.models.data import stratum_codes
from sapstats.methods.models.design import Floats, is_number
from sapstats.methods.survival.cox import CoxFit
from sapstats.workers import where_loaded

TIGHT = {"precision": 1e-10, "r_precision": 1e-14, "max_steps": 200}


def second_opinion(fit: CoxFit, variable: str) -> Callable[[], float]:
    """The largest absolute difference in the identified coefficients and errors of `variable`.

    Another process may find it, so this returns the way to ask for it.
    """
    sets = fit.solution.likelihood.sets
    if fit.ties != "efron" or fit.firth or fit.clusters or sets.entry is not None:
        raise NotEstimable("lifelines refits only plain Cox models with Efron ties")
    compared = [i for i in fit.design.positions(variable) if i not in fit.unidentified]
    if not compared:
        raise NotEstimable("there is no estimate to compare")
    rows = _in_groups_with_events(fit)
    matrix, stratum = fit.design.matrix[rows], np.unique(sets.stratum[rows], return_inverse=True)[1]
    kept = _independent_columns(matrix, stratum, first=compared)
    if kept[: len(compared)] != compared:
        raise NotEstimable("lifelines could not fit the model")
    data = pd.DataFrame({f"x{i}": matrix[:, i] for i in kept})
    data["time"], data["event"] = sets.time[rows], sets.status[rows]
    # The likelihood has one maximum, so from our estimate lifelines moves only if that is wrong.
    # It takes a start on the scale of standardised columns.
    start = np.nan_to_num(fit.beta[kept]) * matrix[:, kept].std(axis=0, ddof=1)
    data = data.assign(stratum=stratum) if stratum.any() else data
    ours = np.array([fit.beta, np.sqrt(np.diag(fit.covariance))])[:, compared]
    used("lifelines", "second opinion on Cox models")
    return where_loaded("lifelines", partial(_gap, data, start, ours))


def _gap(data: pd.DataFrame, start: Floats, ours: Floats) -> float:
    try:
        theirs = _refit(data, start)
    except NotEstimable:
        theirs = _refit(data, None)
    return float(np.abs(theirs[:, : ours.shape[1]] - ours).max())


def _in_groups_with_events(fit: CoxFit) -> np.ndarray:
    """A group with its own coefficient and no events has no weight at the maximum."""
    rows, keep = fit.rows, np.ones(fit.n, dtype=bool)
    for names in {coefficient.variables for coefficient in fit.design.coefficients}:
        if all(not is_number(rows[name]) or rows[name].nunique() == 2 for name in names):
            group = stratum_codes(rows, names)
            keep &= np.bincount(group, fit.solution.likelihood.sets.status)[group] > 0
    return keep


def _independent_columns(matrix: Floats, stratum: np.ndarray, first: list[int]) -> list[int]:
    """Columns that are not constant within strata, nor a combination of those before them."""
    x = matrix - matrix[np.unique(stratum, return_index=True)[1]][stratum]
    x /= np.maximum(np.linalg.norm(x, axis=0), np.finfo(float).tiny)
    products = x.T @ x
    kept: list[int] = []
    for column in dict.fromkeys([*first, *range(x.shape[1])]):
        trial = [*kept, column]
        if np.linalg.eigvalsh(products[np.ix_(trial, trial)])[0] > 1e-10:
            kept = trial
    return kept


def _refit(data: pd.DataFrame, start: Floats | None) -> Floats:
    """A row of coefficients and a row of standard errors."""
    from lifelines import CoxPHFitter

    strata = ["stratum"] if "stratum" in data else None
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            model = CoxPHFitter().fit(
                data, "time", "event", strata=strata, initial_point=start, fit_options=TIGHT
            )
        except (ValueError, ArithmeticError) as error:
            raise NotEstimable("lifelines could not fit the model") from error
    estimates = np.array([model.params_, model.standard_errors_])
    # It reports a failure only as a warning, and returns its last step.
    if any("failed to converge" in str(w.message) for w in caught) or np.isnan(estimates).any():
        raise NotEstimable("lifelines could not fit the model")
    return estimates
