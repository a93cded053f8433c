import shutil

from sapstats.scaffold.files import adding, project_for


def test_a_kill_while_the_export_is_copied_leaves_no_trial_and_no_obstacle(tmp_path, monkeypatch):
    (export := tmp_path / "e.csv").write_text("id\n1\n", encoding="utf-8")
    files = {"reports/t/plan.yml": "", "data/t/a.csv": export, "data/t/b.csv": export}
    killed, copy = tmp_path / "killed", shutil.copyfileobj

    def watched(source, target):
        if "b.csv" in target.name and not killed.exists():
            shutil.copytree(tmp_path / "project", killed)
        copy(source, target)

    monkeypatch.setattr(shutil, "copyfileobj", watched)
    (tmp_path / "project").mkdir()
    with adding(tmp_path / "project", files):
        assert project_for("t", killed).trials() == []
    with adding(killed, files):
        assert sorted(path.name for path in (killed / "data/t").iterdir()) == ["a.csv", "b.csv"]
