"""A trial as its files declare it, before any data are read."""

import hashlib
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from sapstats.data.export import Export
from sapstats.data.reader import read_export
from sapstats.data.simulated import write_simulated
from sapstats.errors import InputError
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.guideline import Guideline, read_guideline
from sapstats.spec.kind import Kind
from sapstats.spec.plan import Plan
from sapstats.spec.project import Project
from sapstats.spec.trial_files import read_plan_and_spec
from sapstats.trial.scripts import Scripts

Scenario = Literal["planned", "null"]


@dataclass(frozen=True)
class Definition:
    name: str
    project: Project
    plan: Plan
    spec: DataSpec
    guideline: Guideline | None
    scripts: Scripts
    checksums: dict[str, str]

    def is_unchanged(self, name: str, then: str | None) -> bool:
        """Whether a file has this checksum. Version 1 took it without changing the line ends."""
        path = self.project.root / name
        if name not in self.checksums or not path.is_file():
            return False
        return then in (self.checksums[name], hashlib.sha256(path.read_bytes()).hexdigest())

    @property
    def plan_name(self) -> str:
        return f"reports/{self.name}/plan.yml"

    @property
    def spec_name(self) -> str:
        return f"data_spec/{self.name}.yml"

    def read(self, data: Path | None = None, keep_going: bool = False) -> Export:
        """The export at `data`, or else the one that the data spec names."""
        if data is None and self.spec.simulator is not None:
            with tempfile.TemporaryDirectory() as folder:
                self.write_simulation(Path(folder))
                return read_export(self.spec, Path(folder), self.spec_name, keep_going)
        location = data or self.project.root / (self.spec.folder or "")
        return read_export(self.spec, location, self.spec_name, keep_going)

    def simulate(
        self, rng: np.random.Generator, scale: float = 1.0, scenario: Scenario = "planned"
    ) -> dict[str, pd.DataFrame]:
        if not self.scripts.has("simulate"):
            raise InputError(
                f"`{self.name}` has no simulator. Write reports/{self.name}/simulate.py, with a "
                "function `simulate(rng, scale, scenario)` that returns a frame for each file."
            )
        return self.scripts.call("simulate", "simulate", rng, scale, scenario)

    def write_simulation(
        self, out: Path, seed: int | None = None, scale: float = 1.0, scenario: Scenario = "planned"
    ) -> list[Path]:
        if seed is None:
            seed = self.spec.simulator.seed if self.spec.simulator else self.plan.seed
        return write_simulated(
            self.spec, self.simulate(np.random.default_rng(seed), scale, scenario), out
        )


def read_definition(project: Project, name: str, kinds: tuple[Kind, ...]) -> Definition:
    folder, spec_path = project.folder(name), project.data_spec(name)
    plan, spec = read_plan_and_spec(project, name, kinds)
    # By name, since Windows sorts paths whatever their case.
    own = sorted(folder.iterdir(), key=lambda path: path.name)
    files = [spec_path, *(path for path in own if path.suffix in (".yml", ".py", ".qmd"))]
    checksums = {project.shown(path): checksum(path) for path in files}
    guideline = None
    if plan.events and plan.events.guideline:
        place = f"{project.shown(folder / 'plan.yml')}, events.guideline"
        guideline, path = read_guideline(plan.events.guideline, folder, place)
        checksums[project.shown(path) if path.parent == folder else path.name] = checksum(path)
    return Definition(name, project, plan, spec, guideline, Scripts(folder), checksums)


def checksum(path: Path) -> str:
    """The SHA-256, of a text file with Unix line ends: Git changes them from system to system."""
    content = path.read_bytes()
    is_text = b"\0" not in content
    return hashlib.sha256(content.replace(b"\r\n", b"\n") if is_text else content).hexdigest()
