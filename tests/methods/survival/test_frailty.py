import math

import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.survival.cox import fit_cox
from sapstats.methods.survival.frailty import fit_frailty
from tests.live_r import run_r
from tests.survival_samples import FOLLOW_UP, TIGHT, trial, value_and_se, without_events

MODEL = {**FOLLOW_UP, "terms": ["arm", "age"]}
BY_CENTRE = trial(n=600, frailty_sd=0.5, by_centre=True)
# Twelve copies of the same patients differ less than chance would have it.
ALIKE = pd.concat([trial(n=40).assign(centre=f"c{number}") for number in range(12)])

R_FITS = f"""
    gamma <- function(theta) coxph(Surv(time, event) ~ arm + age +
        frailty.gamma(centre, sparse = FALSE, method = "fixed", theta = theta), d, {TIGHT})
    integrated <- function(theta) gamma(theta)$history[[1]]$c.loglik
    plain <- coxph(Surv(time, event) ~ arm + age, d, {TIGHT})
"""

both = pytest.mark.parametrize("distribution", ["gamma", "gaussian"])


def frailty(frame, **options):
    return fit_frailty(frame, **(MODEL | options), cluster="centre")


def arm(fit):
    return value_and_se(fit.coefficient("arm", "B"))


def test_gamma_with_arm_by_cluster_matches_the_maximum_of_rs_profile():
    code = """best <- optimize(integrated, c(0.01, 2), maximum = TRUE, tol = 1e-7)
        f <- gamma(best$maximum); chisq <- 2 * (best$objective - plain$loglik[2])
        c(best$maximum, coef(f)[1], sqrt(f$var[1, 1]), chisq, coef(f)[-(1:2)])"""
    fit = frailty(BY_CENTRE)
    chisq = 2 * (fit.loglik_integrated - fit_cox(BY_CENTRE, **MODEL).loglik)
    ours = [fit.theta, *arm(fit), chisq, *fit.effects.values()]
    assert ours == approx(run_r(R_FITS + code, BY_CENTRE, ["survival"]).x.tolist(), rel=1e-4)


def test_gaussian_with_arm_by_cluster_and_strata_matches_r():
    code = f"""f <- coxph(Surv(time, event) ~ arm + age + strata(country) +
            frailty.gaussian(centre, sparse = FALSE, method = "reml", eps = 1e-7), d, {TIGHT})
        c(tail(f$history[[1]]$history[, 1], 1), coef(f)[1], sqrt(f$var[1, 1]))"""
    fit = frailty(BY_CENTRE, distribution="gaussian", strata=["country"])
    r = run_r(code, BY_CENTRE, ["survival"])
    assert [fit.theta, *arm(fit)] == approx(r.x.tolist(), rel=1e-4)


@both
def test_a_variance_of_zero_gives_the_cox_model(distribution):
    fit = frailty(ALIKE, distribution=distribution)
    assert (fit.theta, set(fit.effects.values())) == (0, {0})
    assert arm(fit) == approx(arm(fit_cox(ALIKE, **MODEL)))


def test_rs_profile_also_falls_from_zero():
    code = "c(plain$loglik[2], sapply(c(0.001, 0.01, 0.1), integrated))"
    r = run_r(R_FITS + code, ALIKE, ["survival"]).x
    assert r.is_monotonic_decreasing
    ours = [frailty(ALIKE, theta=theta).loglik_integrated for theta in (None, 0.001, 0.01, 0.1)]
    assert ours == approx(r.tolist(), rel=1e-8)


@both
@pytest.mark.parametrize("seed", range(6))
def test_near_zero_no_other_variance_does_better(distribution, seed):
    frame = trial(seed, frailty_sd=0.1)
    fit = frailty(frame, distribution=distribution)
    for theta in (0, 1e-4, 0.003, 0.02, 0.1):
        other = frailty(frame, distribution=distribution, theta=theta)
        # The Gaussian estimating equation holds the information fixed, so it is a near maximum.
        slack = 1e-9 if distribution == "gamma" else 0.01
        assert other.loglik_integrated <= fit.loglik_integrated + slack


@both
def test_a_country_without_events_leaves_the_arm_standing(distribution):
    frame = without_events(BY_CENTRE, BY_CENTRE.country == "DK")
    model = {"terms": ["arm", "country"], "distribution": distribution}
    fit, without = frailty(frame, **model), frailty(frame[frame.country != "DK"], **model)
    assert list(fit.unidentified) == [1, 2]
    assert [fit.theta, *arm(fit)] == approx([without.theta, *arm(without)])


@both
def test_a_centre_without_events_has_a_finite_effect(distribution):
    fit = frailty(without_events(BY_CENTRE, BY_CENTRE.centre == "c03"), distribution=distribution)
    assert min(fit.effects, key=fit.effects.get) == "c03"
    assert math.isfinite(fit.effects["c03"])
    assert not fit.unidentified


def test_one_cluster_is_not_enough():
    with pytest.raises(NotEstimable, match="two clusters"):
        frailty(BY_CENTRE.assign(centre="only"))
