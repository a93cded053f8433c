"""Whatever goes wrong, the previous output stays whole and the message says what to do."""

import errno
import hashlib
import json
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.render import pipeline
from sapstats.render.folder import replacing
from sapstats.report.options import Options
from sapstats.spec.project import Project
from sapstats.trial.definition import read_definition
from tests.command import contents, html_text, sapstats
from tests.projects import NAME, people, write_project

PLAN = """
analyses:
  ages: {kind: summary, variables: age, clause: 1}
  weights: {kind: summary, variables: weight, clause: 2}
clauses: {1: Age, 2: Weight, 3: Prose, 4: {title: Costs, status: elsewhere, note: Another plan.}}
"""
DOCUMENT = '# Results {clause="3"}\n\n```{python}\ntrial.analysis("ages").table()\n```\n'
PEOPLE = people(arm=["A", "A", "B", "B"], age=[40, 50, 60, 70], weight=[1, 2, 3, 4])


def render(root, **options):
    return pipeline.render(Options(Project(root), NAME), ["html"], engine="builtin", **options)


@pytest.fixture(scope="module")
def first_render(tmp_path_factory):
    root = tmp_path_factory.mktemp("first")
    write_project(root, PEOPLE, PLAN, DOCUMENT)
    render(root)
    return root


@pytest.fixture
def root(first_render, tmp_path):
    """A project whose data have changed since it was rendered."""
    root = shutil.copytree(first_render, tmp_path / "Étude n° 1 (copie)")
    write_project(root, PEOPLE.assign(age=[41, 51, 61, 71]), PLAN, DOCUMENT)
    return root


def output(root):
    return root / "_output" / NAME


def edit(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_a_path_with_spaces_and_accents_renders_afresh_in_every_format(root):
    done = sapstats("render", "--engine", "builtin", cwd=root / "reports")
    assert done.returncode == 0, done.stderr
    assert [Path(line).name for line in done.stdout.splitlines()] == [
        "report.html",
        "report.pdf",
        "report.docx",
    ]
    assert "46.0 (7.1)" in html_text(output(root) / "report.html")
    assert "does not meet clause 2" in done.stderr


def test_coverage_is_computed_from_what_was_shown(first_render):
    coverage = pd.read_csv(output(first_render) / "coverage.csv", keep_default_na=False)
    assert coverage[["status", "outputs"]].to_numpy().tolist() == [
        ["reported", "Table 1"],
        ["missing", ""],
        ["reported", "Section 1"],
        ["elsewhere", ""],
    ]
    assert set(pd.read_csv(output(first_render) / "results.csv").analysis) == {"ages"}


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("plan.yml", "variables: age", "varaibles: age", "Did you mean `variables`"),
        ("plan.yml", "variables: age", "variables: aeg", "Did you mean `age`"),
        ("report.qmd", '"ages").table()', '"ages").table()\n1 / 0', "report.qmd, line 10"),
        ("report.qmd", "# Results", "See @tbl-nowhere.\n\n# Results", "tbl-nowhere"),
        ("report.qmd", f'load("{NAME}")', f'load("{NAME}", data="absent.csv")', "absent.csv"),
    ],
)
def test_bad_input_exits_with_2(root, file, old, new, message):
    before = contents(output(root))
    edit(root / "reports" / NAME / file, old, new)
    done = sapstats("render", NAME, "--to", "html", "--engine", "builtin", cwd=root)
    assert (done.returncode, message in done.stderr, "Traceback" in done.stderr) == (
        2,
        True,
        False,
    ), done.stderr
    assert contents(output(root)) == before


KILLED = """
import os, pathlib, sys
from sapstats.report.options import Options
from sapstats.kinds.registry import KINDS
from sapstats.render import pipeline
from sapstats.spec.project import find_project

def progress(step):
    if step.startswith(sys.argv[1]):
        os._exit(9)

def rename(path, target, rename=pathlib.Path.rename):
    progress("Renaming " + path.suffix)
    return rename(path, target)

pathlib.Path.rename = rename
pipeline.render(Options(find_project(), "example"), ["html"], None, "builtin", progress)
"""


def killed_at(root, step):
    assert (
        subprocess.run([sys.executable, "-c", KILLED, step], cwd=root, check=False).returncode == 9
    )


@pytest.mark.parametrize(
    "step", ["Running cell 2", "Drawing", "Typesetting", "Writing", "Renaming"]
)
def test_a_killed_render_leaves_the_previous_output_and_no_obstacle(root, step):
    before = contents(output(root))
    killed_at(root, step)
    assert contents(output(root)) == before
    render(root)
    assert contents(output(root))["results.csv"] != before["results.csv"]
    assert [path.name for path in (root / "_output").iterdir() if path.is_dir()] == [NAME]


