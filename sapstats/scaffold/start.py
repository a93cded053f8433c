"""From an export to a trial's three files."""

from dataclasses import dataclass
from pathlib import Path

from sapstats.data.faults import Fault
from sapstats.data.formats import SUFFIXES
from sapstats.data.source import Source
from sapstats.data.typed_files import catalogue_of
from sapstats.errors import InputError
from sapstats.scaffold.account import account
from sapstats.scaffold.adam.survey import survey_adam
from sapstats.scaffold.check import check, queries_in_brief
from sapstats.scaffold.choices import choose
from sapstats.scaffold.document_text import document_text
from sapstats.scaffold.files import Files, adding, project_for
from sapstats.scaffold.plan_text import plan_text
from sapstats.scaffold.request import Request
from sapstats.scaffold.spec_text import spec_text
from sapstats.scaffold.survey import survey
from sapstats.spec.project import Project


@dataclass(frozen=True)
class Started:
    """With `faults`, the files are whole, and the export needs mending or `corrections`."""

    project: Project
    written: list[str]
    account: list[str]
    faults: list[Fault]


def start(request: Request, here: Path) -> Started:
    name, project = request.name, project_for(request.name, here)
    surveyed = survey_adam(request, request.adam) if request.adam else survey(request)
    choices = choose(surveyed)
    folder, copies, private = _place_export(request, project.root)
    files: Files = {
        f"data_spec/{name}.yml": spec_text(surveyed, folder),
        f"reports/{name}/plan.yml": plan_text(surveyed, choices),
        f"reports/{name}/report.qmd": document_text(surveyed, choices),
    }
    with adding(project.root, files | copies, private) as written:
        checked = check(project, name, brief=True)
        if checked.problems and not checked.faults:
            raise InputError("\n".join([*checked.problems, "Nothing was written."]))
    lines = account(surveyed, choices)
    if copies:
        lines.append(f"The export is copied to data/{name}/, and that copy is what is read.")
    lines += queries_in_brief(checked)
    return Started(project, written, lines, checked.faults)


def _place_export(request: Request, root: Path) -> tuple[str, Files, list[str]]:
    """The spec's `folder`, the files to copy, and those that git must ignore.

    An export in the project is read where it lies, so that there is one file to correct.
    """
    data = request.data.parent.resolve() / request.data.name
    data, source = data.resolve() if data.is_dir() else data, Source(data)
    if source.kind == "folder":
        kinds = (*SUFFIXES, ".sas7bcat")
        parts = [data / name for name in source.names() if Path(name).suffix.lower() in kinds]
    else:
        catalogue = catalogue_of(data) if source.kind == "sas7bdat" else None
        parts = [data, *filter(None, [catalogue])]
    if data.is_relative_to(root):
        folder = data.parent if source.is_single_file else data
        private = [data] if source.kind == "folder" and data != root else parts
        names = [path.relative_to(root).as_posix() for path in private]
        return folder.relative_to(root).as_posix(), {}, names
    home = f"data/{request.name}"
    copies: Files = {f"{home}/{path.name}": path for path in parts}
    return f"{home}/{data.name}" if source.kind == "zip" else home, copies, []
