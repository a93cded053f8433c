"""Every command is run on an export with planted secrets, and every file is searched for them.

The commands come from the command line itself and the files from the disk, so a new one of either
is covered without a word here, unless it needs an argument that `ARGUMENTS` lacks.
"""

import io
import re
import typing
import zipfile

import numpy as np
import pandas as pd
import typer

from sapstats.cli.app import app
from sapstats.trial.blinding import Mode
from tests.command import contents, pdf_pages
from tests.programs import verify_obstacle
from tests.starting import run

PERSONAL = re.compile(r"ZQID\d+|ZQNOTE|ZQNAME", re.IGNORECASE)
TREATMENTS = re.compile(r"zentamab|dummicillin", re.IGNORECASE)
DESIGN = "The trial compares two treatments."
NEW = (
    "new t --data e.csv --arm arm --control Dummicillin --continuous y --adjust age "
    "--subgroups sex,earlier --baseline age,received,zentamab_mg --continuous ZentamabLevel"
)
ARGUMENTS = {
    "trial": "t",
    "old": "_output/t",
    "new": "_output/t",
    "folder": "_output/t",
    "files": "_output/t/report.docx",
    "style": "--style nejm",
    "out": "--out _output/other",
}
# These name rows on the terminal, to the person who holds the export.
NAME_ROWS = ("new", "check")
# These need the trial's own simulator, and read no export.
NEED_MORE = ("simulate", "calibrate")


def export(n=60):
    rng, arm = np.random.default_rng(0), ["Dummicillin", "Zentamab"] * (n // 2)
    return pd.DataFrame(
        {
            "id": [f"ZQID{i:03}" for i in range(n)],
            "name": [f"ZQNAME {i}" for i in range(n)],
            "arm": arm,
            "received": arm,
            "zentamab_mg": rng.integers(1, 30, n),
            "earlier": rng.choice(["Zentamab10mg", "dummicillins", "Surgery"], n),
            "sex": rng.choice(["Female", "Male"], n),
            "age": [560, *rng.integers(40, 80, n - 1)],
            "y": rng.normal(6, 1, n).round(2),
            "ZentamabLevel": rng.normal(9, 1, n).round(2),
            "comment": ["ZQNOTE moved house"] * 3 + [""] * (n - 3),
        }
    )


def invocations():
    """Each command's name, blinding mode and arguments, with `render` first to give a report."""
    commands = typer.main.get_command(app).commands
    for name in sorted(set(commands) - {"new"}, key=lambda name: name != "render"):
        options = {parameter.name: parameter for parameter in commands[name].params}
        if "port" in options:  # a server never returns, and serves what `render` writes
            continue
        needed = [key for key, parameter in options.items() if parameter.required]
        line = " ".join([name, *(ARGUMENTS.get(key, "") for key in needed)])
        line += " --engine builtin" if "engine" in options else ""
        line += " --html _output/changes.html" if "html" in options else ""
        yield name, "", line, set(needed) <= set(ARGUMENTS)
        for mode in typing.get_args(Mode) if "blind" in options else ():
            yield name, mode, f"{line} --blind {mode}", True


def text_of(path, content):
    if path.suffix == ".pdf":
        return " ".join([*pdf_pages(path), content.decode("latin-1")])
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b" ".join(archive.read(name) for name in archive.namelist())
    return content.decode("utf-8", "replace")


def test_no_command_discloses_a_participant_or_a_blinded_treatment(tmp_path):
    export().to_csv(tmp_path / "e.csv", index=False)
    before, seen = contents(tmp_path), set()
    for name, mode, line, is_whole in [("new", "", NEW, True), *invocations()]:
        assert is_whole, f"add what `{name}` needs to ARGUMENTS"
        status, said = run(tmp_path, line)
        may_refuse = name in NEED_MORE or (name == "verify" and verify_obstacle())
        assert status == 0 or (may_refuse and status == 2), said
        assert name in NAME_ROWS or not PERSONAL.search(said), line
        assert not (mode and TREATMENTS.search(said)), line
        after = contents(tmp_path)
        for file in (file for file in after if after[file] != before.get(file)):
            text = f"{file} {text_of(tmp_path / file, after[file])}"
            if "/confidential/" in file:
                assert not mode and "ZQNAME" not in text and "ZQNOTE" not in text, file
                seen |= {"identifiers"} if PERSONAL.search(text) else set()
                continue
            assert not PERSONAL.search(text), file
            if mode and not file.startswith("_keys/"):
                seen |= {file.rpartition(".")[2]} if DESIGN in text else set()
                assert not TREATMENTS.search(text), file
                assert "received" not in text or not file.endswith("results.csv")
        before = after
    # The search can see into each format.
    assert seen == {"identifiers", "html", "pdf", "docx"}
