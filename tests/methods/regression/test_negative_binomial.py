import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from sapstats.errors import NotEstimable
from sapstats.methods.regression.negative_binomial import fit_negative_binomial


def fitted(old, new):
    frame = pd.DataFrame({"arm": ["A"] * len(old) + ["B"] * len(new), "y": [*old, *new]})
    return fit_negative_binomial(frame, outcome="y", terms=["arm"])


@pytest.mark.parametrize(
    "counts",
    [
        [0] * 30 + [5000],
        [0] * 21 + [1] * 8 + [2] * 4,
        [90_000, 100_000, 115_000],
        [0, 1, 2, 9, 18],
    ],
)
def test_alpha_maximises_the_likelihood_however_skewed_the_counts(counts):
    # With the arm alone in the model, the fitted means are the observed ones at any alpha.
    def loss(log_alpha):
        size = np.exp(-log_alpha)
        return -stats.nbinom.logpmf(counts, size, size / (size + np.mean(counts))).sum()

    best = optimize.minimize_scalar(loss, bounds=(-9, 9), options={"xatol": 1e-9})
    assert fitted(counts, counts).alpha == approx(np.exp(best.x), rel=1e-4)


def test_an_arm_without_events_has_no_ratio():
    with pytest.raises(NotEstimable, match=r"nobody .* had the event"):
        fitted([0, 1, 9, 20], [0, 0, 0]).coefficient("arm", "B")
