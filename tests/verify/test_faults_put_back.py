"""`verify` agrees on each hard case, and differs once sapstats is made to forget a setting."""

import pytest

from sapstats.analyses.outcome import Outcome
from sapstats.analyses.study import Run
from sapstats.kinds.binary.analysis import Binary
from sapstats.kinds.harms import analysis as harms
from sapstats.kinds.repeated import visits
from sapstats.kinds.survival import analysis as survival
from sapstats.kinds.survival.curves import Curves
from sapstats.kinds.survival.settings import Settings as Survival
from sapstats.methods.models.comparable import Comparable
from sapstats.results.rules import Margin
from sapstats.spec.comparison import ComparisonSettings
from sapstats.spec.plan import Plan
from sapstats.spec.rule import RuleSettings
from sapstats.trial.endpoints import Derived
from tests import hard_cases as cases
from tests.sweep import sampled
from tests.verification import against_r, needs_r, study_of

pytestmark = needs_r

LOGRANK, OTHER_TEST = Curves.logrank, survival.Survival.other_test
OBSERVED_EFFECT = Binary.observed_effect


def inexactly(plan, time, unit, to=None):
    return time * plan.days_in(unit) / plan.days_in(to or plan.time_unit) * (1 + 4e-16)


def without_clusters(outcome, record, frame, strata, cluster):
    return LOGRANK(outcome, record, frame, strata, "")


def never_deciding(outcome, arm):
    OTHER_TEST(outcome, arm)


def as_if_not_imputed(outcome, model, arm, test):
    return OBSERVED_EFFECT(outcome, model.model_copy(update={"imputed": False}), arm, test)


# A case, and what to replace so that its fault returns.
FAULTS = {
    "events on the horizon": (cases.events_on_the_horizon, Plan, "converted", inexactly),
    "everyone at risk": (
        cases.harms_in_women,
        harms,
        "_people",
        lambda run: run.trial.members("all"),
    ),
    "imputation without clusters": (
        cases.imputed_in_clusters,
        ComparisonSettings,
        "imputation_cluster",
        "",
    ),
    "log-rank without clusters": (
        lambda: cases.crossing_hazards(True),
        Curves,
        "logrank",
        without_clusters,
    ),
    "log-rank not deciding": (
        cases.crossing_hazards,
        survival.Survival,
        "other_test",
        never_deciding,
    ),
    "margin on complete cases": (
        cases.margin_with_imputation,
        Binary,
        "observed_effect",
        as_if_not_imputed,
    ),
    "margin overriding alpha": (
        cases.margin_with_alpha,
        RuleSettings,
        "tests_superiority",
        lambda *_: False,
    ),
    "rows for people": (
        cases.missed_visits,
        Run,
        "participants",
        property(lambda run: run.cohort.frame),
    ),
    "pooled sites": (cases.adjusted_for_randomised_sites, Comparable, "require", lambda *_: None),
    "one cluster an arm": (cases.subgroup_of_two_sites, Comparable, "_require", lambda *_: None),
    "horizon forgotten": (cases.main_model_with_a_horizon, Survival, "horizons", []),
    "arm made up by imputation": (
        cases.arm_without_outcomes,
        Outcome,
        "observed",
        property(lambda outcome: outcome.frame.age >= 0),
    ),
    "wrong verdict": (cases.margin_with_alpha, Margin, "verdict", lambda *_: "superior"),
    "first listed visit as baseline": (
        cases.visits_after_baseline,
        visits,
        "_unsaid_baseline",
        lambda first, listed: listed,
    ),
}


def verdict(folder, case):
    study = study_of(folder, *case())
    (agreement,) = against_r(study, folder / "r")
    return agreement.verdict


@pytest.mark.parametrize("name", sampled(FAULTS, "wrong verdict", "horizon forgotten"))
def test_r_notices(tmp_path, monkeypatch, name):
    case, *fault = FAULTS[name]
    assert verdict(tmp_path / "sound", case) == "agrees"
    monkeypatch.setattr(*fault)
    assert verdict(tmp_path / "faulty", case) == "differs"


def test_r_notices_a_margin_in_survival_that_censors_competing_deaths(tmp_path, monkeypatch):
    monkeypatch.setattr(Derived, "has_competing", False)
    assert verdict(tmp_path, cases.competing_deaths) == "differs"
