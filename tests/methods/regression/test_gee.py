import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.regression.gee import fit_gee
from tests.live_r import run_r


def exchangeable(frame, family, terms=()):
    options = {"cluster": "id", "family": family, "correlation": "exchangeable"}
    return fit_gee(frame, outcome="y", terms=terms, **options)


def test_unequal_clusters_in_any_row_order_agree_with_geepack():
    rng = np.random.default_rng(1)
    cluster = np.repeat(np.arange(40), rng.integers(1, 9, 40))
    frame = pd.DataFrame({"id": cluster, "arm": cluster % 2, "x": rng.normal(size=len(cluster))})
    frame["y"] = (frame.x + rng.normal(size=40)[cluster] > rng.logistic(size=len(frame))) * 1
    code = """
        f <- geeglm(y ~ arm + x, binomial, d, id = id, corstr = "exchangeable",
                    control = geese.control(epsilon = 1e-12, maxit = 200))
        data.frame(v = c(coef(f), diag(vcov(f)), f$geese$alpha, f$geese$gamma))"""
    fit = exchangeable(frame.sample(frac=1, random_state=1), "binomial", ["arm", "x"])
    ours = [*fit.beta, *fit.covariance.diagonal(), fit.alpha, fit.scale]
    assert ours == approx(list(run_r(code, frame, ["geepack"]).v), rel=1e-8)


def test_an_impossible_working_correlation_is_a_visible_failure():
    frame = pd.DataFrame({"id": [1, 1, 2, 2, 3, 4, 5], "y": [9, 9, -9, -9, 0, 0, 0]})
    with pytest.raises(NotEstimable, match="working correlation"):
        exchangeable(frame, "gaussian")
