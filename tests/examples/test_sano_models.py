"""SANO's frailty models and their fallbacks, against R."""

import numpy as np
import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.data.simulated import export_from_frames
from sapstats.trial.trial import build_trial
from tests.examples.test_sano import SANO, SURVEILLANCE
from tests.live_r import run_r

NAMES = {".time": "time", ".event": "event", ".arm": "arm", ".subgroup sex": "group"}


@pytest.fixture(scope="module")
def study():
    frames = SANO.simulate(np.random.default_rng(1))
    return Study(build_trial(SANO, export_from_frames(SANO.spec, frames, SANO.spec_name)))


@pytest.fixture(scope="module")
def small(study):
    """The plan's kind of model, on covariates that need no pooling."""
    model = {"adjust": ["age", "sex"], "cluster": "site", "cluster_effect": "normal"}
    given = {"kind": "survival", "endpoint": "os", "alternative": "higher", "landmarks": [24]}
    given |= {"models": {"main": model}, "non_inferiority": {"margin": -0.15, "time": 24}}
    study.declare("x", given)
    run = study.run("x")
    data = run.data_set.rename(columns=NAMES)
    return run.record, data.assign(arm=(data.arm == SURVEILLANCE) * 1)


def test_subgroup_effects_are_contrasts_of_one_model(study):
    given = {"kind": "survival", "endpoint": "os", "models": {"main": {"adjust": ["age"]}}}
    study.declare(
        "y", given | {"subgroups": {"variables": "sex", "model": "main", "one_model": True}}
    )
    run = study.run("y")
    data = run.data_set.rename(columns=NAMES)
    code = """f <- coxph(Surv(time, event) ~ age + group + group:arm, d)
        data.frame(b = coef(f), se = sqrt(diag(vcov(f))))[3:4, ]"""
    expected = run_r(code, data.assign(arm=(data.arm == SURVEILLANCE) * 1), ["survival"])
    for level, row in zip(("Female", "Male"), expected.itertuples(), strict=True):
        own = run.record.part("subgroups").at(subgroup=f"sex={level}", term=SURVEILLANCE)
        assert (own["estimate"], own["se"]) == pytest.approx((row.b, row.se), abs=1e-6)


def test_the_standardised_difference_and_the_one_sided_log_rank_test(small):
    record, data = small
    theta = max(record.part("main").at(term="model")["theta"], 1e-9)
    code = f"""f <- coxph(Surv(time, event) ~ arm + age + sex +
            frailty(site, "gaussian", theta = {theta}, sparse = FALSE), d)
        d$eta <- f$linear.predictors
        g <- coxph(Surv(time, event) ~ offset(eta), d)
        h <- summary(survfit(g, data.frame(eta = 0)), times = 24)$cumhaz
        s <- function(a) mean(exp(-h * exp(d$eta + coef(f)[1] * (a - d$arm))))
        l <- survdiff(Surv(time, event) ~ arm, d)
        data.frame(b = coef(f)[1], gap = s(1) - s(0),
                   p = pnorm((l$exp[2] - l$obs[2]) / sqrt(l$var[2, 2])))"""
    (expected,) = run_r(code, data, ["survival"]).itertuples()
    main = record.part("main").at(term=SURVEILLANCE)
    assert main["estimate"] == pytest.approx(expected.b, abs=1e-5)
    gap = main.part("non_inferiority").at(time=24)["surv_difference"]
    assert gap == pytest.approx(expected.gap, abs=1e-5)
    assert record.part("logrank").at(term="arms")["p_one_sided"] == pytest.approx(expected.p)


def test_the_imputed_risk_lies_between_its_extremes(study):
    record = study.run("metastases_30").record.at(term=SURVEILLANCE)
    events, missing, total = record["events"], record["missing"], record["n"] + record["missing"]
    assert events / total < record.part("imputation")["risk"] < (events + missing) / total


def test_arm_by_visit_leaves_out_a_visit_with_too_few_forms(study):
    run = study.run("worry")
    test = run.record.at(outcome="cancer_worry", term="interaction")
    assert (test["visits"], test["df"]) == (6, 5)
    rows = run.data_set.dropna(subset="cancer_worry").query("`.visit` != '60 months'")
    data = pd.DataFrame({name: rows[f".{name}"] for name in ("id", "arm", "visit")})
    code = """f <- lm(y ~ arm * visit, d)
        k <- grep(":", names(coef(f)))
        v <- vcovCL(f, d$id, type = "HC0", cadjust = FALSE)[k, k]
        data.frame(chisq = drop(coef(f)[k] %*% solve(v, coef(f)[k])))"""
    expected = run_r(code, data.assign(y=rows.cancer_worry), ["sandwich"])
    assert 5 * test["f"] == pytest.approx(expected.chisq[0])
