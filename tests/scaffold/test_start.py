import re
import shlex
import subprocess

import pandas as pd
import pytest

from sapstats.document.current import fresh_session
from sapstats.document.report import load
from sapstats.document.session import Session
from sapstats.report.options import Options
from sapstats.scaffold import start
from sapstats.spec.project import Project
from tests.command import contents, html_text, pdf_pages, word_text
from tests.programs import needs_git
from tests.projects import rows as table_rows
from tests.reference import data_folder, expected, needs_reference
from tests.starting import run, study_of

EXPORT = """\
id,arm,days,died,status,CNSR,age,stage,score,reply
1,P,10,1,2,0,50,1,3.5,CR
2,P,20,0,1,1,60,2,4.5,PD
3,P,30,1,2,0,70,1,2.0,SD
4,P,45,1,2,0,55,2,6.0,PD
5,D,15,0,1,1,65,1,5.5,PR
6,D,25,1,2,0,75,2,7.0,CR
7,D,35,0,1,1,45,1,6.5,SD
8,D,90,0,1,1,80,2,8.0,PR
9,,40,1,2,0,52,1,1.0,PD
"""


def new(folder, options, export=EXPORT, name="t"):
    (folder / "export.csv").write_text(export, encoding="utf-8")
    return run(folder, f"new {name} --data export.csv --arm arm --control p {options}")


@pytest.mark.parametrize("event", ["died", "status=2", "CNSR=0"])
def test_declared_codings_give_the_same_events(tmp_path, event):
    assert new(tmp_path, f"--survival days,{event}")[0] == 0
    record = study_of(tmp_path).run(event.partition("=")[0].lower()).record
    assert [record.at(term=arm)["events"] for arm in "PD"] == [3, 1]


def test_several_codes_for_an_event(tmp_path):
    assert new(tmp_path, "--binary reply=cr+PR/SD+PD")[0] == 0
    record = study_of(tmp_path).run("reply").record
    assert [record.at(term=arm)["events"] for arm in "PD"] == [1, 3]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--survival days,status", "--survival days,status=CODE"),
        ("--survival days,CNSR", "--survival days,CNSR=CODE"),
        ("--binary reply=CR+PR", "--binary reply=CR+PR/PD+SD"),
        ("--binary status=3", "has no `3`"),
        ("--binary died --adjust agee", "Did you mean `age`?"),
        ("--binary died --adjust arm", "is the arm"),
        ("--binary died --subgroups died", "is an outcome"),
        ("--binary died --control X", "`--control X` is not in arm"),
        ("--binary died --id stage", "one row for each participant"),
        ("--continuous reply", "column reply"),
        ("--survival days", "TIME,EVENT"),
        ("--binary died --set shet=1", "Did you mean `sheet`?"),
        ("", "an outcome"),
    ],
)
def test_a_refusal_names_the_remedy_and_writes_nothing(tmp_path, options, words):
    status, said = new(tmp_path, options)
    assert status == 2 and words in said
    assert [path.name for path in tmp_path.iterdir()] == ["export.csv"]


def test_an_ambiguous_number_is_settled_by_an_option(tmp_path):
    export = "arm;x\nP;1,234\nP;2,345\nD;3,456\nD;4,567\n"
    status, said = new(tmp_path, "--continuous x", export)
    assert status == 2 and "--set decimal=" in said
    assert new(tmp_path, "--continuous x --set decimal=,", export)[0] == 0
    assert study_of(tmp_path).run("x").record.at(term="P")["mean"] == pytest.approx(1.7895)


def test_the_plan_that_is_chosen(tmp_path):
    options = "--continuous score --survival days,died --adjust stage --subgroups age"
    status, said = new(tmp_path, options)
    assert status == 0 and "splits it at its median" in said and "Rows with no arm: 1" in said
    study = study_of(tmp_path)
    plan = study.trial.plan
    score, died = plan.analyses["score"], plan.analyses["died"]
    assert (score.role, died.role, score.benefit) == ("primary", "secondary", None)
    assert list(died.models) == ["unadjusted", "adjusted"] and died.main == "adjusted"
    # The shorter arm ends at 45 days.
    assert died.landmarks == (14, 28, 42) and died.restricted_mean == (42,)
    assert list(study.trial.cohort().frame.age_group.value_counts()) == [4, 4]
    assert list(study.trial.exclusions("itt").dropna()) == ["No arm recorded"]


