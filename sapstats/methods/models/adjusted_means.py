"""Adjusted (least-squares) means, which statsmodels lacks. They are on the scale of the link."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import require_choice
from sapstats.methods.models.design import EMPTY_CELL, Design, Floats
from sapstats.methods.models.regression import Regression

Setting = Mapping[str, str | float]
Weighting = Literal["equal", "proportional"]


def adjusted_mean(fit: Regression, at: Setting, weights: Weighting = "equal") -> Estimate:
    """The mean at the given levels, such as `{"arm": "Active", "visit": "Week 6"}`."""
    return fit.contrast(mean_weights(fit.design, at, weights))


def mean_weights(design: Design, at: Setting, weights: Weighting = "equal") -> Floats:
    """Other numbers are held at their means over the rows fitted, and other factors averaged.

    Their levels count equally, or in proportion to how often they occur together in those rows.
    """
    require_choice("weights", weights, ("equal", "proportional"))
    _check(design, at)
    result = np.ones(len(design.coefficients))
    for position, coefficient in enumerate(design.coefficients):
        together = np.ones(len(design.matrix))
        for name, level in zip(coefficient.variables, coefficient.levels, strict=True):
            if name in at:
                result[position] *= float(at[name] if level is None else str(at[name]) == level)
            elif level is None:
                result[position] *= _main_effect(design, name, None).mean()
            elif weights == "equal":
                result[position] /= len(design.levels[name])
            else:
                together *= _main_effect(design, name, level)
        result[position] *= together.mean()
    return result


def _check(design: Design, at: Setting) -> None:
    used = [name for coefficient in design.coefficients for name in coefficient.variables]
    known = dict.fromkeys([*design.levels, *used])
    for name, value in at.items():
        if name not in known:
            raise InputError(f"`{name}` is not a term of the model. {suggest(name, known)}")
        if name in design.levels and str(value) not in design.levels[name]:
            raise NotEstimable(EMPTY_CELL)


def _main_effect(design: Design, name: str, level: str | None) -> Floats:
    for position in design.positions(name):
        if design.coefficients[position].levels == (level,):
            return design.matrix[:, position]
    raise InputError(f"`{name}` is only in an interaction. Add it as a term, or give its value.")
