import math

import numpy as np
import pandas as pd
import pytest

from sapstats.errors import InputError
from tests.live_r import run_r
from tests.projects import loaded, people, rows, words

PLAN = """
time_unit: months
analyses:
  rate:
    kind: cluster_rate
    outcome: event
    exposure: time
    cluster: site
    stratum: size
    individual: alone
    combine: if_both_favour
    benefit: higher
    cuts: 4
    horizon: 12
    models: {gamma: {}, normal: {cluster_effect: normal}}
    cluster_level: {icc: 0.02, permutations: 200}
"""
CLUSTERED, ALONE = "Cluster randomised", "Individually randomised"


def trial_data():
    """Sixteen clusters in two strata, and four sites that randomise individuals."""
    rng, site = np.random.default_rng(1), np.repeat(np.arange(20), 40)
    arm = np.where(site < 16, site, np.arange(800)) % 2
    onset = rng.exponential(60 / rng.gamma(2, 0.5, 20)[site] / (1 + 2 * arm))
    end = rng.uniform(8, 18, 20)[site]
    return people(
        arm=np.array(["Control", "Offer"])[arm],
        site=[f"S{n}" for n in site],
        size=np.select([site < 8, site < 16], ["Small", "Large"], None),
        alone=site >= 16,
        event=onset <= end,
        time=np.minimum(onset, end).round(3),
    )


def view(tmp_path, frame, plan=PLAN):
    return loaded(tmp_path, frame, plan).analysis("rate")


def test_the_models_against_r_on_the_participants_own_rows(tmp_path):
    code = """
        d$event <- d$event == "True"; d$alone <- d$alone == "True"; on <- d$arm == "Offer"
        l <- rbind(transform(d, t = pmin(time, 4), y = event & time <= 4, a = on + 0, b = 0),
                   transform(d, t = time - 4, y = event, a = 0, b = on + 0)[d$time > 4, ])
        ratio <- function(beta, v) {
          w <- c(1, 2) / 3 * exp(beta); c(sum(w), sqrt(w %*% v %*% w) / sum(w)) }
        g <- glm(y ~ a + b + offset(log(t)), poisson, l[l$alone, ], control = list(epsilon = 1e-12))
        x <- model.matrix(~ a + b + I(size %in% "Small") + alone, l)
        loss <- function(p) {
          m <- l$t * exp(drop(x %*% p[-6])); k <- exp(p[6]); i <- !l$alone
          e <- rowsum(m[i], l$site[i]); o <- rowsum(l$y[i] + 0, l$site[i])
          sum(m[!i]) - sum(l$y * log(m)) -
            sum(lgamma(o + k) - lgamma(k) + k * log(k) - (o + k) * log(k + e)) }
        f <- optim(c(-4, 1, 1, 0, 0, 1), loss, method = "BFGS", hessian = TRUE,
                   control = list(reltol = 1e-15, maxit = 1000))
        data.frame(x = c(ratio(coef(g)[2:3], vcov(g)[2:3, 2:3]),
                         ratio(f$par[2:3], solve(f$hessian)[2:3, 2:3])))
    """
    frame = trial_data()
    main = view(tmp_path, frame).results.part("gamma").at(term="Offer")
    found = [main.at(subgroup=group)[name] for group in (ALONE, "") for name in ("rr", "se")]
    assert found == pytest.approx(list(run_r(code, frame).x), rel=1e-4)
    assert main.conclusion == "higher"


def test_rates_and_the_cluster_level_ratio_on_paper(tmp_path):
    frame = people(
        arm=["Control"] * 4 + ["Offer"] * 4,
        site=list("aabbccdd"),
        size=["One"] * 8,
        alone=[False] * 8,
        event=[True, False, False, False, True, True, False, False],
        time=[8.0, 12, 10, 10, 4, 6, 10, 10],
    )
    results = view(tmp_path, frame).results.at(subgroup=CLUSTERED, term="Offer")
    # An event on the cut is early: 1 in 16 months, then 1 in 14.
    assert results["rate"] == pytest.approx(1 / 3 / 16 + 2 / 3 / 14)
    assert results.at(term="Control")["rate"] == pytest.approx(1 / 40)
    # Half an event is added once to each cluster. Cluster c has 1 in 8, then 1 in 2.
    logs = np.log([1.5 / 20, 0.5 / 20, 1 / 24 + 1 / 3 + 0.5 / 10, 0.5 / 20])
    own = results.part("cluster_level")
    assert own["rr"] == pytest.approx(math.exp(logs[2:].mean() - logs[:2].mean()))
    assert own["se"] ** 2 == pytest.approx((logs[:2].var(ddof=1) + logs[2:].var(ddof=1)) / 2)


