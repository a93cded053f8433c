"""Where a project keeps its trials."""

import re
from dataclasses import dataclass
from pathlib import Path

from sapstats.errors import InputError, suggest

NAME = re.compile(r"[^\W_][\w-]*")


@dataclass(frozen=True)
class Project:
    root: Path

    def trials(self) -> list[str]:
        return sorted(plan.parent.name for plan in self.root.glob("reports/*/plan.yml"))

    def folder(self, trial: str) -> Path:
        if trial not in self.trials():
            raise InputError(
                f"There is no trial `{trial}`: reports/{trial}/plan.yml does not exist. "
                + suggest(trial, self.trials())
            )
        return self.root / "reports" / trial

    def data_spec(self, trial: str) -> Path:
        return self.root / "data_spec" / f"{trial}.yml"

    def document(self, trial: str, name: str = "report") -> Path:
        documents = {path.stem: path for path in sorted(self.folder(trial).glob("*.qmd"))}
        if name not in documents:
            raise InputError(
                f"reports/{trial}/{name}.qmd does not exist. " + suggest(name, documents)
            )
        return documents[name]

    def output(self, *parts: str) -> Path:
        """The default output folder, named by the trial and whatever sets this output apart."""
        return self.root / "_output" / "-".join(filter(None, parts))

    def shown(self, path: Path) -> str:
        """A path as messages and manifests give it, with nothing of this machine in it."""
        inside = path.is_relative_to(self.root)
        return path.relative_to(self.root).as_posix() if inside else path.name


def find_project(start: Path | None = None) -> Project:
    """The nearest folder, from `start` upward, with a `_quarto.yml`."""
    here = (start or Path.cwd()).resolve()
    for folder in (here, *here.parents):
        if (folder / "_quarto.yml").is_file():
            return Project(folder)
    raise InputError(
        "This is not a sapstats project: there is no _quarto.yml here or in a folder above. "
        "Change to the project's folder, or start one with `sapstats new`."
    )
