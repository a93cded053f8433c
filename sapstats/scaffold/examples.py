"""Copy one of the trials that ship with sapstats, under a new name."""

import re
from pathlib import Path

from sapstats.errors import InputError, suggest
from sapstats.scaffold.files import Files, adding, bundled, project_for
from sapstats.scaffold.schemas import modeline
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.project import Project
from sapstats.spec.yaml_file import read_yaml

_TEXT = (".qmd", ".yml", ".py", ".md", ".R")


def copy_example(name: str, example: str, start: Path) -> tuple[Project, list[str]]:
    source = Project(bundled())
    if example not in source.trials():
        raise InputError(f"There is no example `{example}`. {suggest(example, source.trials())}")
    project, spec_path = project_for(name, start), source.data_spec(example)
    files: Files = {f"data_spec/{name}.yml": _renamed(spec_path, example, name, "data-spec")}
    for place, path in _contents(source.folder(example)).items():
        schema = "plan" if place == "plan.yml" else ""
        text = _renamed(path, example, name, schema) if path.suffix in _TEXT else path
        files[f"reports/{name}/{place}"] = text
    if read_yaml(spec_path, DataSpec, spec_path.name).folder == f"data/{example}":
        data = _contents(source.root / "data" / example)
        files |= {f"data/{name}/{place}": path for place, path in data.items()}
    with adding(project.root, files) as written:
        return project, written


def _contents(folder: Path) -> dict[str, Path]:
    """A folder's own files, without what Python and Quarto leave there."""
    places = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*"))}
    left = re.compile(r"(^|/)(\.|__pycache__/)|_files/|quarto_ipynb")
    return {
        place: path for place, path in places.items() if path.is_file() and not left.search(place)
    }


def _renamed(path: Path, old: str, new: str, schema: str) -> str:
    before = r"""\bload\(\s*["']|\b(?:reports|data_spec|data)/|\bsapstats \w+ """
    text = re.sub(
        rf"({before}){re.escape(old)}(?![\w-])",
        lambda found: found[1] + new,
        path.read_text(encoding="utf-8"),
    )
    return f"{modeline(schema)}\n{text}" if schema and modeline(schema) not in text else text
