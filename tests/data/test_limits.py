import subprocess
import sys
import zipfile

import pytest

from sapstats.data import limits
from sapstats.data.source import Source
from tests.exports import read, refusal

CAPPED = """
import resource, sys
from pathlib import Path
import openpyxl
from sapstats.data.infer import infer
from sapstats.errors import InputError

used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 300_000_000,) * 2)
for name in sys.argv[1:]:
    try:
        print(infer(Path(name)).frame.shape)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_oversized_files_are_refused_within_300_mb(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    (tmp_path / "long.csv").write_bytes(b"a,b\n" + b"1,2\n" * (2 * limits.ROWS))
    (tmp_path / "wide.csv").write_bytes(b"ab," * 3_000_000 + b"\n")
    (tmp_path / "line.csv").write_bytes(b"a" * (limits.LINE_CHARACTERS + 1))
    for name, member in {"packed.zip": "t.csv", "packed.xlsx": "xl/workbook.xml"}.items():
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, b"0" * (limits.SMALL_BYTES + 1))
    with zipfile.ZipFile(tmp_path / "bzip2.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("t.csv", "a\n1\n")
    assert "other than deflate" in str(refusal(Source, tmp_path / "bzip2.zip"))
    expected = {
        "large.csv": "2,000,000,000 bytes",
        "long.csv": "5,000,000 rows",
        "wide.csv": "20,000 columns",
        "line.csv": "10,000,000 characters in a line",
        "packed.zip": "200 times its packed size",
        "packed.xlsx": "200 times its packed size",
    }
    command = [sys.executable, "-c", CAPPED, *(str(tmp_path / name) for name in expected)]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert [line.split(". Check")[0] for line in run.stdout.splitlines()] == [
        f"{name} is past the limit of {limit}" for name, limit in expected.items()
    ], run.stderr


@pytest.mark.parametrize(("limit", "value"), [("ROWS", 3), ("COLUMNS", 2), ("CELLS", 6)])
def test_a_file_at_a_limit_is_read(tmp_path, monkeypatch, limit, value):
    arguments = (tmp_path, "a,b\n1,2\n3,4\n5,6\n", {"a": "text", "b": "text"})
    monkeypatch.setattr(limits, limit, value)
    assert read(*arguments)["t"].shape == (3, 2)
    monkeypatch.setattr(limits, limit, value - 1)
    assert "past the limit" in str(refusal(read, *arguments))


def test_a_huge_cell(tmp_path):
    assert "131,072 characters" in str(
        refusal(read, tmp_path, "a\n" + "x" * 200_000, {"a": "text"})
    )
