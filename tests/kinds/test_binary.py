import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words


def trial_of(*strata):
    """For each stratum: events and participants with Placebo, and then with Drug."""
    found = [
        (arm, f"Site {site}", i < events)
        for site, counts in enumerate(strata)
        for arm, events, n in (("Placebo", *counts[:2]), ("Drug", *counts[2:]))
        for i in range(n)
    ]
    arm, site, failed = zip(*found, strict=True)
    return people(arm=arm, site=pd.Categorical(site), failed=failed)


def analysis(root, frame, keys):
    plan = f"analyses: {{a: {{kind: binary, outcome: failed, role: primary, {keys}}}}}"
    return loaded(root, frame, plan).analysis("a")


@pytest.mark.parametrize("model", ["{adjust: site}", "{method: mantel_haenszel, strata: site}"])
def test_the_conclusion_rests_on_the_measure(tmp_path, model):
    # The drug halves the risk at both sites, though crudely it is 38% against 32%.
    frame = trial_of((16, 80, 2, 20), (16, 20, 32, 80))
    own = analysis(tmp_path, frame, f"measure: risk_ratio, models: {{m: {model}}}")
    assert own.results.part("m").at(term="Drug")["risk_ratio"] == approx(0.5)
    assert "less common" in words(own.conclusion()) and "odds" not in words(own.report())


def test_a_standardised_difference_averages_over_everyone(tmp_path):
    # The odds ratio is 1/4 at both sites, so the model is exact: (0.2 - 0.5) and (0.5 - 0.8).
    frame = trial_of((40, 80, 4, 20), (16, 20, 40, 80))
    own = analysis(tmp_path, frame, "measure: risk_difference, models: {m: {adjust: site}}")
    assert own.results.part("m").at(term="Drug")["risk_difference"] == approx(-0.3)


def test_fishers_test_decides_where_no_odds_ratio_exists(tmp_path):
    # All 5 events fall among one arm's 5 people in 2 of the 252 ways to choose them.
    own = analysis(tmp_path, trial_of((5, 5, 0, 5)), "models: {m: {test: fisher}}")
    assert own.results.part("m").part("test").at(term="Drug")["p"] == approx(2 / 252)
    assert own.results.part("m").at(term="Drug").conclusion == "lower"
    assert rows(own.effects())[0][-1] == "0.008"


@pytest.mark.parametrize(
    ("counts", "benefit", "cell"),
    [
        # Newcombe (1998), table II: 56/70 against 48/80 is 0.2 (0.0524 to 0.3339).
        ((48, 80, 56, 70), "higher", "5 for benefit (3 to 20)"),
        ((48, 80, 56, 70), "lower", "5 for harm (3 to 20)"),
        # And 5/56 against 0/29 is 0.0893 (-0.0381 to 0.1926).
        ((0, 29, 5, 56), "higher", "12 for benefit (6 for benefit, through ∞, to 27 for harm)"),
    ],
)
def test_the_number_needed_to_treat(tmp_path, counts, benefit, cell):
    own = analysis(tmp_path, trial_of(counts), f"number_needed: true, benefit: {benefit}")
    assert rows(own.estimates())[-1][-1] == cell


def test_score_intervals_serve_the_table_the_model_and_the_margin(tmp_path):
    # Newcombe (1998), table II, method 6: 0.0528 to 0.3382.
    keys = "measure: risk_difference, intervals: miettinen_nurminen, benefit: higher"
    results = analysis(
        tmp_path, trial_of((48, 80, 56, 70)), f"{keys}, non_inferiority: {{margin: -0.1}}"
    ).results
    for part in ("risks", "unadjusted", "unadjusted.non_inferiority"):
        found = results.part(part).at(term="Drug").interval("risk_difference")
        assert found == approx((0.2, 0.0528, 0.3382), abs=5e-5)


def test_a_standardised_difference_from_few_events_has_a_warning(tmp_path):
    keys = "measure: risk_difference, models: {m: {adjust: site}}"
    few, many = trial_of((5, 10, 2, 10), (6, 10, 4, 10)), trial_of((50, 99, 20, 99), (6, 99, 4, 99))
    assert "too narrow" in words(analysis(tmp_path / "few", few, keys).conclusion())
    assert "too narrow" not in words(analysis(tmp_path / "many", many, keys).conclusion())


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ("models: {m: {test: fisher, adjust: site}}", "cannot allow for covariates"),
        ("models: {m: {strata: site}}", "need `method: mantel_haenszel`"),
        ("models: {m: {method: mantel_haenszel}}", "needs `strata`"),
        ("models: {m: {method: mantel_haenszel, strata: site, cluster: site}}", "independent"),
        ("number_needed: true", "needs `benefit"),
        ("measure: risk_ratio, models: {m: {fallback: firth}}", "has no `fallback: firth`"),
        (
            "measure: risk_difference, benefit: lower, non_inferiority: {margin: 2, scale: ratio}",
            "a `measure` that is a ratio",
        ),
    ],
)
def test_what_does_not_go_together_is_refused(tmp_path, keys, reason):
    with pytest.raises(InputError, match=reason):
        analysis(tmp_path, trial_of((1, 2, 1, 2)), keys)


def test_a_forest_of_risk_differences_is_drawn_in_percentage_points(tmp_path):
    frame = people(arm=["A"] * 20 + ["B"] * 20, y=[True] * 10 + [False] * 25 + [True] * 5)
    plan = "analyses: {a: {kind: binary, outcome: y, measure: risk_difference}}"
    figure = loaded(tmp_path, frame, plan).forest("a", title="Risk").content
    # 5 of 20 against 10 of 20.
    assert figure.draw.__self__.rows[0].estimate == pytest.approx(-25)
