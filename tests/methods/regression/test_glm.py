import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.clusters.poisson import fit_poisson_cluster
from sapstats.methods.regression.glm import fit_logistic, fit_poisson
from tests.contrasts import adjusted_difference
from tests.live_r import run_r


def arms(**counts):
    """Rows for arms given as (events, participants)."""
    rows = [(arm, int(i < x)) for arm, (x, n) in counts.items() for i in range(n)]
    frame = pd.DataFrame(rows, columns=["arm", "y"])
    return frame.assign(site=frame.index % 5)


@pytest.fixture
def trial():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"site": rng.integers(10, size=150), "x": rng.normal(size=150)})
    frame["arm"], frame["time"] = np.where(frame.site % 2, "B", "A"), rng.uniform(1, 2, 150)
    frame["y"] = (rng.random(150) < special.expit(frame.x)).astype(int)
    return frame.assign(events=rng.poisson(frame.time * rng.gamma(1, 1, 150)))


def robust_logistic(frame, **model):
    return fit_logistic(frame, **model, cluster="site")


def gamma_poisson(frame, **model):
    return fit_poisson_cluster(frame, **model, cluster="site")


RATIO_MODELS = [fit_logistic, fit_poisson, robust_logistic, gamma_poisson]


@pytest.mark.parametrize("method", RATIO_MODELS)
@pytest.mark.parametrize("empty", ["A", "B"])
def test_an_arm_with_no_events_has_no_ratio(method, empty):
    fit = method(arms(**{"A": (7, 20), "B": (7, 20), empty: (0, 20)}), outcome="y", terms=["arm"])
    with pytest.raises(NotEstimable, match=f"nobody analysed in the group “{empty}”"):
        fit.coefficient("arm", "B")
    with pytest.raises(NotEstimable):
        fit.wald("arm")
    assert (fit.n, fit.separated.sum()) == (40, 20)
    assert np.isnan(fit.beta[1])


def test_two_arms_are_compared_when_the_reference_has_no_events():
    fit = fit_logistic(arms(A=(0, 20), B=(5, 20), C=(10, 20)), outcome="y", terms=["arm"])
    effect = adjusted_difference(fit, {"arm": "C"}, {"arm": "B"})
    assert (effect.value, effect.se**2) == approx((math.log(3), 1 / 5 + 1 / 15 + 2 / 10))


@pytest.mark.parametrize("method", RATIO_MODELS)
@pytest.mark.parametrize("level", ["first", "third"])
def test_a_covariate_level_with_no_events_leaves_the_arm_standing(trial, method, level):
    trial["stage"] = np.where((trial.y == 0) & (trial.index < 20), level, "second")
    fit = method(trial, outcome="y", terms=["arm", "x", "stage"])
    rest = method(trial[trial.stage == "second"], outcome="y", terms=["arm", "x"])
    assert vars(fit.coefficient("arm", "B")) == approx(vars(rest.coefficient("arm", "B")))
    assert fit.unidentified[3] == f"nobody analysed in the group “{level}” had the event"


def test_separation_by_a_number():
    tied = arms(A=(5, 20), B=(10, 20)).assign(x=3.0)
    ends = pd.DataFrame({"arm": list("ABAB"), "x": [1, 2.9, 3.1, 9], "y": [0, 0, 1, 1]})
    fit = fit_logistic(pd.concat([tied, ends]), outcome="y", terms=["arm", "x"])
    assert (set(fit.unidentified), fit.separated.sum()) == ({0, 2}, 4)
    assert fit.coefficient("arm", "B").value == approx(math.log(3))
    with pytest.raises(NotEstimable, match="perfectly"):
        fit_logistic(ends, outcome="y", terms=["x"])


def test_a_finite_but_boundless_ratio_is_refused():
    # Arm B's two outcomes are just what x predicts, so they say almost nothing about the arm.
    x = [-1, -1, -1, 1, 1, 1, -20, 20]
    frame = pd.DataFrame({"arm": [*"AAAAAABB"], "x": x, "y": [0, 0, 1, 0, 1, 1, 0, 1]})
    fit = fit_logistic(frame, outcome="y", terms=["arm", "x"])
    assert fit.unidentified == {1: "the terms in the model predict the outcome almost perfectly"}
    assert fit.coefficient("x").value == approx(math.log(2), abs=1e-4)


