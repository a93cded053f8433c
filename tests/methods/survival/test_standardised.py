import math

import numpy as np
import pytest
from pytest import approx

from sapstats.errors import NotEstimable
from sapstats.methods.survival.cox import fit_cox
from sapstats.methods.survival.frailty import fit_frailty
from sapstats.methods.survival.standardised import standardised_difference
from tests.live_r import run_r
from tests.survival_samples import FOLLOW_UP, TIGHT, trial, value_and_se, without_events

TRIAL = trial(frailty_sd=0.5)
MODEL = {**FOLLOW_UP, "terms": ["arm", "age"]}


def difference(fit, horizon=24):
    return standardised_difference(fit, "arm", "B", "A", horizon)


def test_with_arm_alone_it_is_rs_predicted_curve():
    code = f"""f <- coxph(Surv(time, event) ~ arm, d, {TIGHT})
        s <- summary(survfit(f, data.frame(arm = c("A", "B"))), times = 24)
        diff(c(s$surv))"""
    fit = fit_cox(TRIAL, **FOLLOW_UP, terms=["arm"])
    assert difference(fit).value == approx(run_r(code, TRIAL, ["survival"]).x[0], rel=1e-8)


def test_with_strata_and_an_interaction_it_is_the_mean_of_rs_predictions():
    code = f"""f <- coxph(Surv(time, event) ~ arm * age + strata(country), d, {TIGHT})
        given <- function(level) summary(survfit(f, transform(d, arm = level)), times = 24)$surv
        mean(given("B") - given("A"))"""
    fit = fit_cox(TRIAL, **FOLLOW_UP, terms=["arm", "age", ("arm", "age")], strata=["country"])
    assert difference(fit).value == approx(run_r(code, TRIAL, ["survival"]).x[0])


def test_frailty_error_matches_the_full_likelihood():
    """With a parameter for each step of the baseline, the model is a penalised Poisson one."""
    frame = trial(n=120, frailty_sd=0.5, by_centre=True)
    fit = fit_frailty(frame, **MODEL, cluster="centre", ties="breslow", theta=0.3)
    centres = frame.centre.to_numpy()[:, None] == np.array(list(fit.effects))
    x = np.column_stack([frame.arm == "B", frame.age, centres])
    beta = np.append(fit.beta, list(fit.effects.values()))
    times, events = np.unique(frame.time[frame.event == 1], return_counts=True)
    risk = (frame.time.to_numpy()[:, None] >= times) * np.exp(x @ beta)[:, None]
    steps = events / risk.sum(axis=0)
    mean = risk * steps
    penalty = np.diag([0, 0, *np.exp(beta[2:]) / 0.3])
    information = np.block(
        [[(x.T * mean.sum(axis=1)) @ x + penalty, x.T @ mean], [mean.T @ x, np.diag(events)]]
    )

    def effect(parameters):
        b, log_steps = np.split(parameters, [len(beta)])
        hazard = np.exp(log_steps)[times <= 24].sum() * np.exp(x[:, 1:] @ b[1:])
        return np.mean(np.exp(-hazard * math.exp(b[0])) - np.exp(-hazard))

    point = np.append(beta, np.log(steps))
    slope = np.array([effect(point + h) - effect(point - h) for h in np.eye(len(point)) * 1e-6])
    se = math.sqrt(slope @ np.linalg.solve(information, slope)) / 2e-6
    assert value_and_se(difference(fit)) == approx([effect(point), se])


def test_intervals_cover_the_truth():
    replicates, covered = 150, 0
    for seed in range(replicates):
        frame = trial(seed, frailty_sd=0.4, whole_months=False)
        hazard = 24 * frame.control_hazard
        truth = np.mean(np.exp(-hazard * math.exp(-0.5)) - np.exp(-hazard))
        lower, upper = difference(fit_frailty(frame, **MODEL, cluster="centre")).interval(0.8)
        covered += lower < truth < upper
    assert covered / replicates == approx(0.8, abs=3 * math.sqrt(0.8 * 0.2 / replicates))


def test_a_country_without_events_survives_under_both_arms():
    frame = without_events(TRIAL, TRIAL.country == "DK")
    rest = frame[frame.country != "DK"]
    whole, part = (
        difference(fit_cox(rows, **FOLLOW_UP, terms=["arm", "country"])) for rows in (frame, rest)
    )
    assert value_and_se(whole) == approx(np.multiply(value_and_se(part), len(rest) / len(frame)))


@pytest.mark.parametrize(
    ("frame", "options", "horizon", "reason"),
    [
        (TRIAL, {}, 99, "followed up"),
        (TRIAL, {}, 0.5, "no events by"),
        (TRIAL[TRIAL.arm == "A"], {}, 24, "no participants"),
        (without_events(TRIAL, TRIAL.arm == "B"), {}, 24, "nobody analysed in the group “B”"),
        (TRIAL.assign(early=TRIAL.time < 9), {"strata": ["early"]}, 24, "stratum"),
    ],
)
def test_not_estimable(frame, options, horizon, reason):
    with pytest.raises(NotEstimable, match=reason):
        difference(fit_cox(frame, **MODEL, **options), horizon)


def test_someone_censored_before_the_first_event_keeps_their_own_covariates():
    frame = TRIAL.copy()
    frame.loc[frame.index[:5], ["time", "event", "age"]] = [frame.time.min() / 2, 0, 95]
    code = f"""f <- coxph(Surv(time, event) ~ arm + age, d, {TIGHT})
        vapply(c("A", "B"), function(level) {{
          mean(summary(survfit(f, transform(d, arm = level)), times = 24)$surv)
        }}, 0)"""
    fit = fit_cox(frame, **MODEL)
    under_a, under_b = run_r(code, frame, ["survival"]).x
    assert difference(fit).value == approx(under_b - under_a, rel=1e-8)


def test_the_robust_error_is_rs_infinitesimal_jackknife_over_clusters():
    """Each centre's weight is nudged in coxph, and the whole estimate is made again."""
    code = f"""at <- function(w) {{
          f <- coxph(Surv(time, event) ~ arm + age, d, weights = w, ties = "breslow", {TIGHT})
          given <- function(level) summary(survfit(f, transform(d, arm = level)), times = 24)$surv
          mean(given("B") - given("A"))
        }}
        slope <- function(own) (at(1 + 1e-4 * own) - at(1 - 1e-4 * own)) / 2e-4
        sqrt(sum(sapply(unique(d$centre), function(k) slope(d$centre == k))^2))"""
    fit = fit_cox(TRIAL, **MODEL, cluster="centre", ties="breslow")
    assert difference(fit).se == approx(run_r(code, TRIAL, ["survival"]).x[0], rel=1e-6)
