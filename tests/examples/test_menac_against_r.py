"""MENAC's analyses of weight, programmed again in R on the simulated export."""

import numpy as np
import pandas as pd
import pytest

from sapstats.analyses.study import Study
from tests.examples.test_menac import MENAC, trial_of
from tests.live_r import run_r

COLUMNS = ["id", "arm", "weight_t0", "weight_t1", "weight_t2", "stratum", "country", "diagnosis"]
ANCOVA = "fit <- lm(weight_t2 ~ arm + weight_t0 + stratum + country, d);"


@pytest.fixture(scope="module")
def study():
    return Study(trial_of(MENAC.simulate(np.random.default_rng(1))))


def patients(study):
    return study.trial.members("itt")[COLUMNS]


def test_the_models_of_weight_agree_with_r(study):
    code = f"""{ANCOVA}
    used <- model.frame(fit); t <- t.test(weight_t2 ~ arm, d, var.equal = TRUE)
    at <- colMeans(model.matrix(fit)); at[2] <- 0
    wide <- update(fit, . ~ . + diagnosis); squares <- resid(fit)^2
    data.frame(x = c(
        coef(fit)[2], confint(fit)[2, ], sqrt(vcovHC(fit, "HC3")[2, 2]), t$p.value,
        at %*% coef(fit), sqrt(at %*% vcov(fit) %*% at), shapiro.test(resid(fit))$p.value,
        nobs(fit) * summary(lm(squares ~ model.matrix(fit)))$r.squared,
        coef(update(fit, . ~ . - stratum, subset = diagnosis == "NSCLC, stage IV"))[2],
        anova(wide, update(wide, . ~ . + arm:diagnosis))[2, "Pr(>F)"],
        anova(glm(is.na(weight_t2) ~ country, binomial, d), test = "LRT")[2, "Pr(>Chi)"]
    ))"""
    record = study.run("weight").record
    arm, control = record.at(term="Intervention"), record.part("ancova.means").at(term="Control")
    ours = [
        *arm.part("ancova").interval("estimate"),
        arm.part("robust")["se"],
        arm.part("t_test")["p"],
        control["estimate"],
        control["se"],
        record.part("ancova.residuals").at(term="shapiro_wilk")["p"],
        record.part("ancova.residuals").at(term="breusch_pagan")["chisq"],
        arm.part("subgroups").at(subgroup="diagnosis=NSCLC, stage IV")["estimate"],
        record.part("subgroups").at(subgroup="diagnosis", term="interaction")["p"],
        record.part("screening").at(outcome="country", term="missingness")["p"],
    ]
    assert ours == pytest.approx(list(run_r(code, patients(study), ["sandwich"]).x), rel=1e-6)


def test_the_bootstrap_agrees_with_r_on_the_same_resamples(study):
    run = study.run("weight")
    used = patients(study).dropna(subset=["weight_t0", "weight_t2"]).reset_index(drop=True)
    draws = pd.DataFrame(run.drawn["resamples"]["ancova"].T + 1).add_prefix("draw")
    code = f"""{ANCOVA} x <- model.matrix(fit)
    each <- sapply(d[grep("^draw", names(d))], function(i) lm.fit(x[i, ], d$weight_t2[i])$coef[2])
    data.frame(x = quantile(each, c(0.025, 0.975), type = 6))"""
    ours = run.record.part("ancova.bootstrap").at(term="Intervention").interval("estimate")[1:]
    assert ours == pytest.approx(list(run_r(code, used.join(draws)).x), rel=1e-8)


def test_the_mixed_model_agrees_with_gls(study):
    code = """long <- na.omit(reshape(
        d, paste0("weight_t", 0:2), "y", "k", "id", direction = "long"))
    long <- long[order(long$id, long$k), ]; long$visit <- factor(long$k)
    fit <- gls(y ~ arm * visit + stratum + country, long, corSymm(form = ~ k | id),
        varIdent(form = ~ 1 | visit))
    data.frame(x = summary(fit)$tTable["armIntervention:visit3", 1:2])"""
    record = study.run("weight_course").record.part("between")
    ours = record.at(outcome="weight", subgroup="visit=T2", term="Intervention")
    expected = run_r(code, patients(study), ["nlme"]).x
    assert [ours["estimate"], ours["se"]] == pytest.approx(list(expected), rel=1e-3)
