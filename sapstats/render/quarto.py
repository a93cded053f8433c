"""Quarto: as the engine for an executed document, and as a project that it renders alone."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from sapstats.document.quarto_project import FORMATS, HOOK, INSTALLED, STANDARD, parts_folder
from sapstats.render.finishing import finish
from sapstats.render.tools import DocumentFault, copy_files, install_templates, run
from sapstats.style.fonts import font_folders

# The hook runs twice in every render, and needs none of the analyses' libraries.
if TYPE_CHECKING:
    from sapstats.document.session import Session
    from sapstats.render.execute import Executed

OLDEST = (1, 9)
ENVIRONMENT = "_environment.local"

_HOOK = '''\
"""Quarto runs this before and after it renders. See _quarto.yml."""

from sapstats.render.quarto import hook

hook()
'''


def project_files() -> dict[str, str]:
    return {"_quarto.yml": STANDARD, HOOK: _HOOK}


def local_files() -> dict[str, str]:
    """What an editor's Quarto needs on this computer, where it may start with another Python."""
    python = Path(sys.executable).as_posix()
    quote = '"' if "'" in python else "'"
    return {ENVIRONMENT: f"QUARTO_PYTHON={quote}{python}{quote}\n"}


def hook() -> None:
    """The project's pre-render and post-render step. Quarto runs it in the project's folder."""
    if sys.argv[1] == "before":
        install_templates(Path(INSTALLED), word=True, quarto=True)
        _install_fonts(Path(INSTALLED) / "fonts")
        for name in _listed("QUARTO_PROJECT_INPUT_FILES"):
            shutil.rmtree(parts_folder(Path(name)), ignore_errors=True)
        return
    faults = []
    for file in map(Path, _listed("QUARTO_PROJECT_OUTPUT_FILES")):
        try:
            finish(file)
        except DocumentFault as fault:
            file.unlink()
            faults.append(f"{file}: {fault}")
    if faults:
        sys.exit("\n".join(faults))


def program() -> str | None:
    # The optional quarto-cli package puts it beside an interpreter that may not be on the path.
    return shutil.which("quarto") or shutil.which("quarto", path=Path(sys.executable).parent)


def obstacle() -> str:
    """Why Quarto cannot be the engine, or nothing."""
    path = program()
    if path is None:
        return "Quarto is not installed."
    found, said = _version(path)
    if not found:
        return f"The Quarto at {path} does not run ({said or 'it gives no version'})."
    if tuple(map(int, found.split(".")[:2])) < OLDEST:
        needed = ".".join(map(str, OLDEST))
        return f"The Quarto at {path} is {found}, and {needed} or later is needed."
    return ""


def convert(executed: "Executed", name: str, final: bool) -> tuple[Path, list[str]]:
    """Typeset its `report.md` in one format, in a project of its own so that all run at once."""
    project = executed.folder / f"quarto-{name}"
    for part in ("parts", "templates"):
        copy_files(executed.folder / part, project / part)
    shutil.copyfile(executed.folder / "report.md", project / "report.md")
    ours = yaml.safe_load(FORMATS.format(templates="templates", fonts="fonts"))
    config = _users_settings(executed.session, name, project)
    ours["filters"] += config.get("filters", [])
    config |= ours | {"project": {"type": "default"}, "sapstats-parts": "parts"}
    if name == "pdf":
        copy_files(executed.folder / "fonts", project / "fonts")
        _install_fonts(project / "fonts")
        config |= {"pdf-standard": "a-2b"} if final else {}
    (project / "_quarto.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    env = {key: value for key, value in os.environ.items() if key != "QUARTO_PROFILE"}
    env["TYPST_IGNORE_SYSTEM_FONTS"] = "true"
    target = "typst" if name == "pdf" else name
    warnings = run([program() or "quarto", "render", "report.md", "--to", target], project, env)
    return project / f"report.{name}", warnings


def versions() -> dict[str, str]:
    path = program() or "quarto"
    bundled = {tool: _version(path, tool)[0] for tool in ("pandoc", "typst")}
    return {"quarto": _version(path)[0], **bundled}


def _users_settings(session: "Session", name: str, project: Path) -> dict[str, Any]:
    """The keys that are Quarto's to apply, with the files that they need copied to the project."""
    from sapstats.document.settings import named_files, read_text

    def moved(value: Any, files: dict[str, Path]) -> Any:
        if isinstance(value, dict):
            return {key: moved(part, files) for key, part in value.items()}
        if isinstance(value, list):
            return [moved(part, files) for part in value]
        if isinstance(value, str) and value in files:
            copy = f"own-{len(list(project.glob('own-*')))}{files[value].suffix}"
            shutil.copyfile(files[value], project / copy)
            return copy
        return session.redact(value) if isinstance(value, str) else value

    if session.source is None:
        return {}
    look = session.settings.looks[name]
    config: dict[str, Any] = {"title": session.redact(look.title) or "Report"}
    config |= {"subtitle": session.redact(look.subtitle)} if look.subtitle else {}
    config |= {key.lower(): session.redact(value) for key, value in look.details[::-1]}
    for setting in session.settings.for_quarto:
        if setting.format in ("", name):
            value = moved(setting.value, named_files(setting))
            before = config.get(setting.key)
            both = isinstance(before, list) and isinstance(value, list)
            config[setting.key] = before + value if both else value
    if (variables := session.source.root / "_variables.yml").is_file():
        values = moved(yaml.safe_load(read_text(variables)), {})
        (project / variables.name).write_text(yaml.safe_dump(values), encoding="utf-8")
    for folder in (session.source.root, session.source.path.parent):
        if (folder / "_extensions").is_dir():
            shutil.copytree(folder / "_extensions", project / "_extensions", dirs_exist_ok=True)
    return config


@cache
def _version(*command: str) -> tuple[str, str]:
    """The version, or else the first line of what went wrong."""
    try:
        done = subprocess.run([*command, "--version"], capture_output=True, check=False)
    except OSError as error:
        return "", str(error.strerror)
    said = (done.stdout + done.stderr).decode("utf-8", "replace").strip()
    found = re.search(r"\d+(\.\d+)+", said)
    return found[0] if found and not done.returncode else "", said.partition("\n")[0].strip()


def _install_fonts(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    family, fallback = font_folders()
    for font in (*family.glob("*.otf"), *fallback.glob("DejaVuSans*.ttf")):
        shutil.copyfile(font, folder / font.name)


def _listed(variable: str) -> list[str]:
    return os.environ.get(variable, "").splitlines()
