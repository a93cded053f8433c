import numpy as np
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.survival.cox import fit_cox
from sapstats.methods.survival.frailty import fit_frailty
from sapstats.methods.survival.proportional_hazards import proportional_hazards
from tests.live_r import run_r
from tests.survival_samples import FOLLOW_UP, TIGHT, trial, without_events

TRIAL = trial(frailty_sd=0.5)
MODEL = {**FOLLOW_UP, "terms": ["arm", "age"]}


def statistics(result):
    return [*(test.chisq for test in result.terms.values()), result.overall.chisq]


def test_residuals_and_smooth_match_r():
    frame = trial(whole_months=False)
    code = f"""z <- cox.zph(coxph(Surv(time, event) ~ arm + age, d, {TIGHT}))
        k <- quantile(z$x, 0:3 / 3)
        line <- lm(z$y[, 1] ~ splines::ns(z$x, knots = k[2:3], Boundary.knots = k[c(1, 4)]))
        data.frame(time = z$time, residual = z$y[, 1], fit = fitted(line),
                   half = qnorm(0.975) * sqrt(z$var[1, 1] * hatvalues(line)))"""
    r = run_r(code, frame, ["survival"])
    result = proportional_hazards(fit_cox(frame, **MODEL))
    assert result.residuals("arm", "B") == approx(r.residual.to_numpy())
    band = [r.time, r.fit, r.fit - r.half, r.fit + r.half]
    np.testing.assert_allclose(result.smooth("arm", "B"), band, atol=1e-8)


def test_delayed_entry_matches_r():
    frame = TRIAL.assign(entry=TRIAL.time // 3)
    code = f"cox.zph(coxph(Surv(entry, time, event) ~ arm + age, d, {TIGHT}))$table"
    result = proportional_hazards(fit_cox(frame, **MODEL, entry="entry"))
    assert statistics(result) == approx(run_r(code, frame, ["survival"]).chisq.tolist())


def test_a_frailty_model_is_tested_with_its_cluster_effects_as_an_offset():
    fit = fit_frailty(TRIAL, **MODEL, cluster="centre")
    assert fit.theta > 0
    frame = TRIAL.assign(effect=TRIAL.centre.map(fit.effects))
    code = f"cox.zph(coxph(Surv(time, event) ~ arm + age + offset(effect), d, {TIGHT}))$table"
    r = run_r(code, frame, ["survival"])
    assert statistics(proportional_hazards(fit)) == approx(r.chisq.tolist())


def test_an_infinite_coefficient_takes_no_part():
    frame = without_events(TRIAL, TRIAL.arm == "B")
    result = proportional_hazards(fit_cox(frame, **MODEL))
    alone = proportional_hazards(fit_cox(frame[frame.arm == "A"], **MODEL))
    assert list(result.terms) == ["age"]
    assert result.residuals("age") == approx(alone.residuals("age"))
    with pytest.raises(NotEstimable, match=r"nobody .* had the event"):
        result.smooth("arm", "B")
    # In the limit arm B carries no risk, but it still counts in the time scale.
    code = f"""d$limit <- -40 * (d$arm == "B")
        cox.zph(coxph(Surv(time, event) ~ age + offset(limit), d, {TIGHT}))$table"""
    assert statistics(result) == approx(run_r(code, frame, ["survival"]).chisq.tolist())


def test_one_event_time_can_show_no_trend():
    with pytest.raises(NotEstimable, match="same time"):
        proportional_hazards(fit_cox(TRIAL.assign(time=5), **MODEL))