def test_a_wrong_cell_leaves_files_to_correct_it_in(tmp_path):
    status, said = new(tmp_path, "--survival days,died", EXPORT.replace(",20,", ",-20,"))
    assert status == 2 and "row 3, column days" in said
    assert (tmp_path / "data_spec" / "t.yml").is_file()


def test_nothing_is_overwritten_or_left_half_written(tmp_path, monkeypatch):
    (tmp_path / ".gitignore").write_text("mine", encoding="utf-8")
    (tmp_path / "export.csv").write_text(EXPORT, encoding="utf-8")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(start, "check", lambda *_, **__: 1 / 0)
        new(tmp_path, "--binary died")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".gitignore", "export.csv"]
    assert (tmp_path / ".gitignore").read_text(encoding="utf-8") == "mine"
    assert new(tmp_path, "--binary died")[0] == 0
    before = contents(tmp_path)
    assert new(tmp_path, "--continuous score", name="T")[0] == 2
    assert new(tmp_path, "--continuous score", name="../up")[0] == 2
    assert new(tmp_path, "--continuous score", name="second")[0] == 0
    assert before.items() <= contents(tmp_path).items()
    assert before[".gitignore"].startswith(b"mine\n")


@needs_git
def test_git_sees_no_data(tmp_path):
    project = tmp_path / "project"
    for name in ("_output/t/report.pdf", "_keys/t.yml", "my [1] export.csv", "../outside.csv"):
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(EXPORT, encoding="utf-8")
    for name, data in (("a", "'my [1] export.csv'"), ("b", "../outside.csv")):
        assert run(project, f"new {name} --data {data} --arm arm --control P --binary died")[0] == 0
    assert (project / "data" / "b" / "outside.csv").is_file()
    subprocess.run(["git", "init", "-q"], cwd=project, check=True)
    seen = subprocess.check_output(["git", "status", "-suall"], cwd=project, text=True)
    assert "plan.yml" in seen and not any(word in seen for word in (".csv", "_output", "_keys"))


def test_awkward_names_stay_text(tmp_path):
    outcome, arm = "Größe `{python} 1/0` <b>*a*</b> #1 @fig-x $5$", 'R&D: "no" {x} \\ #1'
    export = EXPORT.replace("score", outcome).replace(",age,", ',"Âge, ans",')
    export = export.replace("died", '"Died (0=no, 1=yes)"').replace(",stage,", ",true,")
    export = export.replace(",D,", ',"' + arm.replace('"', '""') + '",')
    options = ["--continuous", outcome, "--binary", "Died (0=no, 1=yes)"]
    status, said = new(tmp_path, shlex.join([*options, "--adjust", '"Âge, ans",true']), export)
    assert status == 0, said
    assert run(tmp_path, "render t --engine builtin")[0] == 0
    out = tmp_path / "_output" / "t"
    pdf = " ".join(pdf_pages(out / "report.pdf"))
    for text in (html_text(out / "report.html"), word_text(out / "report.docx"), pdf):
        assert outcome in text and arm in text and "Âge, ans" in text
    assert set(pd.read_csv(out / "coverage.csv").status) == {"reported"}


COLON = "colon --control Observation --adjust age,sex,nodes,differentiation --survival time,event"
CGD = "cgd --control Placebo --adjust age --count infections,followup_days"
AGAINST_R = {
    "colon.cox.adjusted.efron": (COLON, "event.adjusted", "hr"),
    "colon.cox.stratified.efron": (
        f"{COLON} --strata obstruction,surgery_gap",
        "event.adjusted",
        "hr",
    ),
    "cgd.cox.unadjusted.efron": (
        "cgd --control Placebo --survival time,event",
        "event.unadjusted",
        "hr",
    ),
    "cgd_gap.frailty_gamma.id.estimated.dense.efron": (
        "cgd_gap --control Placebo --adjust age --survival time,event --cluster id",
        "event.adjusted",
        "hr",
    ),
    "cgd.poisson": (CGD, "infections.adjusted", "rr"),
    "cgd.poisson_gamma.centre.ml": (f"{CGD} --cluster centre", "infections.adjusted", "rr"),
    "btheb.ancova.ols": (
        (
            "btheb --control 'Usual care' --continuous bdi_2m,bdi_baseline --adjust "
            "antidepressant,episode"
        ),
        "bdi_2m.adjusted",
        "estimate",
    ),
    "respiratory_final.logistic": (
        "respiratory_final --control Placebo --binary good --adjust baseline,age --strata centre",
        "good.adjusted",
        "or",
    ),
}


