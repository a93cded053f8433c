import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.errors import InputError
from sapstats.spec.endpoints import Endpoint, Events
from sapstats.trial.event_rules import event_rules
from tests.live_r import run_r
from tests.projects import rows, words
from tests.shipped_trials import days_and_causes, definition, report_of, simulated, trial_from

FIVE = {"OS": "os", "DFS": "dfs", "RFS": "rfs", "TTR": "ttr", "C-CSS": "ccss"}
# The guideline's Table 3, in its own order: G for green (included) and R for red.
TABLE_3 = {
    "anastomotic_relapse": "RGGGR",
    "metastatic_relapse": "RGGGR",
    "second_colorectal_cancer": "RGRRR",
    "second_other_cancer": "RRRRR",
    "death_with_recurrence": "GGGGG",
    "death_without_recurrence": "GGGRR",
    "death_from_treatment": "GGGRG",
    "death_from_colon_cancer": "GGGGG",
    "death_from_other_cause": "GGGRR",
    "death_from_unknown_cause": "GGGRR",
    "death_from_any_cause": "GGGRR",
    "loss_to_follow_up": "RRRRR",
}
ENTRY = pd.Timestamp("2020-01-01")


def one_patient(*history, last=None):
    """Events as (code, day), or (code, day, cause, recurrence evident). Surgery is on day -40."""

    def date(day):
        return ENTRY + pd.Timedelta(days=day)

    end = last or next((event[1] for event in history if event[0] == "DEATH"), 1000)
    patient = {"patient_id": "1", "arm": "Control", "stage": "III", "rando_date": ENTRY}
    patient |= {"surgery_date": date(-40), "last_alive_date": date(end)}
    patient |= dict.fromkeys(["age", "sex", "side", "performance"], "")
    events = pd.DataFrame(
        [("1", code, date(day), *(form or ("", ""))) for code, day, *form in history],
        columns=["patient_id", "event", "date", "cause", "recurrence_evident"],
    )
    return trial_from("datecan", {"patients": pd.DataFrame([patient]), "events": events})


def outcomes(trial, *endpoints):
    return [days_and_causes(trial, name)[0] for name in endpoints or FIVE.values()]


@pytest.fixture(scope="module")
def frames():
    return simulated("datecan")


@pytest.fixture(scope="module")
def report(frames):
    return report_of(trial_from("datecan", frames))


@pytest.mark.parametrize("event", TABLE_3)
@pytest.mark.parametrize("endpoint", FIVE)
def test_each_cell_of_table_3(endpoint, event):
    events = Events(last_contact="end", codes={name: name for name in TABLE_3})
    settings = Endpoint(guideline=endpoint, other_events="ignored")
    rules = event_rules(list(TABLE_3), events, settings, definition("datecan").guideline, "")
    assert (rules.roles[event] == "counts") == (TABLE_3[event][list(FIVE).index(endpoint)] == "G")


def test_the_report_prints_table_3(report):
    shown = report.guideline()
    assert [column.heading for column in shown.content.columns[1:]] == list(FIVE)
    printed = ["".join({"Event": "G", "No": "R"}[cell] for cell in row[1:]) for row in rows(shown)]
    assert printed == list(TABLE_3.values())