def test_an_outlier_that_is_fitted_well_is_not_separation(trial):
    outlier = pd.concat([trial, trial[:1].assign(x=500, y=1)])
    with_it, without = (fit_logistic(d, outcome="y", terms=["x"]) for d in (outlier, trial))
    assert not with_it.separated.any()
    assert with_it.beta == approx(without.beta)


@pytest.mark.parametrize(
    ("a", "b", "reason"),
    [(0, 0, "no events"), (9, 9, "every participant"), (0, 9, "“A” had the event and everyone")],
)
def test_an_outcome_with_nothing_to_model(a, b, reason):
    with pytest.raises(NotEstimable, match=reason):
        fit_logistic(arms(A=(a, 9), B=(b, 9)), outcome="y", terms=["arm"])


def test_firth_adds_a_half_to_each_cell_of_a_table():
    fit = fit_logistic(arms(A=(6, 20), B=(0, 20)), outcome="y", terms=["arm"], firth=True)
    assert fit.coefficient("arm", "B").value == approx(math.log(0.5 / 20.5 * 14.5 / 6.5))


def test_firth_solves_the_modified_score_under_complete_separation(trial):
    trial["y"] = trial.x > 0
    fit = fit_logistic(trial, outcome="y", terms=["arm", "x"], firth=True)
    x, chance = fit.design.matrix, special.expit(fit.design.matrix @ fit.beta)
    leverage = np.sum(x @ fit.covariance * x, axis=1) * chance * (1 - chance)
    assert x.T @ (trial.y.to_numpy() - chance + leverage * (0.5 - chance)) == approx(0, abs=1e-9)


def test_robust_poisson_gives_the_risk_ratio_and_its_usual_error():
    frame = arms(A=(10, 100), B=(20, 100))
    ratio = fit_poisson(frame, outcome="y", terms=["arm"], robust=True).coefficient("arm", "B")
    assert (ratio.value, ratio.se**2) == approx((math.log(2), 0.13))


def test_robust_errors_agree_with_r(trial):
    code = """
        tight <- glm.control(1e-14, 100); again <- function(f) update(f, start = coef(f))
        l <- again(glm(y ~ arm + x, binomial, d, control = tight))
        p <- again(glm(events ~ arm + x + offset(log(time)), poisson, d, control = tight))
        # Mancl and DeRouen's formula, written out: residuals times the inverse of I - H.
        X <- model.matrix(l); mu <- fitted(l); H <- (X * mu * (1 - mu)) %*% vcov(l) %*% t(X)
        U <- sapply(split(seq_along(mu), d$site), function(i)
          t(X[i, ]) %*% solve(diag(length(i)) - H[i, i], (d$y - mu)[i]))
        data.frame(v = sapply(list(
          vcovCL(l, d$site, type = "HC0", cadjust = FALSE), tcrossprod(vcov(l) %*% U),
          vcovCL(p, d$site, type = "HC0", cadjust = FALSE), vcovHC(p, "HC3")), `[`, 2, 2))"""
    binary = {"outcome": "y", "terms": ["arm", "x"], "cluster": "site"}
    counts = {"outcome": "events", "terms": ["arm", "x"], "exposure": "time"}
    fits = [
        fit_logistic(trial, **binary),
        fit_logistic(trial, **binary, small_sample=True),
        fit_poisson(trial, **counts, cluster="site"),
        fit_poisson(trial, **counts, robust=True, small_sample=True),
    ]
    assert [fit.covariance[1, 1] for fit in fits] == approx(
        list(run_r(code, trial, ["sandwich"]).v)
    )
    assert [fit.df for fit in fits] == [math.inf, 8, math.inf, 147]


def test_overdispersion_on_paper():
    fit = fit_poisson(pd.DataFrame({"y": [0, 0, 0, 8]}), outcome="y", terms=[])
    assert fit.dispersion == approx(48 / 2 / 3)
    assert special.ndtri(fit.overdispersion_p) == approx(-(48 - 8 + 2) / math.sqrt(2 * 16))


def test_a_row_with_no_time_at_risk_is_left_out_unless_it_has_events():
    frame = pd.DataFrame({"y": [0, 2, 1], "time": [0, 1, 3]})
    fit = fit_poisson(frame, outcome="y", terms=[], exposure="time")
    assert (fit.n, math.exp(fit.beta[0])) == (2, approx(0.75))
    with pytest.raises(InputError, match=r"Column `time`, row 0 holds"):
        fit_poisson(frame.assign(y=[1, 2, 1]), outcome="y", terms=[], exposure="time")
