import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.imputation import impute
from sapstats.methods.missing.rubin import pool


def run(frame, predictors, m=3, seed=1, **options):
    return impute(frame, predictors=predictors, m=m, rng=np.random.default_rng(seed), **options)


@pytest.fixture
def mixed():
    rng = np.random.default_rng(1)
    columns = {
        "weight": rng.normal(70, 10, 80),
        "nodes": pd.array(rng.poisson(3, 80), dtype="Int64"),
        "smoker": pd.array(rng.random(80) < 0.4, dtype="boolean"),
        "died": rng.integers(2, size=80).astype(float),
        "stage": pd.Categorical(rng.choice(["I", "II", "III"], 80), ["III", "II", "I", "IV"]),
        "site": rng.choice(["a", "b"], 80).astype(object),
    }
    return pd.DataFrame(columns, index=np.arange(80)[::-1]).mask(rng.random((80, 6)) < 0.2)


@pytest.mark.parametrize("method", ["pmm", "normal", "logistic"])
def test_a_known_missing_at_random_bias_is_removed_and_intervals_cover(method):
    """Values go missing where x is high. By symmetry the true mean is a half."""
    rng, trials, n = np.random.default_rng(1), 150, 300
    naive, pooled = [], []
    for _ in range(trials):
        x = rng.normal(size=n)
        y = 1.0 * (2 * x > rng.logistic(size=n)) if method == "logistic" else rng.normal(x + 0.5)
        frame = pd.DataFrame(
            {"x": x, "y": np.where(rng.random(n) < special.expit(x - 0.7), np.nan, y)}
        )
        options = {"m": 5, "rng": rng, "methods": {"y": method}, "cycles": 1}
        filled = impute(frame, predictors={"y": ["x"]}, **options).frames
        naive.append(frame.y.mean())
        pooled.append(pool([Estimate(f.y.mean(), f.y.sem(), n - 1) for f in filled]).estimate)
    values = np.array([estimate.value for estimate in pooled])
    error = values.std() / trials**0.5
    assert np.mean(naive) < 0.5 - 20 * error
    assert values.mean() == approx(0.5, abs=3 * error)
    covered = np.mean([low < 0.5 < high for low, high in (e.interval() for e in pooled)])
    assert covered > 0.95 - 3 * (0.95 * 0.05 / trials) ** 0.5


def test_normal_draws_have_the_posterior_predictive_variance():
    seen = np.arange(12.0)
    frame = pd.DataFrame({"y": [*seen, *[np.nan] * 200]})
    frames = run(frame, {"y": []}, m=600, methods={"y": "normal"}, cycles=1).frames
    # Without a draw of the parameters it would be a twentieth of this.
    variance = seen.var(ddof=1) * 11 / 9 * (1 / 12 + 1 / 200)
    assert np.var([f.y[12:].mean() for f in frames]) == approx(variance, rel=0.25)


def test_a_factor_is_drawn_in_the_proportions_of_its_group():
    seen = [*"a" * 600, *"b" * 300, *"c" * 100]
    frame = pd.DataFrame({"y": [*seen, *[None] * 500, *"c" * 500], "x": [0] * 1500 + [1] * 500})
    drawn = pd.concat(f.y[1000:1500] for f in run(frame, {"y": ["x"]}, m=20, cycles=1).frames)
    assert dict(drawn.value_counts(normalize=True)) == approx(
        {"a": 0.6, "b": 0.3, "c": 0.1}, abs=0.02
    )


def test_the_chain_keeps_the_correlation_of_two_incomplete_variables():
    rng = np.random.default_rng(1)
    full = pd.DataFrame(
        rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 2000), columns=[*"ab"]
    )
    frames = run(full.mask(rng.random(full.shape) < 0.35), {"a": ["b"], "b": ["a"]}).frames
    assert np.mean([f.a.corr(f.b) for f in frames]) == approx(0.8, abs=0.04)


def test_types_and_observed_values_are_kept_and_the_seed_decides_the_rest(mixed):
    everything, before = dict.fromkeys(mixed, tuple(mixed)), mixed.copy()
    result = run(mixed, everything)
    for frame in result.frames:
        pd.testing.assert_frame_equal(frame.mask(before.isna()), before)
        assert all(frame[name].isin(mixed[name].dropna()).all() for name in mixed)
    assert mixed.equals(before)
    assert result.frames[0].equals(run(mixed, everything, m=1).frames[0])
    assert not result.frames[0].equals(result.frames[1])


def test_groups_lend_each_other_nothing():
    frame = pd.DataFrame({"arm": [*"AAAABBBB"], "y": [2, 3, 4, None, 102, 103, 104, None]})
    for filled in run(frame, {"y": ["arm"]}, m=10, by="arm").frames:
        assert filled.y[3] < 5 < 100 < filled.y[7]
    with pytest.raises(NotEstimable, match="group “B”"):
        run(frame.drop([4, 5]), {"y": []}, by="arm")


def test_separation_keeps_the_association():
    x = np.tile([-1.0, 1.0], 60) * np.linspace(1, 2, 120)
    frame = pd.DataFrame({"x": x, "same": x, "y": np.where(np.arange(120) % 5, x > 0, np.nan)})
    frames = run(frame, {"y": ["x", "same"]}, m=20).frames
    assert np.mean([(f.y == (f.x > 0))[::5].mean() for f in frames]) > 0.9


def test_predictors_that_cannot_be_used_are_reported():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(9, 4)), columns=[*"yabc"])
    frame.loc[0, "y"], frame["twin"] = None, 2 * frame.a
    result = run(frame, {"y": ["a", "twin", "b", "c"]})
    assert result.omissions == ("twin", "c")


def test_bad_input_is_named(mixed):
    with pytest.raises(InputError, match="group for every row"):
        run(mixed, {"weight": []}, by="site")