@pytest.mark.parametrize(
    ("cause", "without_recurrence"),
    [  # OS, DFS, RFS, TTR and C-CSS; 2 competes
        ("Colon cancer", [1, 1, 1, 1, 1]),
        ("Protocol treatment", [1, 1, 1, 2, 1]),
        ("Other", [1, 1, 1, 2, 0]),
        ("Unknown", [1, 1, 1, 2, 0]),
        ("", [1, 1, 1, 2, 0]),
    ],
)
def test_overlapping_deaths(cause, without_recurrence):
    assert outcomes(one_patient(("DEATH", 90, cause, "No"))) == [
        (90, c) for c in without_recurrence
    ]
    assert outcomes(one_patient(("DEATH", 90, cause, "Yes"))) == [(90, 1)] * 5
    after_relapse = one_patient(("REC-M", 50), ("DEATH", 90, cause, "No"))
    assert outcomes(after_relapse) == [(90, 1), (50, 1), (50, 1), (50, 1), (90, 1)]
    assert "recurrence_denied" in {query.name for query in after_relapse.export.queries}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("history", "endpoints", "causes"),
    [
        ([("REC-A", 70), ("DEATH", 70, "Other", "")], [], [1, 1, 1, 1, 1]),
        (
            [("REC-M", 70), ("SPC-O", 70)],
            ["dfs_censored", "dfs_competing", "ttr_competing"],
            [1, 1, 1],
        ),
        ([("REC-M", 70), ("LOST", 70)], [], [0, 1, 1, 1, 0]),
        ([("SPC-C", 70), ("DEATH", 70, "Other", "No")], [], [1, 1, 1, 2, 0]),
        ([("SPC-O", 70), ("LOST", 70)], ["dfs", "dfs_competing", "dfs_counted"], [0, 2, 1]),
    ],
)
def test_two_events_on_one_day(history, endpoints, causes, order):
    assert outcomes(one_patient(*history[::order]), *endpoints) == [(70, c) for c in causes]


def test_each_variant_of_the_definition():
    trial = one_patient(("SPC-O", 100), ("SPC-C", 200), ("REC-M", 300))
    expected = {"dfs": (200, 1), "dfs_counted": (100, 1), "dfs_censored": (100, 0)}
    expected |= {"dfs_competing": (100, 2), "dfs_surgery": (240, 1), "ttr": (300, 1)}
    expected |= {"ttr_ignored": (300, 1), "ttr_censored": (100, 0), "ttr_competing": (100, 2)}
    assert outcomes(trial, *expected) == list(expected.values())


