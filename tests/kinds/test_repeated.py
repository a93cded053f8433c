import itertools
import math

import numpy as np
import pandas as pd
import pytest

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words
from tests.reference import dataset, expected, needs_reference
from tests.verification import against_r, faults, needs_r, participants, study_of, visits

PLAN = """
variables: {score: {better: higher}}
analyses:
  qol: {kind: repeated, table: visits, outcomes: score, method: gee, relevant_d: 0.5, %s}
"""


def tables(scores=(1, 2, 3, 2, 3, 7, 2, 3, 4, 8, 9, 13)):
    visit = pd.Categorical((["Start"] * 3 + ["End"] * 3) * 2, ["Start", "End"])
    visits = pd.DataFrame({"id": [1, 2, 3] * 2 + [4, 5, 6] * 2, "visit": visit, "score": scores})
    return {"people": people(arm=["Usual"] * 3 + ["New"] * 3), "visits": visits}


def at_end(view, part, arm="New"):
    return view.results.part(part).at(outcome="score", term=arm, subgroup="visit=End")


def test_difference_in_change_and_its_robust_error(tmp_path):
    # Changes are 1, 1, 4 and 6, 6, 9: means 2 and 7, each with a sum of squares of 6.
    view = loaded(tmp_path, tables(), PLAN % "effect: change").analysis("qol")
    assert at_end(view, "between")["estimate"] == pytest.approx(5)
    assert at_end(view, "between")["se"] == pytest.approx(math.sqrt(6 / 9 + 6 / 9))
    assert at_end(view, "within")["estimate"] == pytest.approx(7)
    assert at_end(view, "within")["d"] == pytest.approx(7)  # the baseline SD is 1
    assert rows(view.within_arms())[1][0] == "End"


@pytest.mark.parametrize(("effect", "shown"), [("change", False), ("difference", True)])
def test_arm_by_visit_is_left_out_where_it_repeats_the_main_test(tmp_path, effect, shown):
    view = loaded(tmp_path, tables(), PLAN % f"effect: {effect}").analysis("qol")
    assert any("Arm by visit" in c.heading for c in view.effects().content.columns) == shown


def test_one_sided_test_looks_in_the_better_direction(tmp_path):
    # The means at the end are 4 and 10, each with a variance of 7.
    view = loaded(tmp_path, tables(), PLAN % "effect: difference, alternative: better").analysis(
        "qol"
    )
    end = at_end(view, "between")
    assert end["estimate"] == pytest.approx(6)
    assert end["d"] == pytest.approx(6 / math.sqrt(7))
    assert end["p_one_sided"] == pytest.approx(end["p"] / 2)
    assert "Score at End was higher with New than with Usual" in words(view.findings())
    assert "Clinically relevant" in words(view.effects())


def test_a_visit_with_one_value_in_an_arm_is_not_estimable(tmp_path):
    scores = (1, 2, 3, 2, 3, 7, 2, 3, 4, 8, None, None)
    view = loaded(tmp_path, tables(scores), PLAN % "effect: difference").analysis("qol")
    assert "not estimable" in rows(view.effects())[0]
    assert rows(view.completion())[1] == ["End", "3/3 (100.0%)", "1/3 (33.3%)"]


def test_a_visit_that_an_arm_lacks_leaves_no_footnote_on_the_main_result(tmp_path):
    data = simulated_trial()
    seen, everyone = data["visits"], data["people"]
    lacking = (seen.visit == "Week 4") & seen.id.isin(everyone.id[everyone.arm == "Low"])
    data["visits"] = seen[~lacking]
    trial, view = analysis(tmp_path, data, "table: visits, outcomes: score, method: gee")
    assert "not estimable" in rows(view.by_visit())[2]
    assert "coefficient" not in words(trial.summary())


def test_a_repeated_visit_names_its_row(tmp_path):
    doubled = tables()
    doubled["visits"].loc[3, "visit"] = "Start"
    with pytest.raises(InputError, match=r"(?s)visits\.csv.*row 5"):
        loaded(tmp_path, doubled, PLAN % "effect: change").analysis("qol").findings()


def analysis(tmp_path, data, keys, more="", **options):
    plan = f"{more}\nanalyses: {{a: {{kind: repeated, role: primary, {keys}}}}}"
    trial = loaded(tmp_path, data, plan, **options)
    return trial, trial.analysis("a")


