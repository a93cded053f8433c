"""What a report says when its main model imputes only a covariate."""

import numpy as np
import pytest

from tests.projects import loaded, people, words

PLAN = """
populations:
  itt: {{label: All}}
  observed: {{label: Analysed, within: itt, exclude: [{{if_missing: bmi, reason: No BMI}}]}}
analyses:
  flow: {{kind: flow, stages: [{{population: itt}}, {{population: observed, by_arm: true}}]}}
  a:
    kind: binary
    role: primary
    outcome: responded
    subgroups: [female]
    imputation: {{count: 2}}
    models: {{plain: {{adjust: [bmi]}}, filled: {{adjust: [bmi], imputed: true}}}}
    main_model: {main}
"""


def trial_with(folder, main, unweighed=4, plan=PLAN):
    who = np.arange(40)
    frame = people(
        arm=["Usual", "New"] * 20,
        responded=who % 5 < 2,
        female=who < 20,
        bmi=np.where(who < unweighed, np.nan, 20 + who % 7),
    )
    return loaded(folder, {"people": frame}, plan.format(main=main))


@pytest.mark.parametrize("main", ["plain", "filled"])
def test_the_flow_diagram_says_if_those_it_excludes_were_analysed(tmp_path, main):
    notes = " ".join(trial_with(tmp_path, main).analysis("flow").diagram().content.notes)
    assert ("imputes missing values" in notes) == (main == "filled")


def test_the_flow_diagram_has_no_such_note_if_it_excludes_nobody(tmp_path):
    flow = trial_with(tmp_path, "filled", unweighed=0).analysis("flow")
    assert "imputes" not in " ".join(flow.diagram().content.notes)


def test_the_note_holds_through_a_population_in_between(tmp_path):
    plan = PLAN.replace("within: itt", "within: treated")
    plan = plan.replace("analyses:", "  treated: {{label: Treated, within: itt}}\nanalyses:")
    flow = trial_with(tmp_path, "filled", plan=plan).analysis("flow")
    assert "imputes missing values" in " ".join(flow.diagram().content.notes)


def test_events_are_counted_only_if_none_was_imputed(tmp_path):
    results = trial_with(tmp_path, "filled").analysis("a").results
    assert results.part("filled").at(term="model")["events"] == 16
    frame = people(arm=["Usual", "New"] * 20, responded=[None, *(np.arange(39) % 5 < 2)])
    frame = frame.assign(responded=frame.responded.astype("boolean"), female=True, bmi=range(40))
    results = loaded(tmp_path, frame, PLAN.format(main="filled")).analysis("a").results
    whole = results.part("filled").at(term="model")
    assert whole["n"] == 40 and "events" not in whole


def test_outcomes_that_were_all_seen_are_not_called_imputed_or_complete_cases(tmp_path):
    analysis = trial_with(tmp_path, "filled").analysis("a")
    # In each arm, two of every five responded.
    assert "8 of 20" in words(analysis.findings())
    assert "Missing values of bmi were imputed. " in words(analysis.missing_findings())
    (forest,) = analysis.subgroup_forest()
    assert forest.content.draw.__self__.rows[0].label == "All participants"


def test_a_forest_plot_s_description_says_whose_models_it_lists(tmp_path):
    forest = trial_with(tmp_path, "filled").forest("a", title="Models", all_models=True)
    assert forest.content.alt.startswith("Forest plot. Responded. Plain: ")


def test_missing_survival_times_are_not_said_to_be_imputed(tmp_path):
    who = np.arange(40)
    days, bmi = np.where(who < 2, np.nan, 1 + who % 9), np.where(who > 36, np.nan, 20 + who % 7)
    frame = people(arm=["Usual", "New"] * 20, days=days, died=who % 3 > 0, bmi=bmi)
    plan = """
endpoints: {os: {label: Survival, time: days, event: died}}
analyses:
  a:
    {kind: survival, endpoint: os, imputation: {count: 2},
     models: {m: {adjust: bmi, imputed: true}}}"""
    said = words(loaded(tmp_path, frame, plan).analysis("a").missing_findings())
    assert "(5.0%). Missing values of bmi were imputed. " in said
