"""From a plan to the results table, against R. The methods have tests of their own."""

import pandas as pd
import pytest

from tests.projects import loaded, words
from tests.reference import dataset, expected, needs_reference

pytestmark = needs_reference


def agrees(record, case, term, tolerance=1e-7, **statistics):
    values = expected(case)
    for ours, theirs in statistics.items():
        found = record.at(level=0.95)[ours] if ours.endswith(("lower", "upper")) else record[ours]
        assert found == pytest.approx(values[term, theirs], rel=tolerance), (case, ours)


def test_survival(tmp_path):
    frame = dataset("colon").astype({"event": bool})
    plan = """
    endpoints: {os: {label: Overall survival, time: time, event: event}}
    analyses:
      os:
        kind: survival
        endpoint: os
        landmarks: 1826
        restricted_mean: 1826
        subgroups: [differentiation]
        models:
          adjusted: {adjust: &all [age, sex, nodes, differentiation]}
          stratified: {adjust: *all, strata: [obstruction, surgery_gap]}
          by_nodes: {strata: [over4nodes, sex]}
    """
    results, arm = loaded(tmp_path, frame, plan).analysis("os").results, "Levamisole+5FU"
    for name in ("adjusted", "stratified"):
        model = results.part(name)
        agrees(
            model.at(term=arm),
            f"colon.cox.{name}.efron",
            f"arm{arm}",
            hr="hr",
            hr_upper="hr_upper",
            p="p",
        )
        agrees(model.at(term="model"), f"colon.cox.{name}.efron", "model", n="n", events="events")
        agrees(
            model.part("proportional_hazards").at(term="arms"),
            f"colon.cox_zph.{name}.km",
            "arm",
            p="p",
        )
    agrees(
        results.at(term=arm, time=1826),
        "colon.km.landmark",
        f"{arm}|1826",
        surv="surv",
        lower="lower",
        n_risk="n_risk",
    )
    agrees(
        results.part("follow_up").at(term="Overall"),
        "colon.reverse_km.overall",
        "Overall|50",
        median="time",
    )
    agrees(results.part("logrank").at(term="arms"), "colon.logrank.plain", "test", chisq="chisq")
    agrees(
        results.part("logrank_by_nodes").at(term="arms"),
        "colon.logrank.stratified",
        "test",
        chisq="chisq",
    )
    gain = results.part("rmst_difference").at(term=arm, time=1826)
    agrees(
        gain, "colon.rmst.1826", f"{arm} - Observation", estimate="estimate", lower="lower", p="p"
    )
    subgroups = results.part("subgroups")
    agrees(
        subgroups.at(subgroup="differentiation=Poor", term=arm),
        "colon.cox_subgroup.differentiation.Poor",
        f"arm{arm}",
        hr="hr",
    )
    agrees(
        subgroups.at(subgroup="differentiation", term="interaction"),
        "colon.cox_interaction.differentiation",
        "lr",
        p="p",
        df="df",
    )


def test_competing_events(tmp_path):
    frame = dataset("colon_first")
    events = frame.loc[frame.cause != "Censored", ["id", "time", "cause"]]
    events["cause"] = events.cause.cat.remove_unused_categories()
    plan = """
    events: {kind: cause, time: time, last_contact: time, fatal: Death}
    endpoints: {ttr: {label: Recurrence, events: {Recurrence: counts, Death: competes}}}
    analyses:
      ttr:
        kind: survival
        endpoint: ttr
        landmarks: 1095
        models:
          cox: {adjust: [age, over4nodes]}
          fine_gray: {adjust: [age, over4nodes], fine_gray: true}
    """
    results = loaded(tmp_path, {"people": frame, "events": events}, plan).analysis("ttr").results
    arm = "Levamisole"
    agrees(
        results.part("cox").at(term=arm),
        "colon_first.cox_cause_specific.Recurrence",
        f"arm{arm}",
        hr="hr",
    )
    agrees(
        results.part("fine_gray").at(term=arm),
        "colon_first.fine_gray.Recurrence.crr",
        f"arm{arm}",
        1e-6,
        hr="hr",
        se="se",
    )
    agrees(
        results.part("gray").at(term="arms"), "colon_first.gray.plain", "Recurrence", chisq="chisq"
    )
    for part, cause in (("incidence", "Recurrence"), ("competing", "Death")):
        agrees(
            results.part(part).at(term=arm, time=1095),
            "colon_first.aalen_johansen",
            f"{arm}|{cause}|1095",
            cif="cif",
            upper="upper",
        )


