import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from sapstats.errors import NotEstimable
from sapstats.methods.clusters.poisson import fit_poisson_cluster, weighted_rate_ratio
from sapstats.methods.clusters.random_effects import gamma_effect, normal_effect
from sapstats.methods.regression.glm import fit_poisson

MODEL = {"outcome": "y", "terms": ["phase"], "exposure": "time"}
SHARES = {("phase", "early"): 1 / 3, ("phase", "late"): 2 / 3}


def phases(control, early, late):
    """Four sites in each arm, all with the same counts."""
    rows = [(site, "control", control, 3.0) for site in range(4)]
    rows += [(site, "early", early, 1.0) for site in range(4, 8)]
    rows += [(site, "late", late, 2.0) for site in range(4, 8)]
    return pd.DataFrame(rows, columns=["site", "phase", "y", "time"])


@pytest.mark.parametrize("distribution", ["gamma", "normal"])
def test_a_variance_at_zero_gives_ordinary_poisson_regression(distribution):
    frame = phases(3, 4, 2)
    fit = fit_poisson_cluster(frame, **MODEL, cluster="site", distribution=distribution)
    plain = fit_poisson(frame, **MODEL)
    assert (fit.variance, fit.loglik) == (0, approx(plain.loglik))
    assert fit.covariance == approx(plain.covariance)


@pytest.mark.parametrize("sd", [0.02, 0.5, 2.0])
@pytest.mark.parametrize(("y", "expected"), [(0, 0.3), (7, 2.0)])
def test_the_integrals_agree_with_direct_integration(sd, y, expected):
    arguments = np.array([float(y)]), np.array([expected]), sd
    constant = y * math.log(expected) - math.lgamma(y + 1)
    mixture = stats.nbinom.logpmf(y, sd**-2, 1 / (1 + sd**2 * expected))
    assert gamma_effect(*arguments).value + constant == approx(mixture, rel=1e-9)

    def density(z):
        return math.exp(y * sd * z - expected * math.exp(sd * z) - z * z / 2)

    integral = integrate.quad(density, -9, 9, epsabs=0)[0] / math.sqrt(2 * math.pi)
    assert normal_effect(*arguments).value == approx(math.log(integral), abs=1e-7)


def test_rows_without_a_random_effect_enter_as_plain_poisson():
    frame = pd.DataFrame({"y": [0, 9, 2, 14, 1, 22, 6, 3, 30, 55], "arm": [0, 1] * 5})
    frame["site"], frame["alone"] = [*range(8), None, None], [0] * 8 + [1, 1]
    frame.loc[[0, 6], "y"] = 12, 0
    alone = frame.alone == 1
    fit = fit_poisson_cluster(
        frame, outcome="y", terms=["arm", "alone"], cluster="site", unclustered=alone
    )

    def loss(t):
        mean, shape = np.exp(t[0] + t[1] * frame.arm + t[2] * frame.alone), math.exp(-t[3])
        mixed = stats.nbinom.logpmf(frame.y, shape, shape / (shape + mean))
        return -np.where(alone, stats.poisson.logpmf(frame.y, mean), mixed).sum()

    best = optimize.minimize(loss, [1, 0, 2, 0])
    assert (fit.n, fit.n_clusters, fit.loglik) == (10, 8, approx(-best.fun))
    assert [*fit.beta, math.log(fit.variance)] == approx(list(best.x), abs=1e-4)


def test_one_cluster_in_each_arm_is_refused():
    with pytest.raises(NotEstimable, match="too few clusters"):
        fit_poisson_cluster(phases(3, 4, 2).query("site in (0, 4)"), **MODEL, cluster="site")


def test_the_weighted_ratio_on_paper():
    # Rates are 1, 4 and 1, and time is in the ratio of the weights: 24 events against 12.
    ratio, empty = weighted_rate_ratio(fit_poisson(phases(3, 4, 2), **MODEL), SHARES)
    assert (ratio.value, ratio.se**2) == approx((math.log(2), 1 / 24 + 1 / 12))
    assert empty == []


def test_a_period_with_no_events_adds_zero():
    fit = fit_poisson_cluster(phases(3, 4, 0), **MODEL, cluster="site")
    ratio, empty = weighted_rate_ratio(fit, SHARES)
    assert ratio.value == approx(math.log(4 / 3))
    assert ratio.se**2 == approx(1 / 16 + 1 / 12)
    assert empty == [("phase", "late")]


def test_an_empty_reference_stratum_as_well_changes_nothing():
    strata = [phases(0, 0, 0).assign(stratum="a"), phases(3, 4, 0).assign(stratum="b")]
    fit = fit_poisson(pd.concat(strata), **MODEL | {"terms": ["phase", "stratum"]})
    ratio, _ = weighted_rate_ratio(fit, SHARES)
    assert ratio.value == approx(math.log(4 / 3))


@pytest.mark.parametrize("counts", [(0, 4, 2), (0, 4, 0), (3, 0, 0)])
def test_an_arm_with_no_events_has_no_weighted_ratio(counts):
    with pytest.raises(NotEstimable, match=r"nobody .* had the event|has no events"):
        weighted_rate_ratio(fit_poisson(phases(*counts), **MODEL), SHARES)


def test_a_period_seen_only_in_an_empty_stratum_is_unknown_rather_than_zero():
    seen = phases(3, 4, 0).query("phase != 'late'").assign(stratum="b")
    frame = pd.concat([phases(0, 0, 0).assign(stratum="a"), seen])
    with pytest.raises(NotEstimable):
        weighted_rate_ratio(fit_poisson(frame, **MODEL | {"terms": ["phase", "stratum"]}), SHARES)
