"""The boundary as a rule of the decision: its numbers, its sentences and what it refuses."""

import math
from dataclasses import replace

import pytest
import yaml

from sapstats.analyses.interim import Monitoring
from sapstats.errors import InputError
from sapstats.methods.estimate import Estimate
from sapstats.report import looks, methods, overview
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.results.decision import Finding
from sapstats.results.ledger import Key, Ledger, Record
from sapstats.results.rules import NoDifference, OneMargin
from sapstats.spec.interim import Held, Interim
from sapstats.spec.measures import HAZARD_RATIO
from sapstats.style.style import load_style
from tests.looks import at_look
from tests.projects import loaded, people, words
from tests.reference import expected
from tests.verification import ENDPOINT, participants, study_of

ONE_SIDED = NoDifference(0.025, "lower")
MARGIN = OneMargin(HAZARD_RATIO, (1.3,), 0.025, "lower", ONE_SIDED)


def decided(events, z, spending, look=None, rule=ONE_SIDED, **plan):
    """A trial of 300 events whose information is a quarter of them, as in R's cases."""
    se, record = 2 / math.sqrt(events[-1]), Record(Ledger(), Key("a", term="Drug"))
    record.put(events=events[-1])
    null = math.log(1.3) if rule is MARGIN else 0
    effect = Estimate(null + z[-1] * se, se)
    finding = Finding(
        record=record, measure=HAZARD_RATIO, rule=rule, effect=effect, analysed={"Drug": 500}
    )
    held = [
        Held(look=n, analysis="a", arm="Drug", reached=reached, z=own)
        for n, (reached, own) in enumerate(zip(events[:-1], z, strict=False), 1)
    ]
    plan = Interim(events=(90, 205, 300), spending=spending, **plan)
    found = Monitoring(None, "a", plan, None, finding, record, held).look(look)
    return replace(finding, look=found).decide()


def rpact(case):
    return {name: x for (_, name), x in expected(f"looks_made_up.{case}", "designs").items()}


def test_an_interim_look_has_rpacts_interval_and_conditional_power():
    own = decided([90], [-1.2], "obrien_fleming", look=1, effect=0.7)
    theirs = rpact("repeated_interval.at_first")
    assert own.verdict == "boundary not crossed"
    limits = own.look.repeated.interval("hr")[1:]
    assert limits == pytest.approx((theirs["hr_lower"], theirs["hr_upper"]), rel=1e-5)
    for name in ("design", "trend", "null"):
        power = rpact(f"conditional_power.at_first.{name}")["power"]
        assert own.look.conditional_power[name] == pytest.approx(power, rel=1e-5)


@pytest.mark.parametrize(
    ("case", "events", "z", "look", "verdict"),
    [
        ("stops_second", [90, 205], [-1.5, -2.9], 2, "lower"),
        ("stops_second", [90, 205, 205], [-1.5, -2.9, -2.9], None, "lower"),
        ("ends_over", [90, 205, 336], [-1.5, -1.9, -2.4], None, "lower"),
        ("ends_under", [90, 205, 271], [-0.4, -1.1, -1.6], None, "no difference shown"),
    ],
)
def test_the_end_has_rpacts_stagewise_values(case, events, z, look, verdict):
    own, theirs = decided(events, z, "obrien_fleming", look), rpact(f"stagewise.{case}")
    found = [own.look.stagewise["p"], *own.look.stagewise.interval("hr")]
    names = ("p_one_sided", "hr", "hr_lower", "hr_upper")
    assert found == pytest.approx([theirs[name] for name in names], rel=1e-5)
    assert own.verdict == verdict


def test_the_final_test_is_at_the_level_that_is_left():
    # rpact's stagewise p is above 2.5%, though z = -2.1 alone has p = 0.018.
    assert rpact("stagewise.ends")["p_one_sided"] > 0.025
    assert decided([90, 205, 300], [-1.5, -2.1, -2.1], "pocock").verdict == "no difference shown"


def test_the_same_data_get_no_second_try_as_a_final_analysis():
    own = decided([90, 90], [-2.5, -2.5], "obrien_fleming")
    assert (own.verdict, own.look.now.number) == ("boundary not crossed", 1)


def test_a_one_sided_boundary_is_not_crossed_the_wrong_way():
    assert decided([90], [9], "pocock", 1).verdict == "boundary not crossed"
    assert decided([90], [9], "pocock", 1, NoDifference()).verdict == "higher"


def test_futility_is_rpacts_and_does_not_bind():
    bounds = expected("designs_made_up.boundary.of_futility", "designs")
    plan = {"spending": "obrien_fleming", "futility": {"power": 0.9}}
    limit = -bounds["look 1", "futility_z"]
    verdicts = [decided([90], [limit + by], look=1, **plan).verdict for by in (-1e-3, 1e-3)]
    assert verdicts == ["boundary not crossed", "futility boundary crossed"]
    own = decided([90, 205, 300], [2, 1, -2.1], **plan)
    assert own.verdict == "lower"
    assert own.look.now.boundary == pytest.approx(bounds["look 3", "z"], rel=1e-5)


