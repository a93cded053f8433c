"""SANO's derivations, on exports written row by row. Days count from 1 January 2019."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.data.simulated import export_from_frames
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.cohort import ARM
from sapstats.trial.definition import read_definition
from sapstats.trial.endpoints import CAUSE, TIME, derive_endpoint
from sapstats.trial.trial import build_trial

SANO = read_definition(Project(Path(__file__).parents[2]), "sano", KINDS)
SURGERY, SURVEILLANCE = "Standard surgery", "Active surveillance"
CLEAN = {"refused": 0, "bite_on_bite": 1, "biopsies": 4, "pathology": 0}


def cre(id, name, date, **more):
    return {"id": id, "cre": f"CRE-{name}", "date": date, **CLEAN, **more}


def work_up(*ids):
    """Two clean evaluations, which give a complete response on day 100."""
    return [cre(id, name, date) for id in ids for name, date in ((1, 60), (2, 100))]


def frame(file, rows):
    table = pd.DataFrame(rows, columns=list(SANO.spec.files[file].columns), dtype=object)
    for name, column in SANO.spec.files[file].columns.items():
        if column.type == "date":
            table[name] = table[name].map(
                lambda day: (
                    day
                    if isinstance(day, str) or pd.isna(day)
                    else f"{pd.Timestamp('2019-01-01') + pd.Timedelta(days=day):%d-%m-%Y}"
                )
            )
    return table


def trial_of(patients, **files):
    """Centre A has crossed over by day 0, and B does so on day 10."""
    usual = {"site": "A", "presano": 0, "consent_date": 0, "ncrt_end": 20, "last_contact": 1000}
    files |= {
        "patients": [{**usual, "choice": 2, "id": id, **own} for id, own in patients.items()],
        "centres": [
            {"site": "A", "opened": -400, "crossover": -100},
            {"site": "B", "opened": -400, "crossover": 10},
        ],
    }
    frames = {name: frame(name, files.get(name, [])) for name in SANO.spec.files}
    return build_trial(SANO, export_from_frames(SANO.spec, frames, SANO.spec_name))


def column(trial, name):
    values = trial.participants.set_index("id")[name].astype(object)
    return values.where(values.notna(), None).to_dict()


def arms(trial, population):
    return trial.members(population).set_index("id")[ARM].to_dict()


def test_the_diagnostic_phase_follows_the_rules_of_each_evaluation():
    records = [
        *[cre("both", 1, 60, bite_on_bite=0, biopsies=3), cre("both", 2, 100)],
        *[cre("either", 1, 60, biopsies=3), cre("either", 2, 100, pet_date=102)],
        *[cre("few", 1, 60), cre("few", 2, 100, biopsies=3)],
        *[cre("left", 1, 60), cre("left", 2, 100, fna=2)],
        *[cre("late", 1, 60), cre("late", 2, 100, pathology=2), cre("late", "2b", 115)],
        *[cre("twice", 1, 60), cre("twice", 2, 100, fna=2), cre("twice", "2b", 114, fna=2)],
        *[cre("refuses", 1, 60), cre("refuses", 2, 100, refused=1)],
        *[cre("spread", 1, 60), cre("spread", 2, 100, pathology=1, metastases=1)],
    ]
    trial = trial_of({row["id"]: {} for row in records}, evaluations=records)
    major = "Major protocol deviation"
    exits = {
        step: {id: why for id, why in column(trial, step).items() if why}
        for step in ("at_cre1", "before_cre2", "at_cre2", "at_cre2b")
    }
    assert exits == {
        "at_cre1": {"both": major},
        "before_cre2": {"refuses": "Non-adherence: refused an examination"},
        "at_cre2": {"few": major, "left": major, "spread": "Metastases"},
        "at_cre2b": {"twice": major},
    }
    days = trial.members("itt").set_index("id").ccr_date - pd.Timestamp("2019-01-01")
    assert days.dt.days.to_dict() == {"either": 102, "late": 115}
    for name, id in [("first", "either"), ("scan_order", "either"), ("late_repeat", "late")]:
        assert [key for key, held in column(trial, f"minor_{name}").items() if held] == [id]


def test_those_who_cross_over_are_analysed_as_treated_except_by_itt():
    patients = {"crosses": {"site": "B"}, "neither": {"choice": 3}, "gone": {"withdrawal": 3}}
    patients |= {"on the day": {"site": "B", "consent_date": 10, "choice": 1}}
    trial = trial_of(patients, evaluations=work_up(*patients))
    offered = {"crosses": SURGERY, "neither": SURVEILLANCE, "on the day": SURVEILLANCE}
    assert arms(trial, "itt") == offered
    assert arms(trial, "mitt") == {"crosses": SURVEILLANCE, "on the day": SURGERY}


def test_withdrawing_from_surveillance_is_non_adherence_without_a_refused_evaluation():
    patients = {
        "burdened": {"withdrawal": 1, "withdrawal_reason": 1},
        "unexplained": {"withdrawal": 1},
        "medical": {"withdrawal": 1, "withdrawal_reason": 2},
        "lost": {"withdrawal": 4},
    }
    trial = trial_of(patients, evaluations=work_up(*patients))
    assert set(arms(trial, "mitt")) == set(patients)
    assert set(arms(trial, "pp")) == {"medical", "lost"}


def test_only_non_adherence_and_major_deviations_leave_the_per_protocol_set():
    later = [
        cre("minor", 3, 190, biopsies=3),
        cre("technique", 3, 190, bite_on_bite=0),
        cre("repeated", 3, 190, fna=2, repeat_date=210),
        cre("expedited", 3, 190, pathology=2, expedited=1),
        *[cre("too late", 3, 190, pathology=2, repeat_date=290), cre("too late", 4, 280)],
        cre("stops", 3, 190, refused=1),
    ]
    patients = {row["id"]: {} for row in later} | {"unable": {"choice": 1, "not_started": 1}}
    patients |= {"refuses": {"choice": 1, "not_started": 2}}
    trial = trial_of(patients, evaluations=work_up(*patients) + later)
    assert set(arms(trial, "mitt")) == set(patients)
    assert set(arms(trial, "pp")) == {"minor", "repeated", "expedited", "unable"}
    assert column(trial, "late_repeat")["repeated"]


def test_a_resectable_regrowth_is_an_event_only_after_resection_or_refusal():
    def regrowth(id, date, **more):
        return {"id": id, "relapse": 1, "date": date, "resectable": 1, **more}

    ids = ["salvaged", "again", "refused", "fixed", "opened"]
    relapses = [regrowth(id, 200) for id in ("salvaged", "again", "opened")]
    relapses += [regrowth("again", 500), regrowth("refused", 200, surgery_refused=1)]
    relapses += [regrowth("fixed", 300, resectable=0)]
    operations = [{"id": id, "operation_date": 230, "resected": 1} for id in ids[:2]]
    operations += [{"id": "opened", "operation_date": 230, "resected": 0, "t4b_at_operation": 1}]
    trial = trial_of(
        {id: {} for id in ids}, evaluations=work_up(*ids), relapses=relapses, operations=operations
    )
    people = trial.members("mitt")
    dfs = derive_endpoint(trial, "dfs", people).frame.set_axis(people.id)
    days = (dfs[TIME] * 365.25 / 12).round()
    assert days.to_dict() == dict(zip(ids, [900, 400, 100, 200, 130], strict=True))
    assert list(dfs.index[dfs[CAUSE] == 0]) == ["salvaged"]
    # The resected have no form for T4b or the margins; the others cannot have an R0 or an R1.
    assert column(trial, "t4b") == dict(zip(ids, [None, None, False, True, True], strict=True))
    assert column(trial, "r1") == dict(zip(ids, [None, None, False, False, False], strict=True))
    assert set(column(trial, "r0").values()) == {None}


def test_status_at_the_scans():
    # The 16-month scan is due on day 507, and its window closes on day 549.
    patients = {"edge": {}, "later": {"scan_16": 1}, "unseen": {}, "cleared": {"scan_30": 1}}
    patients |= {"died": {"death_date": 400, "last_contact": 400}}
    spread = [{"id": id, "relapse": 2, "date": day} for id, day in (("edge", 549), ("later", 550))]
    trial = trial_of(patients, evaluations=work_up(*patients), relapses=spread)
    expected = {"edge": True, "later": False, "unseen": None, "cleared": False, "died": False}
    assert column(trial, "metastases_16") == expected


def test_karnofsky_is_converted_where_who_is_absent():
    scores = dict(zip(range(0, 101, 10), "54433221100", strict=True))
    trial = trial_of({str(k): {"karnofsky": k} for k in scores} | {"x": {"who": 2}})
    assert column(trial, "who") == {str(k): who for k, who in scores.items()} | {"x": "2"}


def test_an_allocation_against_the_crossover_date_is_a_query():
    trial = trial_of({"1": {"arm": SURGERY}, "2": {"arm": SURVEILLANCE}})
    assert [(query.name, query.id) for query in trial.export.queries] == [("allocation", "1")]
    assert column(trial, "arm")["1"] == SURVEILLANCE


def test_an_item_out_of_range_or_an_unknown_centre_stops_the_run():
    with pytest.raises(InputError, match="eortc_7"):
        trial_of({"1": {}}, questionnaires=[{"id": "1", "visit": 0, "eortc_7": 5}])
    with pytest.raises(InputError, match="Site Abbreviation"):
        trial_of({"1": {"site": "Z"}})


def test_a_date_coded_2999_is_missing():
    trial = trial_of({"1": {"death_date": "01-01-2999"}}, evaluations=work_up("1"))
    assert column(trial, "death_date") == {"1": None}
    assert trial.table("events").empty


def test_the_simulator_meets_the_design_and_the_null_hypothesis():
    frames = SANO.simulate(np.random.default_rng(1), 10, "null")
    trial = build_trial(SANO, export_from_frames(SANO.spec, frames, SANO.spec_name))
    responders = trial.members("responders")
    chose = frames["patients"].query("site != 'TES' and choice.notna()")
    assert set(responders.id) == set(chose.id)
    assert responders.presano.sum() == 290
    # 34% of 7,400 is 2,516, with a standard deviation of 41.
    assert len(responders) - 290 == pytest.approx(2516, abs=3 * 41)
    found = Study(trial, decision_only=True).run("os").record.part("adjusted")
    found = found.part("non_inferiority").at(term=SURVEILLANCE, time=24)
    assert found["surv_difference"] == pytest.approx(-0.15, abs=3 * found["se"])


@pytest.mark.parametrize(("day", "conclusion"), [(730, "meets"), (731, "falls short of")])
def test_the_data_cut_is_held_against_two_years_from_the_last_response(day, conclusion):
    # Day 730 is 31 December 2020, two years before the cut.
    records = [*work_up("early"), cre("late", 1, 60), cre("late", 2, day)]
    trial = trial_of(
        {"early": {"consent_date": 0, "site": "B", "choice": 1}, "late": {}}, evaluations=records
    )
    assert Study(trial).run("timing").record.conclusion == conclusion
