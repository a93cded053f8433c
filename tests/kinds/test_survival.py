import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.document.current import fresh_session
from sapstats.document.report import load
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.report.options import Options
from sapstats.spec.project import Project
from tests import verification
from tests.projects import loaded, people, rows, words
from tests.reference import dataset, expected, needs_reference
from tests.starting import run


def varying(root, frame, changes, source, model="{varying: ill}"):
    plan = f"""{verification.ENDPOINT}analyses:
      a:
        kind: survival
        role: primary
        endpoint: os
        time_varying: {{table: changes, start: start, {source}}}
        models: {{m: {model}}}"""
    return loaded(root, {"people": frame, "changes": changes}, plan)


@needs_reference
@pytest.mark.parametrize("source", ["stop: stop", "initial: {ill: false}"])
def test_intervals_and_change_times_give_r_s_values(tmp_path, source):
    spells = dataset("colon_intervals", "designs").sample(frac=1, random_state=1)
    last = spells.sort_values("stop").drop_duplicates("id", keep="last")
    frame = last[["id", "arm"]].assign(days=last.stop, died=last.event == 1)
    changes = spells[["id", "start", "stop"]].assign(ill=spells.after_recurrence == 1)
    trial = varying(tmp_path, frame, changes if "stop" in source else changes[changes.ill], source)
    view, theirs = (
        trial.analysis("a"),
        expected("colon_intervals.cox_time_varying.efron", "designs"),
    )
    model, arm = view.results.part("m"), "Levamisole+5FU"
    for statistic in ("hr", "se"):
        assert model.at(term=arm)[statistic] == approx(theirs[f"arm{arm}", statistic])
        ours = model.part("varying").at(term="ill=Yes")[statistic]
        assert ours == approx(theirs["after_recurrence", statistic])
    assert model.at(term="model")["n"] == len(frame)
    assert rows(view.time_varying())[1][0] == "Ill: Yes against No"
    for shown in (view.conclusion(), view.effects(), view.kaplan_meier(), trial.methods()):
        assert "effect of being assigned to an arm" in words(shown)


FOUR = people(arm=list("ABAB"), days=[5, 6, 7, 8], died=True)


@pytest.mark.parametrize(
    ("second", "source", "problem"),
    [
        ((1, 3, 5), "stop: stop", "row 2, column stop.*gap"),
        ((1, 2, 4), "stop: stop", "row 3, column stop.*gap"),
        ((1, 1, 5), "stop: stop", "row 3, column start.*overlap"),
        ((1, 0, 5), "", "row 3, column start.*Join the two"),
        ((2, 1, 6), "", "row 3, column start.*unknown before it"),
        ((2, 1, 6), "initial: {ill: mild}", "but it is a number"),
    ],
)
def test_a_table_that_leaves_a_value_unknown_is_refused(tmp_path, second, source, problem):
    changes = pd.DataFrame([(1, 0, 2), second], columns=["id", "start", "stop"]).assign(ill=[0, 1])
    with pytest.raises(InputError, match=f"(?s){problem}"):
        varying(tmp_path, FOUR, changes, source).analysis("a").findings()


