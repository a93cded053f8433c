import math

import numpy as np
import pandas as pd
import pytest

from sapstats.errors import NotEstimable
from sapstats.methods.clusters.summaries import (
    intracluster_correlation,
    stratified_t,
    variance_inflation,
    with_icc,
)
from sapstats.methods.estimate import Estimate
from tests.live_r import run_r


def test_stratified_t_on_paper():
    # Differences of 3 (weight 1) and 1 (weight 2/3). Squares 2 + 2 + 2 + 0 on 7 - 4 df.
    found = stratified_t([1, 3, 4, 6, 10, 12, 12], [0, 0, 1, 1, 0, 0, 1], list("aaaabbb"))
    assert (found.value, found.se**2, found.df) == pytest.approx((2.2, 2 / (5 / 3), 3))


def test_a_stratum_with_one_arm_adds_to_the_variance_alone():
    found = stratified_t([1, 3, 4, 6, 50, 54], [0, 0, 1, 1, 1, 1], list("aaaabb"))
    assert (found.value, found.se**2, found.df) == pytest.approx((3, 12 / 3, 3))


@pytest.mark.parametrize(
    ("values", "treated", "strata", "reason"),
    [
        ([1, 2, 3, 4], [0, 0, 1, 1], "aabb", "both arms"),
        ([1, 2], [0, 1], "aa", "too few"),
        ([0.1, 0.1, 0.1, 0.7, 0.7, 0.7], [0, 0, 0, 1, 1, 1], "aaaaaa", "do not vary"),
    ],
)
def test_what_has_no_t(values, treated, strata, reason):
    with pytest.raises(NotEstimable, match=reason):
        stratified_t(values, treated, list(strata))


def test_icc_on_paper():
    # Shares 0, 1/2 and 1 of four: mean squares 1 between and 1/9 within, so (9 - 1) / (9 + 3).
    assert intracluster_correlation([0, 2, 4], [4, 4, 4], [0] * 3).value == pytest.approx(2 / 3)
    assert intracluster_correlation([2, 2, 2], [4, 4, 4], [0] * 3).value == 0


def test_t_and_icc_against_r():
    rng = np.random.default_rng(1)
    sizes = rng.integers(8, 40, 21)
    frame = pd.DataFrame({"n": sizes, "y": rng.binomial(sizes, rng.beta(2, 4, 21))})
    frame = frame.assign(arm=np.arange(21) % 2, s=np.repeat(list("abc"), [5, 7, 9]))
    code = """
        v <- d$y / d$n; additive <- lm(v ~ s + arm, d); full <- lm(v ~ s * arm, d)
        se <- sigma(full) * sqrt(summary(additive)$cov.unscaled["arm", "arm"])
        i <- rep(seq_len(nrow(d)), d$n); g <- interaction(d$s, d$arm)[i]; k <- factor(i)
        a <- anova(lm(as.numeric(sequence(d$n) <= d$y[i]) ~ g + k))
        size <- sum(resid(lm(model.matrix(~ k - 1) ~ g))^2) / a$Df[2]
        f <- a$F[2] / c(1, qf(c(0.75, 0.25), a$Df[2], a$Df[3]))
        data.frame(x = c(coef(additive)["arm"], se, full$df.residual, (f - 1) / (f - 1 + size)))
    """
    t = stratified_t(frame.y / frame.n, frame.arm, frame.s)
    icc = intracluster_correlation(frame.y, frame.n, frame.s + frame.arm.astype(str), 0.5)
    found = [t.value, t.se, t.df, icc.value, icc.lower, icc.upper]
    assert found == pytest.approx(list(run_r(code, frame).x), rel=1e-8)


def test_variance_inflation_is_the_formula_in_the_coefficient_of_variation():
    # Sizes 50 and 150: mean 100 and CV² 1/2.
    assert variance_inflation([50, 150], 0.025) == pytest.approx(
        1 + ((0.5 * 0.5 + 1) * 100 - 1) * 0.025
    )


def test_another_icc_scales_the_variance_by_the_design_effects():
    found = with_icc(Estimate(1, 2, 9), [101, 101], observed=0.01, assumed=0.05)
    assert (found.value, found.se, found.df) == pytest.approx((1, 2 * math.sqrt(6 / 2), 9))
