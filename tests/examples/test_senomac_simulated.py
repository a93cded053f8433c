"""The simulated export: what it holds, its properties, and a second programming in R."""

import math

import pandas as pd
import pytest

from sapstats.analyses.study import Study
from tests.live_r import run_r
from tests.shipped_trials import days_and_causes, simulated, trial_from


@pytest.fixture(scope="module")
def patients():
    return simulated("senomac")["patients"]


@pytest.fixture(scope="module")
def study(patients):
    return Study(trial_from("senomac", {"patients": patients}))


def test_the_export_holds_every_awkward_case(patients, study):
    assert len(patients) == 2767
    at_a_visit = (patients.filter(regex="^alive_FU") == "No").any(axis=1)
    otherwise = (
        patients.death_date.notna() | (patients.EOS_why == "Dead") | (patients.alive_YN == "No")
    )
    assert (at_a_visit & ~otherwise).any()
    assert {"undated_death", "recurrence_is_latest"} <= {q.name for q in study.trial.export.queries}
    assert patients.contralateral_date.notna().any()
    assert (patients.NACT_tax == "Yes").any()
    for population in ("mitt", "pp"):
        assert study.trial.exclusions(population).value_counts().all()


@pytest.mark.parametrize(("seed", "scenario"), [(2, "planned"), (3, "null"), (4, "null")])
def test_rfs_never_exceeds_os_and_the_flow_adds_up(seed, scenario):
    frames = simulated("senomac", seed, 0.5, scenario)
    trial = trial_from("senomac", frames)
    for rfs, os, bcss in zip(
        *(days_and_causes(trial, n) for n in ("rfs", "os", "bcss")), strict=True
    ):
        assert rfs[0] <= os[0] == bcss[0]
        assert rfs[1] >= os[1] == (bcss[1] > 0)
    study = Study(trial, decision_only=True)
    study.run("flow")
    flow = study.results().query("outcome == 'excluded' and level != ''")
    for arm, allocated in frames["patients"].arm.value_counts().items():
        analysed = study.run("os").record.part("adjusted").at(term=arm)["n"]
        assert allocated - flow.value[flow.term == arm].sum() == analysed


def test_row_order_changes_nothing():
    patients = simulated("senomac", 2, 0.3)["patients"]
    orders = (patients, patients.sample(frac=1, random_state=0))
    studies = [Study(trial_from("senomac", {"patients": own})) for own in orders]
    for study in studies:
        for name in ("flow", "baseline", "os", "bcss_mitt"):
            study.run(name)
    pd.testing.assert_frame_equal(*(study.results() for study in studies), check_exact=True)


def test_the_simulator_follows_the_design():
    study = Study(trial_from("senomac", simulated("senomac", 5, 8, "null")), decision_only=True)
    for name, survival in {"os": 0.94, "rfs": 0.90}.items():
        control = study.run(name).record.part("adjusted").at(term="ALND")
        # Few are lost within five years, so the share with an event is near the risk.
        risk, se = (
            control["events"] / control["n"],
            math.sqrt(survival * (1 - survival) / control["n"]),
        )
        assert risk == pytest.approx(1 - survival, abs=3 * se)
        effect = study.run(name).record.part("adjusted").at(term="SNB only")
        assert effect["estimate"] == pytest.approx(math.log(1.44), abs=3 * effect["se"])


FROM_THE_EXPORT_IN_R = """
day <- function(name) as.numeric(as.Date(as.character(d[[name]])) - as.Date(d$rando_date))
contacts <- c(grep("^(FU|alive)_date_", names(d), value = TRUE), "EOS_date", "rec_date")
last <- do.call(pmax, c(lapply(contacts, day), 0, na.rm = TRUE))
dead <- !is.na(d$death_date) | d$EOS_why %in% "Dead" |
  rowSums(d[grep("^alive_(FU|YN)", names(d))] == "No", na.rm = TRUE) > 0
end <- ifelse(is.na(d$death_date), last, day("death_date"))
mitt <- !day("consent_withdrawn_date") %in% 0:21
pp <- mitt & !grepl("^Does not meet", d$EOS_why) &
  !(grepl("^Early|^Other", d$EOS_why) & day("EOS_date") %in% 0:21) &
  paste(d$arm, d$ALND_done) %in% c("ALND Yes", "SNB only No")
breast <- dead & d$death_why %in% "breast cancer"
outcomes <- list(
  list(end, dead, 1.44),
  list(pmin(end, day("rec_date"), na.rm = TRUE), dead | !is.na(d$rec_date), 1.44),
  list(end, breast, 1.86))
found <- NULL
for (set in list(pp, mitt)) for (o in outcomes) {
  d$years <- o[[1]] / 365.25; d$event <- o[[2]]
  curve <- summary(survfit(Surv(years, event) ~ arm, d[set, ], conf.type = "log-log"), times = 5)
  state <- factor(ifelse(breast, 1, 2 * dead))[set]
  incidence <- summary(survfit(Surv(end[set] / 365.25, state) ~ d$arm[set]), times = 5)$pstate
  for (terms in c(~ arm, ~ arm + country)) {
    m <- coxph(update(terms, Surv(pmin(years, 5), event & years <= 5) ~ .), d[set, ])
    p <- pnorm((coef(m)[1] - log(o[[3]])) / sqrt(vcov(m)[1, 1]))
    found <- rbind(found, c(m$n, m$nevent, exp(coef(m)[1]), p, exp(confint(m)[1, 2]),
      curve$surv[2], curve$lower[2], exp(confint(m, level = 0.8)[1, 2]), incidence[2, 2]))
  }
}
found
"""


def test_every_test_agrees_with_r_working_from_the_export(patients, study):
    expected = iter(run_r(FROM_THE_EXPORT_IN_R, patients, ["survival"]).to_numpy())
    for name in ("os", "rfs", "bcss", "os_mitt", "rfs_mitt", "bcss_mitt"):
        results = study.run(name).record
        for model in map(results.part, ("unadjusted", "adjusted")):
            *common, upper_80, incidence = next(expected)
            whole, test = model.at(term="model"), model.part("non_inferiority").at(term="SNB only")
            found = [whole["n"], whole["events"], test["hr"], test["p"], test.interval("hr")[2]]
            found += results.at(term="SNB only", time=5).interval("surv")[:2]
            assert found == pytest.approx(common, rel=1e-5), name
            if name.startswith("os"):
                assert test.interval("hr", 0.8)[2] == pytest.approx(upper_80, rel=1e-5)
        if name.startswith("bcss"):
            assert results.part("incidence").at(term="SNB only", time=5)["cif"] == pytest.approx(
                incidence
            )
