"""What a kill, Ctrl+C or a full disk leaves. A copy of the disk at a step is what a kill would."""

import shutil
from pathlib import Path

import pytest

from sapstats.errors import InputError
from sapstats.render.folder import replacing, together, updating, write_manifest
from tests.command import contents
from tests.disks import full_at

PAIR = ("open", "closed")


def write(target, text):
    with replacing(target) as staging:
        (staging / "report").write_text(text, encoding="utf-8")
        write_manifest(staging, {})


def write_pair(root, text):
    with together(*(root / name for name in PAIR), otherwise=""):
        for name in PAIR:
            write(root / name, text)


def reports(root):
    return [contents(root / name).get("report") for name in PAIR]


@pytest.fixture
def root(tmp_path):
    write_pair(root := tmp_path / "out", "old")
    (root / "closed" / "minutes").write_bytes(b"mine")
    return root


@pytest.mark.parametrize("interrupted_after", range(5))
def test_a_pair_is_never_of_two_runs(root, monkeypatch, interrupted_after):
    """With 0 nothing interrupts. Otherwise the kills also fall while the renames are undone."""
    killed, rename = [], Path.rename

    def watched(path, target):
        rename(path, target)
        killed.append(shutil.copytree(root, root.with_name(f"killed-{len(killed)}")))
        if len(killed) == interrupted_after:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", watched)
        if interrupted_after:
            with pytest.raises(KeyboardInterrupt):
                write_pair(root, "new")
        else:
            write_pair(root, "new")
    assert killed and reports(root) == [b"old" if interrupted_after else b"new"] * 2
    for copy in (root, *killed):
        assert set(reports(copy)) != {b"old", b"new"}
        # The next run fails, which shows what it found and restored.
        with pytest.raises(ZeroDivisionError), together(*(copy / n for n in PAIR), otherwise=""):
            raise ZeroDivisionError
        assert reports(copy) in ([b"old"] * 2, [b"new"] * 2)
        assert (copy / "closed" / "minutes").read_bytes() == b"mine"


def test_what_a_killed_update_wrote_does_not_outlive_its_report(root, tmp_path):
    with updating(root / "closed", "work"):
        (root / "closed" / "work").mkdir()
        (root / "closed" / "work" / "rows.csv").touch()
        killed = shutil.copytree(root / "closed", tmp_path / "killed")
    write(killed, "new")
    assert set(contents(killed)) == {"report", "manifest.json", "minutes"}


def test_an_update_on_a_full_disk_keeps_the_manifest(root):
    before, refusal = contents(root), pytest.raises(InputError, match="disk is full")
    with refusal, full_at("manifest"), updating(root / "closed", "work"):
        pass
    assert contents(root) == before