def test_stopping_for_non_inferiority_gains_no_level_for_superiority():
    # The margin is 1.24 errors from no difference, and the boundary is 3.93. So z = -4 against the
    # margin is -2.76 against no difference: enough alone, but not for this look.
    assert decided([90], [-4], "obrien_fleming", 1, MARGIN).verdict == "non-inferior"
    assert decided([90, 90], [-4, -4], "obrien_fleming", None, MARGIN).verdict == "non-inferior"
    assert decided([90], [-5.2], "obrien_fleming", 1, MARGIN).verdict == "superior"


PLAN = f"""{ENDPOINT}
analyses:
  a: {{kind: survival, endpoint: os, role: primary, benefit: lower,
    interim: {{events: [60, 120, 300], spending: pocock, effect: 0.7}}}}
  b: {{kind: continuous, outcome: after, role: secondary}}
"""


def plan_with(a="{}", **top):
    plan = yaml.safe_load(PLAN)
    own = yaml.safe_load(a)
    own["interim"] = plan["analyses"]["a"]["interim"] | own.get("interim", {})
    plan["analyses"]["a"] |= own
    plan["analyses"] |= top.pop("analyses", {})
    return yaml.safe_dump(plan | top, sort_keys=False)


def said(study):
    page = Page(study, load_style())
    shown = [overview.summary(page, ()), looks.looks(page), methods.methods(page, ())]
    return "\n".join(
        map(words, [*shown, *(view_of(page, name).report() for name in study.analyses)])
    )


def test_sentences_of_a_difference_on_paper(tmp_path):
    # The means differ by 1, with a variance of 50/49 in each arm of 50: t = 4.95 on 98 df.
    frame = people(arm=["Placebo"] * 50 + ["Drug"] * 50, y=[0, 2] * 25 + [1, 3] * 25)
    plan = """analyses: {a: {kind: continuous, outcome: y, role: primary,
        interim: {participants: [50, 100, 200], spending: haybittle_peto}}}"""
    trial = study_of(tmp_path, frame, plan).trial
    text = said(at_look(trial, 2, "[{reached: 50, z: 1}]"))
    # z = 3 is a two-sided 0.270%, at which t is 3.078: 1 ± 3.078 × 0.2020.
    assert (
        "(mean difference 1.00, repeated 95% CI 0.38 to 1.62; p < 0.001, tested at 0.270%" in text
    )
    assert (
        "crosses the boundary at interim look 2, with 100 of the 200 planned participants" in text
    )
    text = said(at_look(trial, None, "[{reached: 50, z: 1}]"))
    # A stagewise p value is never below what the earlier looks have spent.
    assert "Allowing for 1 interim look, the median-unbiased mean difference is" in text
    assert "stagewise p = 0.003" in text
    assert "The record lacks 1 planned look" in text and "has only 100 of the 200" in text
    assert "No interim look is on record" in said(at_look(trial))
    text = said(at_look(trial, None, "[{reached: 50, z: 3.1}]"))
    assert "crossed at interim look 1, with 50 of the 200" in text and "Allowing for" not in text
    text = said(at_look(trial, None, "[{reached: 50, z: 3.1}, {reached: 70, z: 2}]"))
    assert "crossed at look 1, and the trial went on" in text


@pytest.mark.parametrize(("benefit", "margin"), [("lower", 3), ("higher", -3)])
def test_a_look_that_is_non_inferior_but_worse_says_so(tmp_path, benefit, margin):
    # As above, the repeated interval is about 0.38 to 1.62: above 0, and inside either margin.
    frame = people(arm=["Placebo"] * 50 + ["Drug"] * 50, y=[0, 2] * 25 + [1, 3] * 25)
    plan = f"""analyses: {{a: {{kind: continuous, outcome: y, role: primary, benefit: {benefit},
        non_inferiority: {{margin: {margin}}},
        interim: {{participants: [100, 200], spending: haybittle_peto}}}}}}"""
    text = said(at_look(study_of(tmp_path, frame, plan).trial, 1))
    assert ("The whole repeated interval favours Placebo." in text) == (benefit == "lower")


def test_at_a_look_only_a_boundary_concludes(tmp_path):
    others = {
        "c": {"kind": "continuous", "outcome": "before"},
        "f": {"kind": "multiplicity", "families": {"f": {"analyses": ["c"]}}},
    }
    trial = study_of(tmp_path, participants(220), plan_with(analyses=others)).trial
    study = at_look(trial, 1)
    text = said(study)
    assert "was not crossed, so nothing is concluded of Drug against Placebo" in text
    assert "nothing is claimed: the plan gives it no boundary at an interim look" in text
    assert "is not tested at an interim look" in text and "significant after" not in text
    assert {study.run(name).decisions[0].verdict for name in "bc"} == {"not tested"}
    assert "not tested" not in {at_look(trial).run(name).decisions[0].verdict for name in "bc"}


def test_each_arm_has_its_own_information(tmp_path):
    frame = participants(300, arms=("Placebo", "Drug", "Other", "Last"))
    study = at_look(study_of(tmp_path, frame, PLAN).trial, 1)
    deaths = frame.groupby("arm", observed=True).died.sum()
    study.run("a")
    reached = {held.arm: held.reached for held in study.made()}
    assert reached == dict(deaths.drop("Placebo") + deaths.Placebo)
    text = words(looks.looks(Page(study, load_style())))
    assert all(f"with {n:g} of the 300 planned events" in text for n in reached.values())


