import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.mixed.random_intercept import fit_random_intercept
from tests.live_r import run_r


def cluster_trial(rng, sizes, icc):
    site = np.repeat(np.arange(len(sizes)), sizes)
    n, effects = len(site), rng.normal(0, icc**0.5, len(sizes))
    frame = pd.DataFrame({"site": site, "arm": np.where(site % 2, "B", "A")})
    frame["x"] = rng.normal(size=n)
    return frame.assign(y=frame.x / 2 + effects[site] + rng.normal(0, (1 - icc) ** 0.5, n))


def fit(frame, *terms):
    return fit_random_intercept(frame, outcome="y", terms=["arm", *terms], cluster="site")


def test_a_hundred_small_cluster_trials_agree_with_lmer():
    rng = np.random.default_rng(1)
    trials = [cluster_trial(rng, rng.integers(8, 33, 12), 0.02) for _ in range(100)]
    code = """
        tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-12))
        t(sapply(split(d, d$trial), function(one) {
          f <- suppressMessages(lmer(y ~ arm + x + (1 | site), one, control = tight))
          k <- contest1D(f, c(0, 1, 0))
          c(value = k[[1]], se = k[[2]], df = k$df, loglik = logLik(f), v = VarCorr(f)$site[1])
        }))"""
    stacked = pd.concat(trial.assign(trial=i) for i, trial in enumerate(trials))
    theirs = run_r(code, stacked, ["lmerTest"])
    fits = [fit(trial, "x") for trial in trials]
    ours = pd.DataFrame(vars(one.coefficient("arm", "B")) for one in fits)
    assert [one.loglik for one in fits] == approx(list(theirs.loglik), abs=1e-8)
    assert [one.cluster_variance for one in fits] == approx(list(theirs.v), abs=1e-6)
    assert np.all(np.abs(ours.value - theirs.value) < 1e-6 * theirs.se)
    assert list(ours.se) == approx(list(theirs.se), rel=1e-6)
    assert list(ours.df) == approx(list(theirs.df), rel=1e-4)
    assert [one.cluster_variance == 0 for one in fits] == list(theirs.v < 1e-9)
    assert 10 < sum(theirs.v < 1e-9) < 90


def test_the_f_test_of_a_factor_agrees_with_lmertest():
    rng = np.random.default_rng(1)
    trial = cluster_trial(rng, rng.integers(2, 20, 12), 0.3)
    trial["arm"] = np.array(list("ABC"))[trial.site % 3]
    theirs = run_r(
        "contestMD(lmer(y ~ arm + x + (1 | site), d), diag(4)[2:3, ])", trial, ["lmerTest"]
    )
    test = fit(trial, "x").f_test("arm")
    assert [test.df, test.denominator_df, test.f, test.p] == approx(list(theirs.iloc[0, 2:]), 1e-4)


def test_equal_clusters_give_the_t_test_of_their_means():
    trial = cluster_trial(np.random.default_rng(1), [5] * 8, 0.9)
    means = trial.groupby(["arm", "site"]).y.mean()
    effect = fit(trial).coefficient("arm", "B")
    assert effect.value == approx(means["B"].mean() - means["A"].mean())
    assert (effect.se**2, effect.df) == approx(((means["A"].var() + means["B"].var()) / 4, 6))


@pytest.mark.parametrize(
    ("sizes", "reason"), [([20, 20], "too few clusters"), ([1] * 20, "too few repeated")]
)
def test_variances_that_the_design_cannot_separate(sizes, reason):
    with pytest.raises(NotEstimable, match=reason):
        fit(cluster_trial(np.random.default_rng(1), sizes, 0.1))


def test_an_outcome_that_is_constant_within_clusters():
    trial = cluster_trial(np.random.default_rng(1), [5] * 8, 0.1)
    with pytest.raises(NotEstimable, match="within clusters"):
        fit(trial.assign(y=trial.site**2))
