from tests.projects import NAME, people, write_project
from tests.starting import run

FRAME = people(arm=list("AABB"), age=[50, 60, 70, 80], falls=[1, 0, 2.5, 1], days=[5, -1, 5, 5])
PLAN = """
analyses:
  baseline: {kind: summary, variables: [agee, weight]}
  falls: {kind: count, outcome: falls, exposure: days}
"""
DERIVE = """
def derive(export, settings):
    people = export["people"]
    export.refuse("people", people.age > 75, "age", "Too old for the trial.")
    export.query("young", "people", people.age < 55, "age", "Younger than expected.")
    return {}
"""


def test_faults_of_every_source_come_in_one_pass(tmp_path):
    project = write_project(tmp_path, FRAME, PLAN)
    (project.folder(NAME) / "derive.py").write_text(DERIVE, encoding="utf-8")
    export = tmp_path / "data" / "people.csv"
    export.write_text(export.read_text("utf-8").replace("60", "sixty"), encoding="utf-8")
    status, said = run(tmp_path, f"check {NAME}")
    assert status == 2
    places = [
        said.index(words)
        for words in (
            "row 3, column age",
            "row 5, column age: Too old",
            "row 4, column falls",
            "row 3, column days",
            "no column `agee`",
            "no column `weight`",
            "Query young",
        )
    ]
    assert places == sorted(places) and "Faults: 6. Queries: 1." in said


def test_a_broken_plan_does_not_hide_the_data(tmp_path):
    write_project(tmp_path, FRAME.assign(id=[1, 1, 2, 3]), "titel: x")
    (tmp_path / "data" / "people.csv").write_text("arm,age,falls,days,id\nC,1,1,1,1\n", "utf-8")
    status, said = run(tmp_path, f"check {NAME}")
    assert status == 2 and "`titel`" in said and "row 2, column arm" in said
    assert "only when these are mended" in said


def test_a_missing_file_is_one_fault(tmp_path):
    write_project(tmp_path, FRAME, PLAN)
    (tmp_path / "data" / "people.csv").unlink()
    status, said = run(tmp_path, f"check {NAME}")
    assert status == 2 and "people.csv is missing" in said and "Faults: 1." in said


def test_queries_alone_pass(tmp_path):
    project = write_project(tmp_path, FRAME.assign(age=[50, 60, 70, 70]))
    (project.folder(NAME) / "derive.py").write_text(DERIVE, encoding="utf-8")
    status, said = run(tmp_path, f"check {NAME}")
    assert status == 0 and "row 2, column age (1): 50" in said
