import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.models.adjusted_means import adjusted_mean
from sapstats.methods.regression import linear
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.samples.describe import shapiro_wilk
from sapstats.methods.samples.effect_size import cohens_d
from tests.contrasts import adjusted_difference
from tests.live_r import run_r


@pytest.fixture
def trial():
    rng = np.random.default_rng(1)
    site = np.repeat(np.arange(8), [4, 5, 6, 7, 8, 9, 10, 11])
    frame = pd.DataFrame({"site": site, "arm": np.where(site % 2, "B", "A")})
    frame["x"], frame["stage"] = rng.normal(size=60), rng.choice(["I", "II", "III"], 60)
    return frame.assign(y=frame.x + rng.normal(size=8)[site] + rng.normal(size=60))


def arm(frame, *terms, **options):
    return fit_linear(frame, outcome="y", terms=["arm", *terms], **options).coefficient("arm", "B")


def test_tests_and_robust_errors_agree_with_r(trial):
    trial = trial[(trial.arm == "A") | (trial.stage != "III")]
    code = """
        f <- lm(y ~ arm + x, d); r <- resid(f); b <- d$y[d$arm == "B"]; a <- d$y[d$arm == "A"]
        cell <- anova(lm(y ~ arm + stage, d), lm(y ~ arm * stage, d))
        t <- t.test(b, a, var.equal = TRUE)$statistic
        ncp <- function(p) uniroot(function(k) pt(t, nrow(d) - 2, k) - p, t + c(-3, 3), tol = 1e-12)
        unit <- sqrt(1 / length(a) + 1 / length(b))
        data.frame(v = c(
          sqrt(vcovCL(f, d$site, type = "HC0", cadjust = FALSE)[2, 2]),
          shapiro.test(r)$p.value, nrow(d) * summary(lm(r^2 ~ arm + x, d))$r.squared,
          t.test(b, a, var.equal = TRUE)$p.value, cell$Df[2], cell$Pr[2],
          unit * c(t, ncp(0.975)$root, ncp(0.025)$root)))"""
    fit = fit_linear(trial, outcome="y", terms=["arm", "x"])
    cell = fit_linear(trial, outcome="y", terms=["arm", "stage", ("arm", "stage")])
    interaction = cell.f_test(("arm", "stage"))
    groups = trial.y[trial.arm == "B"], trial.y[trial.arm == "A"]
    ours = [
        arm(trial, "x", cluster="site").se,
        *(shapiro_wilk(fit.residuals)[1], linear.breusch_pagan(fit).chisq),
        *(arm(trial).p, interaction.df, interaction.p),
        *vars(cohens_d(*groups)).values(),
    ]
    assert ours == approx(list(run_r(code, trial, ["sandwich"]).v), rel=1e-6)


def test_the_small_sample_correction_is_the_jackknife_over_clusters(trial):
    corrected = arm(trial, "x", cluster="site", small_sample=True)
    shifts = [arm(trial[trial.site != site], "x").value - corrected.value for site in range(8)]
    assert (corrected.se, corrected.df) == approx((math.hypot(*shifts), 8 - 2))


def test_a_robust_error_that_rests_on_one_cluster_is_refused(trial):
    with pytest.raises(NotEstimable, match="single cluster"):
        arm(trial[trial.site.isin([0, 1, 2, 4])], "x", cluster="site")


def test_a_level_with_one_participant_leaves_the_hc3_error_of_the_arm(trial):
    trial.loc[0, "stage"] = "IV"
    fit = fit_linear(trial, outcome="y", terms=["arm", "stage"], hc3=True)
    assert fit.coefficient("arm", "B").se == approx(arm(trial[1:], "stage", hc3=True).se)
    assert list(fit.unidentified.values()) == [
        "a group in the comparison rests on a single participant"
    ]


def test_redundant_covariates_leave_the_arm_and_its_means_standing(trial):
    padded = trial.assign(twice=2 * trial.x + 1, constant=7.0, one_level="a")
    fit = fit_linear(padded, outcome="y", terms=["arm", "x", "twice", "constant", "one_level"])
    plain = fit_linear(trial, outcome="y", terms=["arm", "x"])
    assert vars(fit.coefficient("arm", "B")) == approx(vars(plain.coefficient("arm", "B")))
    assert vars(adjusted_mean(fit, {"arm": "A"})) == approx(
        vars(adjusted_mean(plain, {"arm": "A"}))
    )
    assert set(fit.unidentified) == {0, 2, 3, 4}
    assert np.isnan(fit.beta[2])


def test_an_arm_confounded_with_a_later_term_is_not_estimated(trial):
    with pytest.raises(NotEstimable, match="told apart"):
        arm(trial.astype({"site": "category"}), "site")


def test_units_and_row_order_do_not_matter(trial):
    moved = trial.assign(x=1.6e9 + 1e6 * trial.x)[::-1]
    assert vars(arm(moved, "x")) == approx(vars(arm(trial, "x")), rel=1e-9)


def test_incomplete_rows_are_left_out(trial):
    trial.loc[0, "y"] = trial.loc[1, "x"] = trial.loc[2, "arm"] = trial.loc[3, "stage"] = None
    fit = fit_linear(trial, outcome="y", terms=["arm", "x"])
    assert fit.n == 57
    pd.testing.assert_series_equal(fit.fitted + fit.residuals, trial.y[3:], check_names=False)


def test_adjusted_means_on_paper():
    cells = {("A", "f"): [0, 2], ("A", "m"): [5], ("B", "f"): [2, 3, 3, 4], ("B", "m"): [11]}
    rows = [(*cell, y) for cell, values in cells.items() for y in values]
    frame = pd.DataFrame(rows, columns=["arm", "sex", "y"])
    fit = fit_linear(frame, outcome="y", terms=["arm", "sex", ("arm", "sex")])
    assert adjusted_mean(fit, {"arm": "A"}).value == approx((1 + 5) / 2)
    assert adjusted_mean(fit, {"arm": "B"}, "proportional").value == approx(0.75 * 3 + 0.25 * 11)
    assert adjusted_difference(fit, {"arm": "B", "sex": "m"}, {"arm": "A"}).value == approx(6)
    gap = fit_linear(frame[:-1], outcome="y", terms=["arm", "sex", ("arm", "sex")])
    for at in ({"arm": "B"}, {"arm": "C"}):
        with pytest.raises(NotEstimable, match="no participants"):
            adjusted_mean(gap, at)


@pytest.mark.parametrize(
    ("y", "reason"),
    [([1, 1, 1, 1], "does not vary"), ([1, 1, 2, 2], "exactly"), ([1, None, 2, None], "too few")],
)
def test_no_residual_variance(y, reason):
    with pytest.raises(NotEstimable, match=reason):
        arm(pd.DataFrame({"arm": list("AABB"), "y": y}))


def test_an_infinite_covariate_is_named(trial):
    with pytest.raises(InputError, match="`x`, row 0 holds `inf`"):
        arm(trial.assign(x=math.inf), "x")
