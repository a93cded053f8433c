"""The right answer where settings meet. Expected values are from R, or are derived on paper."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.document.current import fresh_session
from sapstats.document.report import load
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.report.options import Options
from tests import hard_cases as cases
from tests.hard_cases import SURVIVAL, plan, two_arms
from tests.live_r import run_r
from tests.projects import NAME, column_spec, loaded, words, write_project


@pytest.fixture
def report(tmp_path):
    """The trial as a document holds it, and the results of its analysis."""

    def of(tables, text, **columns):
        tables = tables if isinstance(tables, dict) else {"people": tables}
        files = {
            name: {
                "path": f"{name}.csv",
                "columns": {c: columns.get(c, column_spec(frame[c])) for c in frame}
                | {"id": {"type": "text"}},
            }
            for name, frame in tables.items()
        }
        project = write_project(tmp_path, tables, text, spec={"files": files})
        with fresh_session(Session(options=Options(project, NAME))):
            trial = load(NAME)
        return trial, trial.analysis("a").results

    return of


def drug(results, part="m"):
    return results.part(part).at(term="Drug")


def in_r(code, frame, *packages):
    return run_r(f"data.frame(x = c({code}))", frame, packages).x.tolist()


def test_events_on_the_horizon_count(report):
    _, results = report(*cases.events_on_the_horizon())
    assert [results.part("unadjusted").at(term=arm)["events"] for arm in ("Control", "Drug")] == [
        9,
        18,
    ]
    assert results.at(term="Drug", time=12)["surv"] == approx(12 / 30)
    months = [*[6] * 4, *[12] * 26, *[6] * 6, *[12] * 24]
    frame = two_arms(
        30, month=months, event=np.r_[np.arange(30) < 9, np.arange(30) < 18].astype(int)
    )
    wanted = in_r("exp(coef(coxph(Surv(month, event) ~ arm, d)))", frame, "survival")
    assert [drug(results, "unadjusted")["hr"]] == approx(wanted)


def test_harms_in_a_subset_are_shares_of_that_subset(report):
    _, results = report(*cases.harms_in_women())
    own = drug(results, "any")
    assert (own["risk"], own["risk_difference"]) == approx((7 / 10, 7 / 10 - 2 / 10))


def test_imputation_keeps_the_differences_between_clusters(report):
    frame, text = cases.imputed_in_clusters()
    # With outcomes missing completely at random, imputation has nothing to add to the mixed model.
    (se,) = in_r("coef(summary(lmer(score ~ arm + (1 | site), d)))[2, 2]", frame, "lme4")
    assert drug(report(frame, text)[1])["se"] == approx(se, rel=0.1)


@pytest.mark.parametrize(
    ("clustered", "test"),
    [
        (False, "survdiff(Surv(days, died == 'True') ~ arm, d)$chisq"),
        (True, "coxph(Surv(days, died == 'True') ~ arm, d, cluster = site)$rscore"),
    ],
)
def test_the_log_rank_test_decides_in_the_main_model_s_design(report, clustered, test):
    frame, text = cases.crossing_hazards(clustered)
    trial, results = report(frame, text)
    (p,) = in_r(f"pchisq({test}, 1, lower.tail = FALSE)", frame, "survival")
    assert drug(results, "m.logrank")["p"] == approx(p) != drug(results)["p"]
    assert drug(results)["p"] < 0.05 < p and drug(results).conclusion == "no difference shown"
    assert f"{p:.2f}"[:3] in words(trial.summary()) and "than with" not in words(trial.summary())


def test_under_imputation_the_log_rank_test_still_decides(report):
    frame, text = cases.crossing_hazards()
    frame["age"] = pd.Series(np.arange(240) % 37).mask(frame.id % 9 == 0)
    text = text.replace("risk}}", "[risk, age], imputed: true}}, imputation: {count: 3}")
    trial, results = report(frame, text)
    assert results.part("m.proportional_hazards").at(term="arms").conclusion == "not proportional"
    assert "log-rank" in str(trial.analysis("a").conclusion())


def test_a_margin_on_the_risk_difference_uses_the_imputed_outcomes(report):
    # Complete cases give 34/220 - 90/300 = -0.145. Had all been seen, the arms would be alike.
    trial, results = report(*cases.margin_with_imputation())
    own = drug(results, "m.non_inferiority")
    assert own["risk_difference"] == approx(0, abs=0.015) and own.conclusion == "inconclusive"
    assert "was non-inferior" not in words(trial.summary())


def test_beside_a_margin_superiority_is_tested_at_the_stated_level(report):
    frame, text = cases.margin_with_alpha()
    trial, results = report(frame, text)
    own = drug(results, "unadjusted.non_inferiority")
    assert [own["p_superiority"]] == approx(in_r("t.test(score ~ arm, d)$p.value", frame))
    assert own.conclusion == "non-inferior" and "also superior" not in words(trial.summary())


def test_a_missed_visit_is_counted_and_imputed(report):
    trial, results = report(*cases.missed_visits())
    assert drug(results, "missing")["missing"] == 20
    # The arms are alike, whereas those who came differ by 20 / 2 steps of 0.57, or 5.7.
    assert drug(results)["estimate"] == approx(0, abs=0.6)
    assert "20 of 120" in str(trial.analysis("a").missing_findings())


def test_pooling_sites_does_not_separate_them_from_the_arm(report):
    own = drug(report(*cases.adjusted_for_randomised_sites())[1])
    assert "hr" not in own and own.conclusion == "not estimable"


def test_one_site_an_arm_gives_no_robust_error(report):
    frame, text = cases.subgroup_of_two_sites()
    results = report(frame, text)[1].part("subgroups")
    assert "hr" not in results.at(subgroup="region=North", term="Drug")
    assert "p" not in results.at(subgroup="region", term="interaction")
    model = "coxph(Surv(days, died == 'True') ~ arm, d[d$region == 'South', ], cluster = site)"
    south = results.at(subgroup="region=South", term="Drug")
    assert [south["se"]] == approx(in_r(f"sqrt(vcov({model}))", frame, "survival"))


def test_the_summary_describes_the_time_that_the_main_model_covers(report):
    text = words(report(*cases.main_model_with_a_horizon())[0].summary())
    assert "10/50" in text and "25/50" in text and "80.0%" in text
    assert "50/50" not in text


def test_a_margin_in_survival_does_not_censor_competing_deaths(report):
    with pytest.raises(InputError, match="competing event for censored"):
        report(*cases.competing_deaths())


def test_listing_the_later_visits_keeps_the_baseline(report):
    tables, text = cases.visits_after_baseline()
    rows = tables["visits"].merge(tables["people"])
    rows["baseline"] = rows.groupby("id").score.transform("first")
    model = (
        "gls(score ~ 0 + visit + visit:arm + baseline, droplevels(d[d$visit != 'Baseline', ]), "
        "corSymm(form = ~ 1 | id), varIdent(form = ~ 1 | visit))"
    )
    wanted = in_r(f"coef({model})['visitWeek 12:armDrug']", rows, "nlme")
    found = drug(report(tables, text)[1], "between").at(outcome="score", subgroup="visit=Week 12")
    assert [found["estimate"]] == approx(wanted, rel=1e-5)


def test_visits_are_taken_in_the_column_s_order(report):
    tables, text = cases.visits_after_baseline("visits: [Week 12, Baseline]")
    means = (
        tables["visits"]
        .merge(tables["people"])
        .groupby(["visit", "arm"], observed=True)
        .score.mean()
    )
    change = means["Week 12"] - means["Baseline"]
    found = drug(report(tables, text)[1], "between").at(outcome="score", subgroup="visit=Week 12")
    assert found["estimate"] == approx(change["Drug"] - change["Control"])


def test_imputation_that_no_model_uses_is_refused(tmp_path):
    text = plan("kind: continuous, outcome: y, imputation: {above: 0.2}")
    with pytest.raises(InputError, match="nothing would be imputed"):
        loaded(tmp_path, two_arms(2, y=[1, 2, 3, 4]), text)


def test_grade_zero_is_no_event_and_severe_starts_at_grade_three(report):
    events = pd.DataFrame({"id": range(1, 21), "term": "Rash", "grade": [0, 0, 1, 2, 3] * 4})
    grade = {"type": "category", "levels": {0: "None", 1: "Mild", 2: "Moderate", 3: "Severe"}}
    text = plan("kind: harms, table: events, grade: grade")
    _, results = report({"people": two_arms(10), "events": events}, text, grade=grade)
    assert (drug(results, "any")["risk"], drug(results, "severe")["risk"]) == approx((0.6, 0.2))


def test_the_summary_and_the_estimand_say_whom_where_picked(report):
    frame = two_arms(50, y=np.arange(100) % 7, over_80=np.arange(100) % 50 < 14)
    trial, _ = report(frame, plan("kind: continuous, outcome: y, where: over_80"))
    summary = words(trial.summary())
    assert "has 28 of 100 participants, picked by “Over 80”" in summary
    assert "Over 80" in words(trial.estimand())


def test_subgroups_have_the_main_model_s_measure(report):
    _, results = report(
        *cases.competing_deaths("models: {m: {fine_gray: true}}, subgroups: female")
    )
    assert drug(results, "subgroups").at(subgroup="Overall")["hr"] == approx(drug(results)["hr"])


@pytest.mark.parametrize(("unit", "two_years"), [("days", 730.5), ("hours", 17532)])
def test_an_exposure_is_converted_from_its_column_s_unit(report, unit, two_years):
    frame = two_arms(10, falls=np.arange(20) % 3, followed=two_years)
    text = plan("kind: count, outcome: falls, exposure: followed", "time_unit: years")
    _, results = report(frame, text, followed={"type": "number", "unit": unit})
    assert results.at(term="Drug")["person_time"] == approx(20)


def test_a_claim_against_a_margin_that_overdispersion_undoes_is_withdrawn(report):
    # 400 against 300 events give 0.75 (0.65 to 0.87), but five people an arm have them all.
    frame = two_arms(50, falls=[*[80] * 5, *[0] * 45, *[60] * 5, *[0] * 45], days=1)
    settings = "benefit: lower, non_inferiority: {margin: 1.1}"
    trial, _ = report(frame, plan(f"kind: count, outcome: falls, exposure: days, {settings}"))
    assert "even non-inferiority of Drug does not hold" in str(trial.analysis("a").conclusion())


def test_curves_say_that_their_bands_ignore_clusters(report):
    trial, _ = report(*cases.crossing_hazards(clustered=True))
    assert "The bands do not allow for clusters" in words(trial.analysis("a").kaplan_meier())


def test_an_imputed_model_leaves_out_and_counts_those_with_no_time(report):
    frame, _ = cases.crossing_hazards()
    frame["age"] = pd.Series(np.arange(240) % 37).mask(frame.id % 9 == 0)
    frame.loc[[0, 5, 200], "days"] = math.nan
    models = "models: {m: {adjust: age, imputed: true}}, imputation: {count: 2}"
    _, results = report(frame, plan(f"kind: survival, endpoint: os, {models}", SURVIVAL))
    whole = results.part("m").at(term="model")
    assert (whole["n"], whole["n_incomplete"]) == (237, 3) and "hr" in drug(results)


def test_robust_errors_within_a_family_are_said_to_be_unadjusted(report):
    # Each arm's counts have a variance of 20, so the robust z is about log(0.8) / 0.103 = -2.17.
    # That gives p = 0.03, which Holm's method doubles; the Poisson z is -3.3.
    spread = np.tile([-1, 1, -1, 1, -7, 7, -7, 7, 0, 0], 5)
    frame = two_arms(50, falls=np.r_[10 + spread, 8 + spread], days=1, y=np.tile(spread, 2))
    text = """analyses:
      a: {kind: count, outcome: falls, exposure: days}
      b: {kind: continuous, outcome: y}
      holm: {kind: multiplicity, families: {f: {analyses: [a, b]}}}"""
    trial, results = report(frame, text)
    assert 0.025 < drug(results, "unadjusted.robust")["p"] < 0.05
    assert "is not adjusted for multiplicity" in str(trial.analysis("a").conclusion())


@pytest.mark.parametrize("kind", ["continuous", "binary", "ordinal"])
def test_imputation_gives_no_effect_to_an_arm_with_no_outcome(report, kind):
    trial, results = report(*cases.arm_without_outcomes(kind))
    assert drug(results).conclusion == "not estimable"
    assert "no participants with complete data" in words(trial.summary())


def test_subgroups_of_an_imputed_model_are_called_complete_cases(report):
    frame, text = cases.margin_with_imputation()
    trial, _ = report(frame, text.replace("kind:", "subgroups: frail, kind:"))
    shown = words(trial.analysis("a").subgroup_table())
    assert "without 80 participants whom the main model imputes" in shown
    assert "All participants" not in shown


def test_a_benefit_that_contradicts_the_variable_is_refused(report):
    tables, text = cases.visits_after_baseline("benefit: higher, non_inferiority: {margin: -2}")
    with pytest.raises(InputError, match="a lower `score` is `better`"):
        report(tables, f"{text}\nvariables: {{score: {{better: lower}}}}")


def test_the_summary_marks_an_analysis_of_other_people(report):
    frame = two_arms(20, y=np.arange(40) % 7, female=np.arange(40) % 2 == 0, left=np.arange(40) < 3)
    text = """
    populations: {all: {label: All}, pp: {label: Per protocol, exclude: [{if: left, reason: Left}]}}
    analyses:
      a: {kind: continuous, outcome: y, role: primary}
      b: {kind: continuous, outcome: y, title: B, where: female}
      c: {kind: continuous, outcome: y, title: C, population: pp}"""
    summary = words(report(frame, text)[0].summary()).lower()
    assert "b (picked by “female”)" in summary and "c (per protocol)" in summary
    assert "population: picked by “female”." in summary and "population: per protocol." in summary


def test_a_log_rank_test_that_points_against_the_adjusted_ratio_says_so(report):
    frame, text = cases.crossing_hazards()
    # Drug still delays death at any one risk, but now has the patients at far higher risk.
    frame = frame[(frame.risk > -0.5) == (frame.arm == "Drug")].merge(
        frame[frame.risk.abs() < 1], how="outer"
    )
    trial, results = report(frame, text)
    assert drug(results)["hr"] < 1 and drug(results).conclusion == "higher"
    assert "Unlike the model's ratio, it points to a higher hazard" in words(trial.summary())


def test_a_level_called_overall_keeps_its_own_column(report):
    frame = two_arms(3, y=range(6), scope=pd.Categorical(["Overall", "Part", "Part"] * 2))
    _, results = report(frame, plan("kind: summary, variables: y, by: scope"))
    assert [results.at(term=term)["n"] for term in ("Overall (level)", "Overall")] == [2, 6]


def test_subgroups_count_nobody_as_imputed_where_imputation_failed(report):
    frame, text = cases.arm_without_outcomes()
    text = text.replace("count: 2}", "count: 2, by_arm: true}, subgroups: old")
    trial, results = report(frame.assign(old=frame.age > 5), text)
    assert "n" not in results.part("m").at(term="model")
    assert "whom the main model imputes" not in words(trial.analysis("a").subgroup_table())