@pytest.mark.parametrize(
    ("model", "problem"),
    [
        ("{}", "go together"),
        ("{varying: ill, adjust: ill}", "both fixed and `varying`"),
        ("{varying: ill, fine_gray: true}", "cannot go with `varying`"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, model, problem):
    with pytest.raises(InputError, match=problem):
        varying(tmp_path, FOUR, FOUR[["id"]].assign(start=0, ill=1), "", model)


def test_a_covariate_that_never_changes_gives_the_ordinary_model(tmp_path):
    frame = verification.participants()
    frame.loc[frame.index[frame.died][:3], "days"] = 0
    changes = pd.concat(
        frame[["id"]].assign(start=t, ill=frame.age if not t else np.nan) for t in (0, 4)
    )
    models = "models: {m: {adjust: age}}"
    plan = f"{verification.ENDPOINT}analyses: {{a: {{kind: survival, endpoint: os, {models}}}}}"
    fixed = loaded(tmp_path / "fixed", frame, plan).analysis("a").results.part("m")
    split = varying(tmp_path, frame, changes, "").analysis("a").results.part("m")
    for statistic in ("hr", "se", "n", "events"):
        assert split.at(term="Drug")[statistic] == approx(fixed.at(term="Drug")[statistic])


@verification.needs_r
def test_r_agrees_on_varying_covariates(tmp_path):
    plan = """analyses:
      a:
        kind: survival
        endpoint: os
        time_varying: {table: changes, start: start, initial: {state: Well}}
        if_not_proportional: logrank
        non_inferiority: {margin: 1.3}
        subgroups: {variables: sex, model: m}
        imputation: {count: 2}
        models:
          m: {varying: [dose, state], adjust: age, censor_at: 40}
          sparse: {varying: dose, adjust: stage, strata: sex}
          robust: {varying: dose, cluster: site, cluster_effect: robust}
          frailty: {varying: dose, cluster: site}
          imputed: {adjust: age, imputed: true}"""
    frame, rng = (
        verification.participants(arms=("Placebo", "Low", "High")),
        np.random.default_rng(3),
    )
    changes = pd.concat(frame[["id"]][3:].assign(start=time) for time in (0, 5, 20))
    changes["dose"] = np.where(rng.random(len(changes)) < 0.05, np.nan, rng.random(len(changes)))
    changes["state"] = verification.factor(rng, len(changes), ["Well", "Ill", "Very ill"])
    tables = {"people": frame, "changes": changes}
    study = verification.study_of(tmp_path, tables, verification.ENDPOINT + plan)
    assert verification.faults(verification.against_r(study, tmp_path / "r")) == []


def started(folder, event):
    verification.participants().rename(columns={"died": event}).to_csv(
        folder / "d.csv", index=False
    )
    command = (
        f"new t --data d.csv --arm arm --control Placebo --survival days,{event} --subgroups sex"
    )
    assert run(folder, command)[0] == 0
    with fresh_session(Session(options=Options(Project(folder), "t"))):
        trial = load("t")
    view = trial.analysis(event)
    shown = (view.report(), trial.endpoints(), trial.estimand(), trial.summary())
    axes = view.kaplan_meier().content.draw.__self__
    return "\n".join([*map(words, shown), axes.x_label, axes.y_label])


def test_new_claims_neither_an_origin_nor_a_favoured_arm(tmp_path):
    text = started(tmp_path, "discharged")
    assert not any(word in text.lower() for word in ("randomisation", "favour", "free of"))
    assert "The median time to the event was" in text and "Time, days" in text
    assert "is taken as the export gives it." in text


def test_new_takes_death_to_be_unwanted(tmp_path):
    text = started(tmp_path, "died")
    assert "A value below 1 favours Drug" in text and "randomisation" not in text


def test_a_plan_that_says_neither_keeps_its_meaning(tmp_path):
    plan = verification.ENDPOINT + "analyses: {a: {kind: survival, endpoint: os}}"
    trial = loaded(tmp_path, verification.participants(), plan)
    assert "gives it, from randomisation." in words(trial.endpoints())
    assert "favours Drug" in words(trial.analysis("a").effects())


def test_the_numbers_beside_the_effect_are_the_model_s(tmp_path):
    frame, models = verification.participants(), "role: primary, models: {m: {adjust: age}}"
    plan = f"{verification.ENDPOINT}analyses: {{a: {{kind: survival, endpoint: os, {models}}}}}"
    used, text = frame.dropna(subset="age"), words(loaded(tmp_path, frame, plan).summary())
    assert f"{len(used)} of {len(frame)} participants analysed" in text
    drug = used.died[used.arm == "Drug"]
    assert f"| {drug.sum()}/{len(drug)} (" in text


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("benefit: lower, landmarks: 5", "was 50.0% in the Usual arm and 75.0% in the New arm."),
        ("benefit: null", "was 5.0 days in the Usual arm and 8.0 days in the New arm."),
    ],
)
def test_a_curve_s_description_gives_each_arm_its_own_figure(tmp_path, keys, said):
    # Two of four have died by day 5 with Usual, and one with New. Both medians are midpoints.
    frame = people(arm=["Usual"] * 4 + ["New"] * 4, days=[2, 4, 6, 8, 3, 7, 9, 11], died=True)
    plan = "endpoints: {os: {label: Relapse, time: days, event: died}}\ntime_unit: days\n"
    plan += f"analyses: {{a: {{kind: survival, endpoint: os, {keys}}}}}"
    assert loaded(tmp_path, frame, plan).analysis("a").kaplan_meier().content.alt.endswith(said)
