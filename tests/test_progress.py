from types import SimpleNamespace

from sapstats.cli import common


def test_a_log_gains_a_step_only_after_some_silent_seconds(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=iter([0, 1, 6, 6, 7]).__next__)
    monkeypatch.setattr(common, "time", clock)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    with common.progress("Work") as step:
        for name in ("one", "two", "three"):
            step(name)
    assert capsys.readouterr().err == "Work\nWork: two\n"