def at(view, part, visit, term, outcome):
    subgroup = f"visit={visit}" if visit else ""
    return view.results.part(part).at(outcome=outcome, term=term, subgroup=subgroup)


def blues(shape):
    """One trial in each of the shapes that its data might come in, with the keys for it."""
    long = dataset("btheb_long", "designs")
    everyone = dataset("btheb", "designs")[["id", "arm", "antidepressant", "episode"]]
    everyone["before"] = dataset("btheb", "designs").bdi_baseline
    rows = long[["id", "visit", "bdi"]]
    if shape == "wide":
        wide = rows.pivot(index="id", columns="visit", values="bdi").add_prefix("at ")
        columns = ", ".join(f"{visit}: at {visit}" for visit in rows.visit.cat.categories)
        return everyone.join(wide, on="id"), f"baseline: before, visit_columns: {{{columns}}}"
    keys = "table: visits, baseline: before"
    if shape == "change":
        rows, keys = rows.assign(bdi=long.bdi - long.bdi_baseline), f"{keys}, is_change: true"
    if shape == "first visit":
        first = everyone[["id"]].assign(visit="Entry", bdi=everyone.before)
        order = pd.CategoricalDtype(["Entry", *rows.visit.cat.categories])
        rows = pd.concat([first, rows]).astype({"visit": order})
        keys = "table: visits, effect: adjusted"
    return {"people": everyone, "visits": rows}, keys


MMRM = "outcomes: bdi, method: mmrm, baseline_by_visit: true, adjust: [antidepressant, episode]"


@needs_reference
@pytest.mark.parametrize("shape", ["long", "wide", "first visit", "change"])
def test_every_shape_of_data_gives_kenward_and_rogers_values(tmp_path, shape):
    data, keys = blues(shape)
    _, view = analysis(tmp_path, data, f"{MMRM}, {keys}, df: kenward_roger, mean_weights: equal")
    theirs = expected("btheb_long.mmrm.kenward_roger", "designs")
    for month, statistic in itertools.product((3, 8), ("estimate", "se", "df", "p")):
        ours = at(view, "between", f"Month {month}", "Beat the Blues", "bdi")[statistic]
        term = f"Beat the Blues - Usual care|Month {month}"
        assert ours == pytest.approx(theirs[term, statistic], rel=1e-6)
    mean = at(view, "means", "Month 8", "Usual care", "bdi")["estimate"]
    # A change is the value less the baseline, which the means hold at its average over the rows.
    shift = dataset("btheb_long", "designs").dropna().bdi_baseline.mean() * (shape == "change")
    assert mean + shift == pytest.approx(theirs["Usual care|Month 8", "estimate"], rel=1e-6)


@needs_reference
def test_the_summary_estimand_and_forest_rest_on_the_main_visit(tmp_path):
    data, keys = blues("wide")
    trial, view = analysis(tmp_path, data, f"{MMRM}, {keys}, subgroups: episode")
    summary, effect = words(trial.summary()), "−0.7 (−5.1 to 3.6)"
    assert (
        "(adjusted difference −0.7, 95% CI −5.1 to 3.6; p = 0.734; 97 of 100 "
        in summary.replace("\xa0", " ")
    )
    assert "52 of the 97 analysed had a value at Month 8" in summary
    assert "280 measurements from 97 of 100 participants" in words(view.findings())
    (row,) = rows(trial.outcomes(title="Outcomes"))
    assert [cell.replace("\xa0", " ") for cell in row[1:4]] == [
        "12.9 (1.5)\nn = 45 (25 seen)",
        "12.1 (1.5)\nn = 52 (27 seen)",
        effect,
    ]
    assert "Bdi at Month 8." in words(trial.estimand())
    assert effect in words(trial.forest(title="Forest")).replace("\xa0", " ")
    assert rows(view.subgroup_table())[0][:3] == ["All analysed", "45", "52"]