def test_the_parts_are_not_combined_unless_both_favour_the_arm(tmp_path):
    frame = trial_data()
    frame.loc[frame.alone, "event"] = (frame.id % 10 < 2)[frame.alone]  # a tie
    shown = view(tmp_path, frame)
    main, text = shown.results.part("gamma").at(term="Offer"), words(shown.report())
    assert main.conclusion == "not combined"
    assert "rr" not in main
    assert "rr" not in shown.results.part("cluster_level").at(term="Offer")
    assert "rr" in main.at(subgroup=CLUSTERED)
    assert "the individually randomised part does not" in text
    assert "nan" not in text


@pytest.mark.parametrize("fault", ["no events", "one arm"])
def test_a_stratum_without_a_ratio_leaves_the_overall_one(tmp_path, fault):
    frame = trial_data()
    small = frame["size"] == "Small"
    if fault == "no events":
        frame.loc[small, "event"] = False
    else:
        frame.loc[small, "arm"] = "Control"
    shown = view(tmp_path / "with", frame)
    for table in (shown.estimates(), shown.cluster_level()):
        cells = {row[0]: row for row in rows(table)}
        assert "not estimable" in cells["Small"]
        assert "not estimable" not in cells[CLUSTERED] + cells["Both parts combined"]
    if fault == "no events":
        both = (shown, view(tmp_path / "without", frame[~small]))
        ratios = [own.results.part("gamma").at(term="Offer")["rr"] for own in both]
        assert ratios[0] == pytest.approx(ratios[1])


def test_an_empty_period_adds_nothing(tmp_path):
    frame = trial_data()
    frame["event"] &= (frame.arm == "Control") | (frame.time <= 4)
    model = view(tmp_path, frame, PLAN.replace("if_both_favour", "always")).results.part("gamma")
    own = model.at(term="Offer")
    assert own["rr"] == pytest.approx(own.at(time=0)["rr"] / 3)
    assert "no events" in model.notes[0]


def test_a_cluster_in_both_arms_is_named(tmp_path):
    frame = trial_data()
    frame.loc[85, "arm"] = "Offer"
    with pytest.raises(InputError, match=r"site: S2 .* both arms"):
        view(tmp_path, frame).findings()


def test_a_coded_report_treats_the_arms_alike(tmp_path):
    shown = loaded(tmp_path, trial_data(), PLAN, blind="coded").analysis("rate")
    text = words(shown.report())
    assert "rr" in shown.results.part("gamma").at(term="B")
    assert "4 months" not in text
    assert "Offer" not in text


def test_row_order_changes_nothing(tmp_path):
    frame, found = trial_data(), []
    for name, own in (("a", frame), ("b", frame.sample(frac=1, random_state=1))):
        trial = loaded(tmp_path / name, own, PLAN)
        trial.analysis("rate").findings()
        found.append(trial.results())
    pd.testing.assert_frame_equal(*found, check_exact=True)


def test_a_trial_of_clusters_alone_with_one_period(tmp_path):
    plan = "analyses: {rate: {kind: cluster_rate, outcome: event, exposure: time, cluster: site}}"
    frame = trial_data().query("not alone")
    shown = view(tmp_path, frame, plan)
    offered = frame[frame.arm == "Offer"]
    assert shown.results.at(term="Offer")["rate"] == pytest.approx(
        offered.event.sum() / offered.time.sum()
    )
    assert "combined" not in words(shown.report())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cuts: 4", "cuts: 14", "rise towards"),
        ("benefit: higher", "", "needs `individual` and"),
        ("gamma: {}", "gamma: {adjust: time}", "no `adjust"),
    ],
)
def test_impossible_settings(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        view(tmp_path, trial_data(), PLAN.replace(old, new))


def test_the_t_test_doubts_only_a_difference_that_was_concluded(tmp_path):
    frame = trial_data()
    p = view(tmp_path, frame).results.part("gamma").at(term="Offer")["p"]
    # Significant alone, and not as the smaller of a family's two.
    alone = f"{PLAN}    role: primary\n    alpha: {1.5 * p:.10f}\n"
    family = """
  other: {kind: binary, outcome: alone}
  holm: {kind: multiplicity, families: {outcomes: {analyses: [rate, other]}}}
"""
    assert "did not confirm this" in words(loaded(tmp_path, frame, alone).summary("rate"))
    adjusted = words(loaded(tmp_path, frame, alone + family).summary("rate"))
    assert "No difference" in adjusted
    assert "a check on the model, gave" in adjusted