@needs_reference
@pytest.mark.parametrize("case", AGAINST_R)
def test_results_match_r(tmp_path, case):
    command, analysis, effect = AGAINST_R[case]
    data, options = command.split(" ", 1)
    path = shlex.quote(str(data_folder() / "data" / f"{data}.csv"))
    status, said = run(tmp_path, f"new t --data {path} --arm arm {options}")
    assert status == 0, said
    study = study_of(tmp_path)
    study.run(analysis.partition(".")[0])
    rows, theirs = study.results(), expected(case)
    rows = rows[(rows.analysis == analysis) & rows.term.isin(study.trial.arms[1:])]
    rows = rows[rows.statistic.isin([effect, "se"])]
    assert len(rows) == 2 * len(study.trial.arms[1:])
    for row in rows.itertuples():
        assert row.value == pytest.approx(theirs[f"arm{row.term}", row.statistic], rel=1e-5)


def report_of(folder, analysis, **options):
    with fresh_session(Session(options=Options(Project(folder), "t", **options))):
        return load("t").analysis(analysis)


def test_many_arms_share_a_concluding_sentence(tmp_path):
    means = {"P": 0, "A": 0, "B": 50, "C": 0}
    rows = [f"{arm},{mean + x}" for arm, mean in means.items() for x in (1, 2, 3)]
    assert new(tmp_path, "--continuous y", "\n".join(["arm,y", *rows]))[0] == 0
    assert re.sub(r" \(.*?\)", "", str(report_of(tmp_path, "y").conclusion())) == (
        "No difference in Y was shown between these arms and P: A and C. "
        "Mean Y was higher with B than with P."
    )


def test_a_difference_that_overdispersion_explains_is_withdrawn(tmp_path):
    # One participant has 40 of the arm's 45 events, against 6 in the other arm.
    rows = [*["P,1,365.25"] * 6, *["D,1,365.25"] * 5, "D,40,365.25"]
    assert new(tmp_path, "--count falls,days", "\n".join(["arm,falls,days", *rows]))[0] == 0
    view = report_of(tmp_path, "falls")
    assert str(view.conclusion()).endswith("for D does not hold with those errors.")
    assert ["Person-years", "6.0", "6.0"] in table_rows(view.estimates())


def test_a_new_trial_can_be_reported_from_an_export_with_coded_arms(tmp_path):
    assert new(tmp_path, "--binary died")[0] == 0
    coded = tmp_path / "coded.csv"
    coded.write_text(EXPORT.replace(",P,", ",A,").replace(",D,", ",B,"), encoding="utf-8")
    view = report_of(tmp_path, "died", data=coded, blind="coded")
    assert table_rows(view.estimates())[0] == ["Events/total", "3/4", "1/4"]


def test_an_export_with_no_arms_is_refused_now_and_later(tmp_path):
    blank = EXPORT.replace(",P,", ",,").replace(",D,", ",,")
    assert "has no value in arm" in new(tmp_path, "--binary died", blank)[1]
    assert new(tmp_path, "--binary died")[0] == 0
    (tmp_path / "later.csv").write_text(blank, encoding="utf-8")
    status, said = run(tmp_path, "check t --data later.csv")
    assert status == 2 and "nobody has an arm" in said and "Faults: 1." in said


def test_a_statistical_file_gives_its_labels(tmp_path):
    import pyreadstat

    frame = pd.DataFrame({"rx": [1, 1, 2, 2], "t": [1, 2, 3, 4], "vital": [2, 2, 1, 2]})
    labels = {"rx": {1: "Drug", 2: "Placebo", 3: "Unused"}, "vital": {1: "Alive", 2: "Dead"}}
    pyreadstat.write_sav(frame, tmp_path / "e.sav", variable_value_labels=labels)
    command = "new t --data e.sav --arm rx --control 2 --time-unit years --survival t,vital"
    assert "`1 (Alive)`, `2 (Dead)`" in run(tmp_path, command)[1]
    assert run(tmp_path, f"{command}=dead")[0] == 0
    study = study_of(tmp_path)
    assert study.trial.arms == ("Placebo", "Drug") and study.trial.plan.time_unit == "years"
    assert [study.run("vital").record.at(term=arm)["events"] for arm in study.trial.arms] == [1, 2]
