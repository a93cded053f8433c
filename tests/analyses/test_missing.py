import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words

PLAN = """
analyses:
  y:
    kind: continuous
    outcome: y
    models: {main: {}, imputed: {imputed: true}}
    imputation:
      count: 10
      method: normal
      above: 0.2
      candidates: [prognosis, frail, noise, patchy]
      scenarios:
        carried: {carry: prognosis}
        worse: {shift: -2, shift_control: 1}
        as_control: {as_control: true}
      tipping_point: [-6, -3, 1]
"""


def patients(n=400, lose=True):
    """The effect is 1. Treated patients with a poor prognosis are lost, which inflates it."""
    rng = np.random.default_rng(1)
    treated, prognosis = np.arange(n) >= n // 2, rng.normal(size=n)
    frail = np.arange(n) % 10 == 0
    y = treated + 2 * prognosis + rng.normal(0, 0.5, n)
    lost = ((treated & (prognosis < 0)) | frail) if lose else np.arange(n) % 5 == 0
    return people(
        arm=np.where(treated, "Drug", "Placebo"),
        y=np.where(lost, np.nan, y),
        full=y,
        prognosis=prognosis,
        frail=frail,
        # The same among the lost as among the rest, and constant where the outcome is known.
        noise=np.where(lost & (np.cumsum(lost) <= 2), 2.0 * np.cumsum(lost) - 3, 0.0),
        patchy=np.where(np.arange(n) % 20 == 1, np.nan, prognosis + rng.normal(size=n)),
    )


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("missing"), patients(), PLAN).analysis("y")


def estimate(view, part):
    return view.results.part(part).at(term="Drug")["estimate"]


def test_candidates_enter_by_either_test_unless_too_incomplete(view):
    used = [row[-1] for row in rows(view.imputation_predictors())]
    assert used == ["Yes", "Yes", "No", "No: too incomplete"]
    data, screening = patients(), view.results.part("screening")
    seen = data.dropna(subset="y")
    assert screening.at(outcome="prognosis", term="outcome")["f"] == pytest.approx(
        (slope := stats.linregress(seen.prognosis, seen.y)).slope ** 2 / slope.stderr**2
    )
    # Every frail patient is lost, so the logistic model separates; the G test does not mind.
    table = pd.crosstab(data.frail, data.y.isna())
    g = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    assert screening.at(outcome="frail", term="missingness")["lr_chisq"] == pytest.approx(g)


def test_the_chosen_predictors_remove_the_bias_of_complete_cases(view):
    truth = patients().groupby("arm", observed=True).full.mean().diff().iloc[1]
    assert estimate(view, "main") > truth + 1
    assert estimate(view, "imputed") == pytest.approx(truth, abs=0.15)


def test_scenarios_move_the_estimate_as_arithmetic_says(view):
    data = patients()
    lost = data.y.isna().groupby(data.arm, observed=True).mean()
    carried = data.y.fillna(data.prognosis).groupby(data.arm, observed=True).mean()
    at_random = estimate(view, "imputed")
    assert estimate(view, "scenarios.carried") == pytest.approx(carried.Drug - carried.Placebo)
    assert estimate(view, "scenarios.worse") == pytest.approx(
        at_random - 2 * lost.Drug - lost.Placebo
    )
    # The lost treated patients forgo an effect of about 1.
    assert estimate(view, "scenarios.as_control") == pytest.approx(at_random - lost.Drug, abs=0.1)
    assert "then shifted by −2 for Drug and by +1 for Placebo" in words(view.scenarios())


def test_at_the_tipping_point_p_is_the_significance_level(view, tmp_path):
    shift = view.results.part("tipping_point").at(term="Drug")["shift"]
    # Between 0 and -6 the conclusion passes from higher, through none, to lower.
    assert -3 < shift < 0
    plan = PLAN.replace("shift: -2, shift_control: 1", f"shift: {shift}")
    record = loaded(tmp_path, patients(), plan).analysis("y").results.part("scenarios.worse")
    assert record.at(term="Drug")["p"] == pytest.approx(0.05, abs=1e-6)
    assert record.at(term="Drug")["estimate"] > 0
    assert "lower than imputed" in words(view.tipping_point_findings())


def test_exactly_the_threshold_does_not_trigger_imputation(tmp_path):
    trial = loaded(tmp_path, patients(100, lose=False), PLAN)
    view = trial.analysis("y")
    assert "20 of 100 participants (20.0%). Imputation was not" in words(view.missing_findings())
    assert [row[0] for row in rows(view.effects())] == ["Main"]
    assert rows(view.missingness())[0] == ["Y", "10 (20.0%)", "10 (20.0%)", "20 (20.0%)"]
    for shown in (view.scenarios(), view.tipping_point(), view.imputation_predictors()):
        assert "not triggered" in words(shown)
    assert not trial.results().analysis.str.contains("imputed|scenarios|tipping").any()


def test_the_main_model_cannot_depend_on_a_trigger(tmp_path):
    with pytest.raises(InputError, match="the main model cannot need it"):
        loaded(tmp_path, patients(), PLAN.replace("main: {}, ", ""))


def test_a_binary_outcome_is_screened_too(tmp_path):
    data = patients().assign(y=lambda d: (d.y > 1).astype("boolean").mask(d.y.isna()))
    plan = PLAN.replace("continuous", "binary").replace("      method: normal\n", "")
    view = loaded(tmp_path, data, plan.split("      scenarios")[0]).analysis("y")
    assert rows(view.imputation_predictors())[0][-1] == "Yes"


def test_a_tipping_point_says_if_it_ignores_the_multiplicity_that_the_conclusion_allows_for(
    view, tmp_path
):
    plan = f"""{PLAN}  other: {{kind: continuous, outcome: full}}
  both: {{kind: multiplicity, families: {{f: {{method: holm, analyses: [y, other]}}}}}}"""
    adjusted = loaded(tmp_path, patients(), plan).analysis("y")
    for name in ("tipping_point", "tipping_point_findings"):
        assert "multiplicity" in words(getattr(adjusted, name)())
        assert "multiplicity" not in words(getattr(view, name)())


def test_a_carried_value_that_leaves_people_out_says_so(view, tmp_path):
    patchy = loaded(tmp_path, patients(), PLAN.replace("carry: prognosis", "carry: patchy"))
    assert "is left out" in words(patchy.analysis("y").scenarios())
    assert "is left out" not in words(view.scenarios())