def test_killed_between_the_two_renames_the_next_run_restores_the_previous_output(root):
    before = contents(output(root))
    killed_at(root, "Renaming .new")
    edit(root / "reports" / NAME / "report.qmd", "ages", "absent")
    with pytest.raises(InputError, match="no analysis is `absent`"):
        render(root)
    assert contents(output(root)) == before


@pytest.mark.parametrize("method", ["write_text", "write_bytes", "mkdir"])
def test_a_full_disk(root, monkeypatch, method):
    before, real = contents(output(root)), getattr(Path, method)

    def full(path, *arguments, **options):
        if path.name == "_output":
            return real(path, *arguments, **options)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, method, full)
    with pytest.raises(InputError, match="The disk is full"):
        render(root)
    assert contents(output(root)) == before


@pytest.mark.parametrize("refused", [NAME, f".{NAME}.new"])
def test_a_file_that_is_open_in_word(root, monkeypatch, refused):
    before, rename = contents(output(root)), Path.rename

    def as_windows(path, target):
        # Windows will not rename a folder while a file in it is open.
        if path.name == refused:
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_windows)
    with pytest.raises(InputError, match="as in Word"):
        render(root)
    assert contents(output(root)) == before


def test_a_second_render_at_once_is_turned_away(root):
    before = contents(output(root))
    with pytest.raises(KeyboardInterrupt), replacing(output(root)):
        second = sapstats("render", NAME, "--engine", "builtin", cwd=root)
        raise KeyboardInterrupt
    assert second.returncode == 2
    assert "Another sapstats command" in second.stderr
    assert contents(output(root)) == before


def test_a_folder_of_the_users_is_never_emptied(root):
    before = contents(root / "data")
    with pytest.raises(InputError, match="was not written by sapstats"):
        render(root, out=root / "data")
    assert contents(root / "data") == before


def test_stale_outputs_go_and_the_users_own_files_stay(root):
    manifest = output(root) / "manifest.json"
    listed = json.loads(manifest.read_text(encoding="utf-8"))
    manifest.write_text(
        json.dumps(listed | {"files": [*listed["files"], "report.pdf"]}), encoding="utf-8"
    )
    (output(root) / "report.pdf").write_bytes(b"stale")
    (output(root) / "my comments.docx").write_bytes(b"mine")
    render(root)
    assert not (output(root) / "report.pdf").exists()
    assert (output(root) / "my comments.docx").read_bytes() == b"mine"


def test_a_draft_never_replaces_a_final_report(root):
    edit(output(root) / "manifest.json", '"draft"', '"final"')
    with pytest.raises(InputError, match="a draft never replaces"):
        render(root)


def test_a_read_only_file_of_the_users_leaves_no_old_copy(root, monkeypatch):
    unlink = os.unlink

    def as_windows(path, *, dir_fd=None):
        if not os.lstat(path, dir_fd=dir_fd).st_mode & stat.S_IWUSR:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_windows)
    (signed := output(root) / "signed.pdf").touch(0o444)
    render(root)
    assert list((root / "_output").rglob("signed.pdf")) == [signed]


def test_a_render_from_inside_its_folder_stops_before_it_starts(root, monkeypatch):
    monkeypatch.chdir(output(root))
    with pytest.raises(InputError, match="Change to another folder"):
        render(root)


def fingerprint(root, **options):
    pipeline.render(Options(Project(root), NAME, **options), ["html"], engine="builtin")
    return json.loads((output(root) / "manifest.json").read_bytes())["fingerprint"]


def test_the_fingerprint_is_the_same_with_windows_line_ends(root):
    before = fingerprint(root)
    for path in (*root.glob("reports/*/*"), *root.glob("data_spec/*")):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert fingerprint(root) == before


def test_the_fingerprint_follows_a_style_file_and_an_included_file(root):
    style, part = root / "mine.yml", root / "part.md"
    edit(
        root / "reports" / NAME / "report.qmd", "# Results", "{{< include /part.md >}}\n\n# Results"
    )
    seen = set()
    for digits, words in ((1, "One."), (2, "One."), (2, "Two.")):
        style.write_text(f"ratio_digits: {digits}", encoding="utf-8")
        part.write_text(words, encoding="utf-8")
        seen.add(fingerprint(root, style=str(style)))
    assert len(seen) == 3
    listed = json.loads((output(root) / "manifest.json").read_bytes())["presentation"]
    assert listed["part.md"] == hashlib.sha256(b"Two.").hexdigest() and "mine.yml" in listed


def test_a_checksum_that_was_stored_with_windows_line_ends_still_matches(root):
    name = f"reports/{NAME}/plan.yml"
    content = (root / name).read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
    (root / name).write_bytes(content)
    definition = read_definition(Project(root), NAME, KINDS)
    assert definition.is_unchanged(name, hashlib.sha256(content).hexdigest())
    assert not definition.is_unchanged(name, hashlib.sha256(content + b"#").hexdigest())