def test_continuous(tmp_path):
    plan = """
    analyses:
      bdi:
        kind: continuous
        outcome: bdi_2m
        baseline: bdi_baseline
        models:
          ols: {adjust: [antidepressant, episode], bootstrap: 200}
          hc3: {adjust: [antidepressant, episode], errors: hc3}
    """
    view, arm = loaded(tmp_path, dataset("btheb"), plan).analysis("bdi"), "Beat the Blues"
    for name in ("ols", "hc3"):
        agrees(
            view.results.part(name).at(term=arm),
            f"btheb.ancova.{name}",
            f"arm{arm}",
            estimate="estimate",
            lower="lower",
            p="p",
            df="df",
        )
    agrees(
        view.results.part("ols").part("means").at(term=arm),
        "btheb.ancova_means.proportional",
        arm,
        estimate="estimate",
        se="se",
    )
    assert "It leaves out 3 participants with missing data." in words(view.report())


def test_binary(tmp_path):
    frame = dataset("respiratory_final").astype({"good": bool})
    plan = (
        "analyses: {good: {kind: binary, outcome: good, models: {adjusted: {adjust: [centre, "
        "baseline, age]}}}}"
    )
    view = loaded(tmp_path, frame, plan).analysis("good")
    results = view.results
    agrees(
        results.part("adjusted").at(term="Active"),
        "respiratory_final.logistic",
        "armActive",
        **{"or": "or", "or_lower": "or_lower"},
    )
    agrees(
        results.at(term="Active"),
        "respiratory_final.clopper_pearson.good.Active",
        "Active",
        risk="estimate",
        risk_upper="upper",
    )
    difference = results.part("risks").at(term="Active")
    agrees(
        difference,
        "respiratory_final.newcombe.good.Active",
        "Active - Placebo",
        risk_difference="estimate",
        risk_difference_lower="lower",
    )
    assert "Risk difference, percentage points" in words(view.report())


def test_count(tmp_path):
    plan = """
    analyses:
      infections:
        kind: count
        outcome: infections
        exposure: followup_days
        per_unit: years
        models:
          plain: {adjust: age}
          gamma: {adjust: age, cluster: centre}
          normal: {adjust: age, cluster: centre, cluster_effect: normal}
    """
    frame = dataset("cgd")
    view = loaded(tmp_path, frame, plan).analysis("infections")
    cases = {
        "plain": "cgd.poisson",
        "gamma": "cgd.poisson_gamma.centre.ml",
        "normal": "cgd.poisson_normal.centre.ml",
    }
    for name, case in cases.items():
        agrees(
            view.results.part(name).at(term="Interferon"),
            case,
            "armInterferon",
            1e-6,
            rr="rr",
            se="se",
        )
    placebo = frame[frame.arm == "Placebo"]
    rate = placebo.infections.sum() / (placebo.followup_days.sum() / 365.25)
    assert view.results.at(term="Placebo")["rate"] == pytest.approx(rate)
    assert "Rate per person-year" in words(view.report())


@pytest.mark.parametrize(
    ("method", "case", "term"),
    [
        ("random_intercept", "btheb_long.lmm", "armBeat the Blues"),
        ("mmrm", "btheb_long.mmrm.satterthwaite", "difference|Month 2"),
    ],
)
def test_repeated_with_baseline_as_covariate(tmp_path, method, case, term):
    later, participants = dataset("btheb_long")[["id", "visit", "bdi"]], dataset("btheb")
    first = participants[["id"]].assign(visit="Baseline", bdi=participants.bdi_baseline)
    visits = pd.concat([first, later])
    visits["visit"] = pd.Categorical(visits.visit, ["Baseline", *later.visit.cat.categories])
    plan = f"""
    analyses:
      bdi: {{kind: repeated, table: visits, outcomes: bdi, method: {method}, effect: adjusted}}
    """
    view = loaded(tmp_path, {"people": participants, "visits": visits}, plan).analysis("bdi")
    between = view.results.part("between").at(
        outcome="bdi", term="Beat the Blues", subgroup="visit=Month 2"
    )
    agrees(between, case, term, 1e-6, estimate="estimate", se="se")
    agrees(between, case, term, 1e-4, df="df")
    assert "bdi at Month 8 was shown between Beat the Blues and Usual care: the adjusted" in words(
        view.report()
    )
