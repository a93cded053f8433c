"""Adjusted (least-squares) means, which statsmodels lacks. They are on the scale of the link."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.design import EMPTY_CELL, Design, Floats
from sapstats.methods.models.regression import Regression

Weighting = Literal["equal", "proportional"]


def adjusted_mean(fit: Regression, at: Mapping[str, str], weights: Weighting = "equal") -> Estimate:
    """The mean at the given levels, such as `{"arm": "Active", "visit": "Week 6"}`."""
    return fit.contrast(mean_weights(fit.design, at, weights))


def mean_weights(design: Design, at: Mapping[str, str], weights: Weighting = "equal") -> Floats:
    """Numbers are held at their means over the rows fitted, and other factors averaged.

    Their levels count equally, or in proportion to how often they occur together in those rows.
    """
    if any(level not in design.levels[name] for name, level in at.items()):
        raise NotEstimable(EMPTY_CELL)
    result = np.ones(len(design.coefficients))
    for position, coefficient in enumerate(design.coefficients):
        together = []
        for name, level in zip(coefficient.variables, coefficient.levels, strict=True):
            if name in at:
                result[position] *= float(at[name] == level)
            elif level is None:
                result[position] *= design.matrix[:, design.position(name)].mean()
            elif weights == "equal":
                result[position] /= len(design.levels[name])
            else:
                together.append(design.position(name, level))
        if together:
            result[position] *= design.matrix[:, together].prod(axis=1).mean()
    return result
