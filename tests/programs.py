"""The outside programs that tests use. One that is absent or half installed is a reason to skip."""

import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

import docx
import openpyxl
import pytest

from sapstats.kinds.registry import KINDS
from sapstats.refit import library
from sapstats.render import quarto

AXE = Path(__file__).resolve().parents[1] / "node_modules/axe-core/axe.min.js"
_OFFICE = {".docx": ("Writer", docx.Document), ".xlsx": ("Calc", openpyxl.Workbook)}


def skip_for(obstacle):
    if obstacle:
        pytest.skip(obstacle)


def needs(obstacle):
    """A mark that tries the program when a test wants it, not whenever tests are collected."""

    class Condition:
        def __bool__(self):
            skip_for(obstacle())
            return False

    return pytest.mark.skipif(Condition(), reason="")


@cache
def _output(program, *arguments):
    """What it prints, or None if it is absent or fails."""
    command = [shutil.which(program) or program, *arguments]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=300
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode("utf-8", "replace")


def r_obstacle(*packages):
    code = "for (p in commandArgs(TRUE)) if (!requireNamespace(p, quietly = TRUE)) cat('', p)"
    said = _output("Rscript", "-e", code, *packages)
    if said is None:
        return "R is absent, or does not run"
    lacking = [package for package in packages if package in said.split()]
    return f"R lacks {', '.join(lacking)}" if lacking else ""


@cache
def verify_obstacle():
    """Why `sapstats verify` could not refit every kind of analysis."""
    return r_obstacle(*library.packages_in("\n".join(library.definitions(KINDS).values())))


def _quarto_obstacle():
    if not shutil.which("quarto"):
        return "Quarto is absent"
    return quarto.obstacle() or _hollow_quarto()


def _hollow_quarto():
    """Its launcher gives the version without starting anything, so `--engine auto` takes it."""
    lacking = [] if quarto.obstacle() else [k for k, said in quarto.versions().items() if not said]
    return f"Quarto cannot run its {' or '.join(lacking)}" if lacking else ""


needs_r = needs(verify_obstacle)
needs_quarto = needs(_quarto_obstacle)
needs_an_engine = needs(_hollow_quarto)
needs_git = needs(lambda: "" if _output("git", "--version") else "git is absent, or does not run")
needs_axe = pytest.mark.skipif(not AXE.is_file(), reason="axe-core is absent: run npm install")


@contextmanager
def chromium():
    path = shutil.which("chromium") or pytest.skip("Chromium is absent")
    with ExitStack() as stack:
        try:
            from playwright.sync_api import sync_playwright

            browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=path)
            # One that came as a snap starts, but cannot read the tests' files.
            with tempfile.TemporaryDirectory() as folder, browser.new_page() as page:
                (file := Path(folder, "empty.html")).touch()
                page.goto(file.as_uri())
        except Exception as error:
            pytest.skip("Playwright cannot drive Chromium: " + str(error).partition("\n")[0])
        yield browser


def converted_by_office(file, suffix):
    """LibreOffice's copy in another format, beside the file. Its parts are installed one by one."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is absent")
    if not _convert(file, suffix):
        part, blank = _OFFICE[file.suffix]
        blank().save(other := file.with_stem("blank"))
        assert not _convert(other, suffix), f"LibreOffice converts a blank file, but not {file}"
        pytest.skip(f"LibreOffice lacks {part}, or does not run")
    return file.with_suffix(suffix)


def _convert(file, suffix):
    """Without the part that reads the file, it may still exit with 0."""
    profile = f"-env:UserInstallation={(file.parent / 'office').as_uri()}"
    _output(
        "soffice", profile, "--headless", "--convert-to", suffix[1:], "--outdir", file.parent, file
    )
    return file.with_suffix(suffix).is_file()