@needs_reference
@pytest.mark.parametrize(
    ("name", "keys", "case", "statistic"),
    [
        ("respiratory_gaps", "measure: odds_ratio", "binomial.overall", "or"),
        ("respiratory_gaps", "measure: risk_ratio", "poisson.overall", "risk_ratio"),
        ("epil", "measure: rate_ratio, exposure: weeks", "poisson.overall", "rr"),
    ],
)
def test_the_conclusion_rests_on_the_overall_ratio(tmp_path, name, keys, case, statistic):
    long, outcome = dataset(name, "designs"), "seizures" if name == "epil" else "good"
    adjust = ["log_baseline"] if name == "epil" else ["baseline", "centre"]
    visits = long.drop(columns=["arm", *adjust]).astype({} if name == "epil" else {"good": bool})
    data = {"people": long.drop_duplicates("id")[["id", "arm", *adjust]], "visits": visits}
    keys += f", table: visits, outcomes: {outcome}, method: gee, adjust: {adjust}"
    _, view = analysis(tmp_path, data, keys)
    arm, theirs = long.arm.cat.categories[1], expected(f"{name}.gee.{case}", "designs")
    overall = at(view, "between", "", arm, outcome)
    ratio = theirs[f"arm{arm}", "or" if statistic == "or" else "rr"]
    assert overall[statistic] == pytest.approx(ratio)
    assert overall["se"] == pytest.approx(theirs[f"arm{arm}", "se"])
    assert overall["n"] == long[long.arm == arm].id.nunique()
    assert overall.conclusion == ("no difference shown" if name == "epil" else "higher")
    # Only the 59 patients with epilepsy are few enough for the warning.
    said = words(view.report())
    assert ("With Mancl and DeRouen's correction" in said) == (name == "epil")
    if name == "epil":
        corrected = expected("epil.gee.poisson.overall_mancl_derouen", "designs")[f"arm{arm}", "se"]
        assert at(view, "corrected", "", arm, outcome)["se"] == pytest.approx(corrected)


def numbered(column="week", **more):
    data = tables()
    data["visits"] = data["visits"].drop(columns="visit")
    data["visits"] = data["visits"].assign(**{column: ([0] * 3 + [4] * 3) * 2}, **more)
    return data


@pytest.mark.parametrize(("column", "name"), [("week", "week 4"), ("AVISITN", "visit 4")])
def test_a_number_is_never_a_visits_whole_name(tmp_path, column, name):
    keys = f"table: visits, visit: {column}, outcomes: score, method: gee"
    _, view = analysis(tmp_path, numbered(column), keys)
    assert f"at {name}" in words(view.findings())
    assert rows(view.by_visit())[2][0] == rows(view.completion())[1][0] == name.capitalize()


def test_a_change_does_not_lose_its_baseline_twice(tmp_path):
    data = tables()
    data["visits"] = data["visits"].rename(columns={"score": "change"})
    keys = "table: visits, outcomes: change, method: gee"
    with pytest.raises(InputError, match="Add `is_change: true`"):
        analysis(tmp_path, data, keys)[1].findings()
    # The means are 2 and 3 at the start, and 4 and 10 at the end. Both visits follow treatment.
    _, view = analysis(tmp_path, data, f"{keys}, is_change: true")
    found = [at(view, "between", visit, "New", "change")["estimate"] for visit in ("Start", "End")]
    assert found == pytest.approx([1, 6])


def test_subgroups_differ_by_their_effects_at_the_main_visit(tmp_path):
    # The second half repeats the first, but its treated arm ends 10 higher. Each half's
    # difference in change has the variance 4/3, as in the first test.
    first = tables()
    second = tables((1, 2, 3, 2, 3, 7, 2, 3, 4, 18, 19, 23))
    data = {
        name: pd.concat([first[name], second[name].assign(id=second[name].id + 6)])
        for name in first
    }
    data["people"]["sex"] = pd.Categorical(["F"] * 6 + ["M"] * 6)
    _, view = analysis(
        tmp_path, data, "table: visits, outcomes: score, method: gee, subgroups: sex"
    )
    found = view.results.part("subgroups").at(outcome="score")
    effects = [found.at(subgroup=f"sex={sex}", term="New")["estimate"] for sex in "FM"]
    assert effects == pytest.approx([5, 15])
    assert found.at(subgroup="sex", term="interaction")["f"] == pytest.approx(10**2 / (8 / 3))
    assert rows(view.subgroup_table())[0][:3] == ["All participants", "6", "6"]