@pytest.mark.parametrize(
    ("history", "last", "message"),
    [
        ([("REC-M", -1)], None, "events.csv, row 2, column date.*before patients.rando_date"),
        ([("DEATH", 9, "Other", "No")], 10, "patients.csv, row 2.*alive after death"),
        ([("DEATH", 9, "Other", "No"), ("SPC-O", 10)], None, "events.csv, row 3.*after death"),
    ],
)
def test_impossible_data_name_the_row(history, last, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        one_patient(*history, last=last)


def test_all_twelve_kinds_occur(report):
    assert report.data()[list(TABLE_3)].any().all()


def test_first_events_add_up(report):
    table = {
        row[0]: [int(c.replace("–", "0")) for c in row[1:]]
        for row in rows(report.first_events(*FIVE.values()))
    }
    counts = pd.DataFrame(table).T
    assert counts.shape == (14, 10)
    assert counts.iloc[:10].sum().equals(counts.loc["All events"])
    assert counts.iloc[10:13].sum().equals(counts.loc["Patients"])


def test_a_subdistribution_hazard_ratio_is_called_one(report):
    assert "subdistribution hazard ratio 0.63" in words(report.analysis("ttr").findings())
    assert "subdistribution" not in words(report.analysis("dfs").findings())
    labels = [row[0] for row in rows(report.analysis("ttr").effects())]
    assert ["subdistribution" in label for label in labels] == [True, False]
    mixed = report.forest("dfs", "ttr", title="Both").content.draw.__self__
    assert ["subdistribution" in row.label for row in mixed.rows] == [False, True]
    assert report.forest("ttr", title="One").content.draw.__self__.x_label.startswith("Subdis")
    assert "Subdistribution hazard ratio" in words(report.outcomes("dfs", "ttr"))


@pytest.mark.parametrize("seed", [2, 3])
def test_a_wider_definition_never_ends_later(seed):
    trial = trial_from("datecan", simulated("datecan", seed, 0.3))
    order = ["dfs_counted", "dfs", "rfs", "ttr", "os", "ccss"]
    days = pd.DataFrame({name: [day for day, _ in days_and_causes(trial, name)] for name in order})
    assert (days.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)


def test_row_order_changes_nothing():
    frames = simulated("datecan", 2, 0.2)
    shuffled = {name: frame.sample(frac=1, random_state=0) for name, frame in frames.items()}
    studies = [Study(trial_from("datecan", own)) for own in (frames, shuffled)]
    for study in studies:
        for name in ("flow", "occurrence", "dfs", "ttr"):
            study.run(name)
    pd.testing.assert_frame_equal(*(study.results() for study in studies), check_exact=True)


FROM_THE_EXPORT_IN_R = """
day <- function(x) as.numeric(as.Date(as.character(x)))
cut <- day("2024-12-31")
p <- d[!duplicated(d$patient_id), names(d) != "event"]
at <- function(rows) {
  rows <- which(rows & day(d$date) <= cut)
  first <- tapply(day(d$date)[rows], d$patient_id[rows], min)[as.character(p$patient_id)]
  as.vector(ifelse(is.na(first), Inf, first))
}
dead <- d$event %in% "DEATH"
death <- at(dead); relapse <- at(d$event %in% c("REC-A", "REC-M"))
crc <- at(d$event %in% "SPC-C"); other <- at(d$event %in% "SPC-O")
cancer <- pmin(at(dead & (d$recurrence_evident %in% "Yes" | d$cause %in% "Colon cancer")),
               ifelse(relapse <= death, death, Inf))
fit <- function(event, stop = Inf, competing = NULL, from = p$rando_date) {
  end <- pmin(event, stop, day(p$last_alive_date), cut)
  if (!is.null(competing)) end <- pmin(end, competing)
  time <- end - day(from)
  if (is.null(competing)) {
    m <- coxph(Surv(time, event == end) ~ arm + strata(stage), p)
    return(c(coef(m), sqrt(vcov(m))))
  }
  status <- ifelse(event == end, 1, ifelse(competing == end, 2, 0))
  m <- crr(time, status, model.matrix(~ arm + stage, p)[, -1], gtol = 1e-10)
  c(m$coef[1], sqrt(m$var[1, 1]))
}
dfs <- pmin(relapse, crc, death); ttr <- pmin(relapse, cancer)
t(data.frame(
  fit(death), fit(dfs), fit(pmin(relapse, death)), fit(ttr, competing = death),
  fit(pmin(cancer, at(dead & d$cause %in% "Protocol treatment"))),
  fit(pmin(dfs, other)), fit(dfs, other), fit(dfs, competing = other),
  fit(dfs, from = p$surgery_date), fit(ttr), fit(ttr, pmin(crc, other)),
  fit(ttr, competing = pmin(crc, other, death))
))
"""


def test_every_effect_agrees_with_r_working_from_the_export(frames, report):
    joined = frames["patients"].merge(frames["events"], how="left")
    expected = run_r(FROM_THE_EXPORT_IN_R, joined, ["survival", "cmprsk"]).to_numpy()
    names = [*FIVE.values(), "dfs_counted", "dfs_censored", "dfs_competing", "dfs_surgery"]
    names += ["ttr_ignored", "ttr_censored", "ttr_competing"]
    for name, in_r in zip(names, expected, strict=True):
        model = report.analysis(name).results.part(definition("datecan").plan.analyses[name].main)
        effect = model.at(term="Experimental")
        assert [effect["estimate"], effect["se"]] == pytest.approx(in_r, abs=1e-6), name


@pytest.mark.parametrize(("day", "counted"), [(1826, True), (1827, False)])
def test_deaths_are_counted_up_to_the_data_cut_as_in_the_endpoints(day, counted):
    # 31 December 2024 is day 1,826 from 1 January 2020.
    trial = one_patient(("DEATH", day, "Other", "No"))
    assert trial.participants.death_from_any_cause.tolist() == [counted]
