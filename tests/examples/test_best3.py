"""BEST3's derivations on a small export written row by row, and its own calculations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.data.simulated import export_from_frames
from sapstats.errors import InputError
from sapstats.kinds.custom.analysis import Context
from sapstats.kinds.registry import KINDS
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.spec.project import Project
from sapstats.style.style import load_style
from sapstats.trial.blinded_plan import blinded_plan
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from tests.live_r import run_r
from tests.projects import words

MONTH = 365.25 / 12


def day(n):
    """Days from the start of follow-up, which is 15 days after the letter."""
    return pd.Timestamp("2018-01-16") + pd.Timedelta(days=n)


@pytest.fixture(scope="module")
def best3():
    return read_definition(Project(Path(__file__).parents[2]), "best3", KINDS)


def records():
    """U is a usual care practice, and T an intervention practice. Both search on day 300."""
    people = {
        "U": "plain coded unreviewed linked late moved research dropout",
        "T": "found team retested failed silent",
    }
    sizes = {practice: len(names.split()) for practice, names in people.items()}
    tested = ["found", "team", "retested", "failed"]
    letter = {"invited_date": day(0), "reminder_date": day(14), "closed_date": day(42)}
    keen = {"response_date": day(10), "interested": 1, "screened": 1, "eligible": 1}
    again = {"retested": {"repeat_invited": 1, "repeat_interested": 1}}
    scope = {"barretts": 1, "pathology": 1, "cancer": 0, "dysplasia": 0, "cardia_im": 0}
    event = {"event": "Nausea", "severity": "Mild", "serious": 0}
    special = {"moved": {"moved_date": day(100)}, "dropout": {"opted_out": 1}}
    return {
        "participants": [
            {"id": name, "practice": p, "arm": int(p == "T"), "opted_out": 0}
            | special.get(name, {})
            for p, names in people.items()
            for name in names.split()
        ],
        "practices": [
            {"practice": p, "design": "CLR", "stratum": 1, "arm": int(p == "T"), "enrolled": n}
            | {"letter_date": day(-15), "search_date": day(300)}
            | {"withdrew": 0, "linkage": 1, "reviewed_all": 0}
            for p, n in sizes.items()
        ],
        "age_sex": [
            {"practice": p, "sex": "F", "age_50": n, "total": n}
            | {f"age_{age}": 0 for age in (60, 70, 80, 90)}
            for p, n in sizes.items()
        ],
        "medication": [
            {
                "practice": p,
                "drug": "Omeprazole",
                "dose_low": 0,
                "dose_standard": n,
                "dose_high": 0,
                "total": n,
            }
            for p, n in sizes.items()
        ],
        "coded_search": [
            {"id": name, "code": "BE", "code_date": day(50)}
            for name in ("coded", "unreviewed", "found")
        ],
        "reviews": [
            {
                "id": "coded",
                "at_random": 0,
                "confirmed": 1,
                "diagnosis_date": day(60),
                "duration": 2,
            },
            {
                "id": "found",
                "at_random": 0,
                "confirmed": 1,
                "diagnosis_date": day(50),
                "duration": 3,
            },
            {"id": "plain", "at_random": 1, "confirmed": 0, "duration": 5},
        ],
        "linkage": [
            {"id": name, "diagnosis_date": day(n)}
            for name, n in {"coded": 55, "linked": 300, "late": 301, "research": 200}.items()
        ],
        "invitations": [{"id": name} | letter | keen | again.get(name, {}) for name in tested]
        + [{"id": "silent", "response_date": day(50)} | letter],
        "tests": [
            {"id": "found", "test": 1, "test_date": day(20), "swallowed": 1, "result": 3},
            {"id": "team", "test": 1, "test_date": day(20), "swallowed": 1, "result": 2},
            {"id": "retested", "test": 2, "test_date": day(40), "swallowed": 1, "result": 1},
            {"id": "retested", "test": 1, "test_date": day(20), "swallowed": 1, "result": 5},
            {"id": "failed", "test": 1, "test_date": day(20), "swallowed": 0},
        ],
        "attenders": [{"id": name, "duration": 1 if name == "team" else 5} for name in tested],
        "questionnaires": [{"id": "found", "visit": 0}],
        "endoscopies": [
            {
                "id": "found",
                "purpose": "Confirmatory",
                "endoscopy_date": day(50),
                "circumferential": 0,
                "maximal": 4,
            }
            | scope,
            {
                "id": "team",
                "purpose": "Confirmatory",
                "endoscopy_date": day(70),
                "circumferential": 3,
                "maximal": 4,
            }
            | scope,
            {"id": "research", "purpose": "Research", "endoscopy_date": day(200)} | scope,
        ],
        "adverse_events": [
            {"id": "retested", "number": 1, "test": 1, "onset_date": day(27)} | event,
            {"id": "retested", "number": 2, "test": 2, "onset_date": day(48)} | event,
            {"id": "failed", "number": 1, "test": 1, "onset_date": day(20)}
            | event
            | {"serious": 1, "narrative": "Choked."},
        ],
        "deviations": [{"id": "plain", "deviation": "Ineligible"}],
    }


def built(best3, tables):
    frames = {
        name: pd.DataFrame(own).reindex(columns=list(best3.spec.files[name].columns))
        for name, own in tables.items()
    }
    return build_trial(best3, export_from_frames(best3.spec, frames, best3.spec_name))


@pytest.fixture(scope="module")
def small(best3):
    return built(best3, records())


@pytest.fixture(scope="module")
def simulated(best3):
    frames = best3.simulate(np.random.default_rng(1), 0.3)
    return build_trial(best3, export_from_frames(best3.spec, frames, best3.spec_name))


@pytest.mark.parametrize(
    ("who", "diagnosed", "days"),
    [
        ("plain", False, 300),
        ("coded", True, 55),  # the earlier of two routes
        ("unreviewed", None, 300),
        ("linked", True, 300),  # on the day of the search
        ("late", False, 300),
        ("moved", False, 100),
        ("research", False, 199),  # linkage repeats the research endoscopy's finding
        ("dropout", False, 300),
        ("found", True, 50),
        ("team", False, 300),  # known to the trial alone
    ],
)
def test_the_primary_endpoint(small, who, diagnosed, days):
    row = small.participants.set_index("id").loc[who]
    assert (None if pd.isna(row.diagnosed) else row.diagnosed) == diagnosed
    assert row.months * MONTH == pytest.approx(days)


def test_all_known_cases_add_the_trials_own(small):
    people = small.participants.set_index("id")
    assert set(people.index[people.diagnosed_any.fillna(False)]) == {
        "coded",
        "linked",
        "found",
        "team",
    }
    assert people.months_any["team"] * MONTH == pytest.approx(70)
    assert set(people.index[people.known_case]) == {"coded", "linked", "late", "found", "team"}
    assert (people.severity_3["found"], people.severity_4["team"]) == (True, True)


def test_the_populations(small):
    everyone = set(small.participants.id)
    left = {
        name: everyone - set(small.members(name).id)
        for name in ("followed", "itt", "pp", "pp_1", "pp_2", "pp_3")
    }
    assert left == {
        "followed": set(),
        "itt": {"dropout"},
        "pp": {"dropout", "plain"},
        "pp_1": everyone,  # no practice has 20 reviews
        "pp_2": {"dropout", "plain"},
        "pp_3": {"dropout", "plain", "coded", "team"},
    }
    assert set(small.members("safety").id) == {"found", "team", "retested", "failed"}
    assert set(small.members("invited").id) - set(small.members("responded").id) == {"silent"}


@pytest.mark.parametrize(("short", "excluded"), [(4, False), (5, True)])
def test_a_practice_goes_above_one_in_five_on_short_medication(best3, short, excluded):
    tables = records()
    extra = [f"extra{n}" for n in range(18)]
    tables["participants"] += [{"id": n, "practice": "U", "arm": 0, "opted_out": 0} for n in extra]
    tables["reviews"] += [
        {"id": n, "at_random": 1, "confirmed": 0, "duration": 1 if i < short - 1 else 5}
        for i, n in enumerate(extra)
    ]
    tables["practices"][0] |= {"enrolled": 26}
    tables["age_sex"][0] |= {"age_50": 26, "total": 26}
    tables["medication"][0] |= {"dose_standard": 26, "total": 26}
    trial = built(best3, tables)
    assert set(trial.members("pp_2").practice) == ({"T"} if excluded else {"T", "U"})
    assert set(trial.members("pp_1").practice) == (set() if excluded else {"U"})


def test_adverse_events_in_each_way_of_counting(small):
    study = Study(small)
    record = study.run("harms").record
    found = {name: (own["n"], own["events"]) for name, own in record.each("term").items()}
    # The first test's event is on day 7. The repeat's is on day 8, and overall only it counts.
    assert found == {
        "First test": (3, 1),
        "Repeat test": (1, 0),
        "Overall": (3, 0),
        "Total": (4, 1),
    }
    assert (record["attempted"], record["affected"], record["after_failure"], record["later"]) == (
        4,
        2,
        1,
        1,
    )
    (listing,) = view_of(Page(study, load_style()), "serious").listings()
    assert [(row.cells[0], row.cells[-1]) for row in listing.rows] == [("failed", "Choked.")]


@pytest.mark.parametrize(
    ("file", "change", "place"),
    [
        ("age_sex", {"age_60": 1}, r"baseline.xlsx.*row 2.*Total"),
        ("age_sex", {"age_60": 1, "total": 9}, r"practices.csv, row 2.*age and sex.*practice: U"),
        ("medication", {"dose_low": 1, "total": 9}, r"practices.csv, row 2.*medication"),
        ("reviews", {"diagnosis_date": day(-1)}, r"reviews.csv, row 2.*before follow-up began"),
        ("linkage", {"diagnosis_date": day(-1)}, r"linkage.csv, row 2.*before follow-up began"),
        ("participants", {"arm": 1}, r"participants.csv, row 2.*cannot be in both.*practice: U"),
        ("invitations", {"eligible": 0}, r"tests.csv, row 2.*no eligibility"),
    ],
)
def test_bad_input_names_its_place(best3, file, change, place):
    tables = records()
    tables[file][0] |= change
    with pytest.raises(InputError, match=f"(?s){place}"):
        built(best3, tables)


def test_every_analysis_copes_with_thirteen_participants(small):
    page = Page(Study(small), load_style())
    for name, settings in small.plan.analyses.items():
        if settings.kind not in ("flow", "cluster_rate") and name != "anxiety":
            text = words(view_of(page, name).report())
            assert not {"nan", "inf"} & set(text.replace("(", " ").split()), name
    assert "not estimable" in words(view_of(page, "primary").report())


def test_the_plans_tables_of_sample_size(small):
    study = Study(small)
    found = [
        [own["size"] for own in study.run(name).record.each("level").values()]
        for name in ("sizes", "low_uptake")
    ]
    # As printed in the plan, but for the six rows under "Notes on the analysis plan".
    assert found[0] == [
        6764,
        7098,
        6456,
        6894,
        6638,
        6184,
        7382,
        5818,
        7816,
        7190,
        6380,
        6764,
        6764,
    ]
    assert found[1] == [6768, 8260, 5388, 7064, 4718, 8886, 9350, 10126]


def test_weighted_follow_up_on_paper(best3):
    mean = best3.scripts.function("design", "mean_follow_up")
    practices = pd.DataFrame({"months": [8, 18, 12], "equivalent": [100, 50, 50]})
    assert mean(practices) == pytest.approx((800 + 900 + 600) / 200)
    assert mean(practices, 125) == pytest.approx((900 + 600 + 200) / 125)


def test_missed_diagnoses_on_paper(best3):
    totals = best3.scripts.function("analyses", "missed_totals")
    counts = {"B0": 20, "N0": 2000, "B01": 3, "N01": 200, "B10": 6, "N10": 600, "B11": 1, "N11": 35}
    counts |= {"B12": 23, "N12": 400, "N13": 50, "B14": 18, "N14": 40, "B15": 2, "B16": 1}
    # T1 = 25 - 1. T2 = 2 + 1 + 6 × 0.9. T3 = 10 - 6. T4 = 3 + 32.4 × 1.8 × (1 + 6 / 4).
    expected = {"T1": 24, "T2": 8.4, "T3": 4, "R0": 1.8, "T4": 148.8, "missed": 128.8 / 148.8}
    assert totals(counts, 0.8) == pytest.approx(expected)
    assert np.isnan(totals(counts | {"B10": 10}, 0.8)["missed"])


def test_the_counts_behind_the_missed_diagnoses(small):
    record = Study(small).run("missed").record
    expected = {
        "B0": 3,
        "N0": 7,
        "B01": 1,
        "N01": 1,
        "N10": 2,
        "B12": 2,
        "N12": 3,
        "N13": 2,
        "B14": 2,
    }
    assert {name: record[name] for name in expected} == expected


def test_undiagnosed_cases_are_a_share_of_everyone_tested(best3):
    tables = records()
    found = {"id": "retested", "endoscopy_date": day(310)}
    tables["endoscopies"].append(tables["endoscopies"][-1] | found)
    record = Study(built(best3, tables)).run("undiagnosed").record
    # The one negative of three tested is a case, as is the one of seven seen in usual care.
    assert record.at(subgroup="Had the test")["undiagnosed"] == pytest.approx(1 / 3)
    # 7/7 against 1/3: 10 × (7 × 2)² / (7 × 3 × 8 × 2).
    assert record.part("chi_squared")["chisq"] == pytest.approx(35 / 6)


def test_a_coded_report_hides_opt_outs_by_arm_and_keeps_the_design(best3):
    plan, _ = blinded_plan(best3.plan, "coded", set(), arms_known=True)
    assert not any(stage.by_arm for stage in plan.analyses["flow"].stages)
    assert plan.analyses["dropouts"].reveals_arm
    assert plan.analyses["power"].reveals_arm
    assert not plan.analyses["sizes"].reveals_arm


def test_an_analysis_declared_to_use_no_data_cannot_read_them(small):
    run = Study(small).run("sizes")
    for read in (Context.data, Context.table, Context.results_of):
        with pytest.raises(InputError, match="uses_data: false"):
            read(Context(run), "participants")


def test_the_change_in_anxiety_has_r_s_signed_rank_test(simulated):
    scores = simulated.table("questionnaires").pivot(index="id", columns="visit", values="stai6")
    change = ((scores["Day 7 to 14"] - scores["Baseline"]) * 6 / 20).round()
    found = run_r(
        "wilcox.test(d$change, exact = FALSE)$p.value", change.to_frame("change").dropna()
    )
    assert Study(simulated).run("anxiety").record["p"] == pytest.approx(found.x[0])


def test_imputation_draws_from_records_with_the_same_code(best3):
    tables = records()
    tables["linkage"] = tables["linkage"][1:]
    people = everyone(built(best3, tables))
    done = best3.scripts.call("analyses", "unreviewed_records", people, np.random.default_rng(1))
    # The only donor was confirmed, and the diagnosis takes the date of the record's own code.
    row = done.set_index("id").loc["unreviewed"]
    assert (row.diagnosed, row.months * MONTH) == (True, pytest.approx(50))
    assert people.diagnosed.isna().sum() == 1


def test_imputing_the_routes_keeps_every_observed_case(best3, simulated):
    people = everyone(simulated)
    done = best3.scripts.call("analyses", "unused_routes", people, np.random.default_rng(1))
    settled = people.diagnosed.fillna(False) | (people.reviewed & people.linkage)
    pd.testing.assert_frame_equal(done[settled], people[settled])
    assert done.diagnosed.notna().all()


def test_the_simulated_trial_has_the_plans_size(best3):
    frames = best3.simulate(np.random.default_rng(2))
    practices = frames["practices"]
    assert practices.groupby("design").enrolled.sum().to_dict() == {"CLR": 7844, "PLR": 5390}
    months = ((practices.search_date - practices.letter_date).dt.days - 15).dropna() / MONTH
    assert months.between(8, 18).all()
    # Four standard errors.
    assert len(frames["attenders"]) / len(frames["invitations"]) == pytest.approx(0.24, abs=0.021)


def test_the_forest_plot_holds_every_cluster_level_test(simulated):
    view = view_of(Page(Study(simulated), load_style()), "primary")
    labels = [row.label for row in view.forest().content.draw.__self__.rows]
    assert labels[3] == "Cluster-level t-test"
    assert labels[6:8] == ["If ICC = 0.0250", "Permutation test"]


def everyone(trial):
    return trial.user_frame(trial.members("itt"))