@pytest.mark.parametrize("blind", ["pooled", "coded"])
def test_a_blinded_report_neither_tests_nor_records(tmp_path, blind):
    trial = loaded(tmp_path, participants(220), PLAN, blind=blind, look=2)
    text = "\n".join(map(words, [trial.look(), trial.summary(), trial.methods()]))
    assert looks.BLINDED in text and "crossed" not in text and "tested at" not in text
    assert ("cannot be applied while the report is blinded" in text) == (blind == "coded")
    assert not trial.results().analysis.str.contains("interim").any()


FAMILY = {"f": {"kind": "multiplicity", "families": {"f": {"analyses": ["a", "b"]}}}}
REFUSED = {
    "equivalence is two tests": plan_with("{equivalence: {margins: [0.5, 2]}}"),
    "Remove `further_alphas`": plan_with("{non_inferiority: {margin: 2, further_alphas: 0.1}}"),
    "held against the margin's": plan_with("{non_inferiority: {margin: 2}, alpha: 0.01}"),
    "every look must make the same": plan_with("{if_not_proportional: logrank}"),
    "not yet due": plan_with("{imputation: {}, models: {m: {imputed: true, adjust: age}}}"),
    "Take it out of the family": plan_with(analyses=FAMILY),
    "Give the looks as `information`": plan_with(randomisation={"cluster": "site"}),
    "as `events` or `information`": plan_with("{interim: {events: [], participants: [9, 99]}}"),
    "give one of `events`": plan_with("{interim: {participants: [9, 99]}}"),
    "at least 1% above": plan_with("{interim: {events: [99, 9]}}"),
    "not shares": plan_with("{interim: {events: [0.5, 1]}}"),
    "favourable side of 1": plan_with("{interim: {effect: 1.4}}"),
    "must be above 0": plan_with("{interim: {effect: -0.3}}"),
    "needs a direction": plan_with("{benefit: , interim: {effect: , futility: {power: 0.9}}}"),
    "so it is the final analysis": plan_with("{interim: {events: [10, 20]}}"),
    "use up the whole level": plan_with("{alpha: 0.001, interim: {spending: haybittle_peto}}"),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_plan_is_refused_with_its_reason(tmp_path, reason):
    with pytest.raises(InputError, match=reason):
        at_look(study_of(tmp_path, participants(220), REFUSED[reason]).trial, 1).run("a")


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("looks"), participants(220), PLAN).trial


@pytest.mark.parametrize(
    ("look", "earlier", "reason"),
    [
        (2, "[]", "has no look 1"),
        (1, "[{reached: 60}]", "never recomputed"),
        (2, "[{reached: 250}]", "Use a later export"),
        (None, "[{reached: 240}, {reached: 250}]", "Use a later export"),
        (None, "[{reached: 250, z: 1}]", "Use a later export"),
        (None, "[{reached: 250, z: 9}]", "Use a later export"),
        (2, "[{reached: 60, boundary: 4.88}]", "cannot change after a look"),
        (2, "[{reached: 60, unit: participants}]", "go on counting them"),
        (None, "[{reached: 60, look: 2}]", "numbered 1, 2"),
        (None, "[{reached: 60}, {reached: 50}]", "must exceed the look before"),
    ],
)
def test_a_record_that_does_not_fit_is_refused(trial, look, earlier, reason):
    with pytest.raises(InputError, match=reason):
        at_look(trial, look, earlier).run("a")


def test_a_final_report_does_not_recompute_the_last_look(trial):
    events = trial.participants.died.sum()
    with pytest.raises(InputError, match="never recomputed"):
        at_look(trial, None, f"[{{reached: {events}, z: 0.1}}]").run("a")


@pytest.mark.parametrize(
    ("entry", "sentence"),
    [
        ("planned: 400", "Since look 1, the planned total has gone from 400 to 300."),
        ("tested: {endpoint: os, censor_at: 9}", "Since look 1, the plan has changed this test's"),
        ("planned: 300, tested: {endpoint: os}", ""),
    ],
)
def test_what_changed_since_a_look_is_disclosed(trial, entry, sentence):
    text = said(study := at_look(trial, None, f"[{{reached: 60, {entry}}}]"))
    assert sentence in text and ("owed nothing to the interim results" in text) == bool(sentence)
    assert ("in `censor_at`" in "".join(study.look_warnings())) == ("censor_at" in entry)


def test_a_lost_record_is_warned_of(trial):
    (study := at_look(trial)).run("a")
    assert "has no interim look in" in study.look_warnings()[0]


def test_a_new_planned_total_leaves_earlier_boundaries(trial):
    first = expected("designs_made_up.boundary.pocock_four", "designs")["look 1", "z"]
    (own,) = at_look(trial, 2, "[{reached: 50, planned: 200}]").run("a").decisions
    assert own.look.earlier[0].boundary == pytest.approx(first, rel=1e-5)