def test_an_arm_without_events_has_no_ratio(tmp_path):
    data = tables([True, False, False, True, True, False] + [False] * 6)
    keys = "table: visits, outcomes: score, method: gee, measure: odds_ratio"
    _, view = analysis(tmp_path, data, keys)
    assert at(view, "between", "", "New", "score").conclusion == "not estimable"
    assert "was not estimable" in words(view.report())


def test_a_forest_of_the_other_outcomes_is_still_drawn(tmp_path):
    data = tables()
    data["people"]["died"] = [True, False, True, False, False, True]
    plan = PLAN % "effect: change" + "  death: {kind: binary, outcome: died, role: primary}"
    assert "Died: 0.25" in words(loaded(tmp_path, data, plan).forest(title="Forest"))


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ("measure: odds_ratio", "needs `method: gee`"),
        ("measure: rate_ratio, method: gee", "`0` seems to come before treatment"),
        ("baseline: before", "`0` seems to come before treatment"),
        ("baseline: score, baseline_visit: '0'", "differs between this participant's visits"),
        ("subgroups: week", "differs between this participant's visits"),
        ("is_change: true, effect: change", "a change already"),
        ("baseline_by_visit: true", "needs a baseline"),
        ("df: kenward_roger", "needs `method: mmrm`"),
        ("method: mmrm, small_sample: true", "needs `method: gee`"),
        ("exposure: week", "`exposure` does not go with"),
        ("imputation: {count: 5}", "has no `imputation`"),
        ("measure: rate_ratio, method: gee, baseline: before", "is not a count"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, keys, problem):
    keys += ", table: visits, visit: week, outcomes: score"
    with pytest.raises(InputError, match=problem):
        analysis(tmp_path, numbered(before=0.5), keys)[1].findings()


CHECKED = """
variables: {score: {better: higher}}
analyses:
  mmrm: {<<: &v {kind: repeated, table: visits}, outcomes: score, method: mmrm, effect: adjusted,
    baseline_by_visit: true, df: kenward_roger, mean_weights: equal, levels: [0.9, 0.95],
    models: {full: {adjust: [age, stage]}, plain: {}}, subgroups: {variables: sex, one_model: true}}
  change: {<<: *v, outcomes: [score, falls], subgroups: sex, benefit: higher,
    non_inferiority: {margin: -2}}
  odds: {<<: *v, outcomes: good, method: gee, measure: odds_ratio, baseline_visit: Baseline,
    subgroups: [sex], small_sample: true}
  risks: {<<: *v, outcomes: good, method: gee, measure: risk_ratio, baseline_visit: Baseline,
    effect: difference, main_visit: Week 8, alternative: lower}
  rates: {<<: *v, outcomes: falls, method: gee, measure: rate_ratio, exposure: weeks,
    baseline_visit: Baseline, baseline_by_visit: true, models: {sites: {cluster: site}}}
  wide: {kind: repeated, outcomes: weight, baseline: before, method: gee,
    visit_columns: {First: after, Second: days}}
  family: {kind: multiplicity, families: {f: {analyses: [odds, rates], interactions: mmrm}}}
"""


def simulated_trial():
    everyone, rng = participants(90, arms=("Placebo", "Low", "High")), np.random.default_rng(1)
    seen = visits(everyone).query("id > 2").copy()
    seen["good"], seen["weeks"] = seen.score > 70, rng.integers(0, 9, len(seen))
    seen["falls"] = rng.poisson(seen.weeks * np.exp((seen.score - 70) / 20))
    return {"people": everyone, "visits": seen}


@needs_r
def test_r_agrees_with_every_option(tmp_path):
    study = study_of(tmp_path, simulated_trial(), CHECKED)
    agreements = against_r(study, tmp_path / "r")
    assert faults(agreements) == []
    assert sum(own.checked > 5 for own in agreements) == 6


@pytest.mark.parametrize("blinding", ["", "pooled", "coded"])
def test_every_option_is_reported_and_blinding_names_no_arm(tmp_path, blinding):
    trial = loaded(tmp_path, simulated_trial(), CHECKED, blind=blinding)
    shown = [trial.summary(), trial.methods()]
    shown += [trial.analysis(name).report() for name in ("mmrm", "change", "odds", "rates", "wide")]
    said = "\n".join(map(words, shown))
    assert ("Placebo" in said) == (not blinding)
    assert "Score at Week 8" in said or "score at Week 8" in said
    assert "nan" not in said.split() and "Not estimable" not in said
