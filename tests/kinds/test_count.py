import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sapstats.errors import InputError
from tests import verification
from tests.projects import loaded, people, rows, words
from tests.starting import run, study_of

OLD, NEW = [0, 1, 2, 9, 18] * 8, [0, 0, 1, 4, 10] * 8
NB = "models: {m: {distribution: negative_binomial}}"


def analysis(root, keys=NB, old=OLD, new=NEW, **columns):
    frame = people(arm=["Old"] * len(old) + ["New"] * len(new), falls=[*old, *new], **columns)
    plan = f"analyses: {{a: {{kind: count, outcome: falls, role: primary, {keys}}}}}"
    return loaded(root, frame, plan).analysis("a")


def test_without_an_exposure_the_report_speaks_of_mean_counts(tmp_path):
    view = analysis(tmp_path)
    model = view.results.part("m")
    # The ratio is that of the means, and each log mean has the variance (1 / mean + alpha) / n.
    alpha = model.at(term="model")["variance"]
    assert model.at(term="New")["rr"] == approx(3 / 6)
    assert model.at(term="New")["se"] == approx(math.sqrt((1 / 3 + 1 / 6 + 2 * alpha) / 40))
    assert str(view.findings()).startswith(
        "The mean count of falls was lower with New than with Old: a mean of 3.0 against 6.0 "
        "(ratio of means 0.50, 95% CI "
    )
    assert ["Median (range)", "2 (0 to 18)", "1 (0 to 10)"] in rows(view.estimates())
    text = words(view.report()).lower()
    assert "person-" not in text and "rate" not in text


def test_a_negative_binomial_model_of_few_participants_has_a_warning(tmp_path):
    said = words(analysis(tmp_path / "few").conclusion())
    # Mancl and DeRouen's variance of a log mean is its sum of squares over ((n - 1) mean)².
    variance = sum(40 * np.var(counts) / (39 * np.mean(counts)) ** 2 for counts in (OLD, NEW))
    lower, upper = 0.5 * np.exp(stats.t.ppf([0.025, 0.975], 78) * math.sqrt(variance))
    assert (
        "With fewer than 100 participants, a negative binomial model's interval tends to be too "
        "narrow. Poisson regression with corrected robust errors gives 0.50 "
        f"(95% CI {lower:.2f} to {upper:.2f}) for New."
    ) in said


@pytest.mark.parametrize(
    ("keys", "old", "new", "warned"),
    [
        (NB, OLD[:5] * 10, NEW[:5] * 10, False),
        (NB, OLD[:5] * 10, [math.nan, *(NEW[:5] * 10)[1:]], True),
        (NB, [3, 4, 5] * 5, [1, 2, 3] * 5, True),
        (NB, OLD, [0] * 40, False),
        ("", [3, 4, 5] * 5, [1, 2, 3] * 5, False),
    ],
    ids=["100", "99 analysed", "no spread seen", "no estimate", "Poisson"],
)
def test_which_models_of_counts_are_warned_of(tmp_path, keys, old, new, warned):
    assert ("too narrow" in words(analysis(tmp_path, keys, old, new).conclusion())) == warned


def test_counts_with_no_extra_spread_get_poisson_s_fit(tmp_path):
    view = analysis(tmp_path, old=[3, 4, 5] * 5, new=[1, 2, 3] * 5)
    assert view.results.part("m").at(term="New")["se"] == approx(math.sqrt(1 / 60 + 1 / 30))
    assert "so the fit is Poisson's" in words(view.effects())


def test_the_results_beside_the_effect_are_of_those_whom_the_model_used(tmp_path):
    age = np.where(np.array([*OLD, *NEW]) == 18, math.nan, np.arange(80) % 7)
    keys = "exposure: days, models: {m: {adjust: age}}"
    text = str(analysis(tmp_path, keys, age=age, days=2.0).findings())
    assert "120 events against 96, or 1.50 against 1.50 per person-day" in text
    assert "72 of 80 participants analysed" in text


def test_the_bands_of_the_figure_hold_everyone_once(tmp_path):
    bands = analysis(tmp_path, old=range(40), new=[0] * 40).results.part("distribution")
    sizes = {name: own["n"] for name, own in bands.at(term="Old").each("level").items()}
    assert next(iter(sizes.items())) == ("0", 1) and sum(sizes.values()) == 40


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ("per: 100", "so add `exposure`"),
        (
            "models: {m: {distribution: negative_binomial, cluster: c, cluster_effect: gamma}}",
            "no random effect",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused(tmp_path, keys, problem):
    with pytest.raises(InputError, match=problem):
        analysis(tmp_path, keys)


@pytest.mark.parametrize(
    ("options", "distributions"),
    [
        ("--count falls", ["poisson", "negative_binomial"]),
        ("--count falls,days --adjust age", ["poisson", "poisson", "negative_binomial"]),
        ("--count falls --cluster site", ["poisson"]),
    ],
)
def test_new_lets_a_negative_binomial_model_decide_without_clusters(
    tmp_path, options, distributions
):
    verification.participants().to_csv(tmp_path / "d.csv", index=False)
    status, said = run(tmp_path, f"new t --data d.csv --arm arm --control Placebo {options}")
    assert status == 0, said
    settings = study_of(tmp_path).settings("falls")
    assert [model.distribution for model in settings.models.values()] == distributions
    assert settings.main == [*settings.models][-1]
    assert settings.models[settings.main].adjust == (("age",) if "age" in options else ())


@verification.needs_r
def test_r_agrees(tmp_path):
    plan = """analyses:
      a:
        kind: count
        outcome: falls
        benefit: lower
        non_inferiority: {margin: 1.2}
        subgroups: [sex, stage]
        models:
          m: {distribution: negative_binomial, adjust: [age, stage]}
          pooled: {distribution: negative_binomial, adjust: stage, fallback: pool}
          robust: {distribution: negative_binomial, cluster: site, small_sample: true}
      b: {kind: count, outcome: falls, exposure: days,
        models: {m: {distribution: negative_binomial}}}
      c: {kind: count, outcome: even, models: {m: {distribution: negative_binomial}}}"""
    frame = verification.participants(arms=("Placebo", "Low", "High"))
    study = verification.study_of(tmp_path, frame.assign(even=frame.id % 3 + 2), plan)
    assert verification.faults(verification.against_r(study, tmp_path / "r")) == []
