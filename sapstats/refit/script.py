"""The R script of one trial, with its data sets. It is given no result of ours."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sapstats.analyses.study import Run
from sapstats.data.spreadsheet import write_csv
from sapstats.refit import library
from sapstats.refit.r_text import Code, call, comment, literal, to_ascii, wrapped
from sapstats.refit.tolerances import Method
from sapstats.spec.kind import Kind
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.trial import Trial

SCRIPT, FUNCTIONS = "verify.R", "functions.R"
DATA, FIT, MODEL = Code("d"), Code("fit"), Code("model")
_SUBGROUP = ".subgroup "
# R's reserved words, and the names that the functions give columns of their own.
_TAKEN = re.compile(
    "if|else|repeat|while|function|for|next|break|in|TRUE|FALSE|NULL|Inf|NaN|NA|NA_.*_|GLOBAL|"
    "id|arm|time|event|cause|value|count|exposure|visit|baseline|outcome|imputation|stratum|held|"
    "picked|observed|group|expected|carried|absent|grade|period|terms|groups|subgroup|strata|cluster|offset"
)
_HOW = """\
A second programming, in R, of the models in the analysis plan. It is given the analysis data sets,
the plan's settings and any random draws, but no result. It checks the models, not the derivation of
the data sets. The general functions that it calls are in functions.R."""
_SOURCE = f"""\
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
if (length(script)) setwd(dirname(gsub("~+~", " ", script[1], fixed = TRUE)))
source("{FUNCTIONS}")"""


def planned_arms(trial: Trial) -> list[str]:
    """The plan names the reference arm, so that R does not take it on trust from the data sets."""
    return sorted(trial.arms, key=lambda arm: arm != trial.plan.arms.control)


@dataclass
class Script:
    title: str
    arms: Sequence[str]
    kinds: tuple[Kind, ...]
    lines: list[str] = field(default_factory=list)
    data_sets: dict[str, pd.DataFrame] = field(default_factory=dict)
    draws: dict[str, np.ndarray] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    # What R is asked for, by the `analysis` and `outcome` of its results.
    claims: dict[tuple[str, str], Method] = field(default_factory=dict)
    # What R took from sapstats beyond the data sets, by analysis.
    remarks: dict[str, list[str]] = field(default_factory=dict)
    # The arms of the present analysis, which in some designs are not the trial's first.
    compared: Sequence[str] = ()
    _analysis: str = ""
    _outcomes: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.compared = self.arms

    def begin(self, run: Run[Any]) -> None:
        self._analysis, clauses = run.name, ", ".join(run.settings.clause)
        words = ": ".join(filter(None, (run.name, run.settings.title)))
        clause = f" (clause {clauses})" if clauses else ""
        self.lines += ["", comment(f"{words}{clause} ----")]
        self.outcome(run.record.key.outcome)
        if (arms := planned_arms(run.trial)) != self.compared:
            self.compared = arms
            self.assign("ARMS", arms)

    def outcome(self, name: str) -> None:
        self._outcomes = [name]
        self.assign("OUTCOME", name)

    def assign(self, name: str, value: object) -> None:
        self.lines.append(wrapped(f"{name} <- {literal(value)}"))

    def check(self, part: str, method: Method, code: Code, outcomes: Sequence[str] = ()) -> None:
        """Have R compute a part of the analysis, such as `adjusted`, or else its own rows."""
        self.claim(part, method, outcomes)
        self.lines.append(wrapped(call("check", self.part(part), code)))

    def claim(self, part: str, method: Method, outcomes: Sequence[str] = ()) -> None:
        """Expect a part's results from R."""
        for outcome in outcomes or self._outcomes:
            self.claims[self.part(part), outcome] = method

    def part(self, name: str) -> str:
        """What R calls a part of the present analysis."""
        return ".".join(filter(None, (self._analysis, name)))

    def people(self, run: Run[Any], *columns: str) -> Code:
        """The call that reads an analysis's population, from which R picks its participants."""
        cohort, where = run.cohort, run.settings.where
        people = run.trial.members(cohort.population)
        if where not in people or where in cohort.from_table:
            people = run.drawn.get("people", cohort.people)
            return self.data(people[[ID, ARM, *columns]], "people")
        rows = people[[ID, ARM, *columns]].assign(**{".picked": people[where].astype(float)})
        return call("picked", self.data(rows, "people"))

    def remark(self, text: str) -> None:
        own = self.remarks.setdefault(self._analysis, [])
        if text not in own:
            own.append(text)
            self.lines.append(comment(text))

    def column(self, name: str) -> str:
        """A column's name in R."""
        if name.startswith(_SUBGROUP):
            return f"subgroup_{self.column(name.removeprefix(_SUBGROUP))}"
        if name.startswith("."):
            return name[1:]
        if name not in self.aliases:
            plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
            stem = re.sub(r"\W+", "_", plain).strip("_")[:40]
            if not stem[:1].isalpha() or stem.startswith("subgroup_"):
                stem = f"x_{stem}"
            numbered = (f"{stem}_{n}" if n > 1 else stem for n in itertools.count(1))
            free = (alias for alias in numbered if alias not in self.aliases.values())
            self.aliases[name] = next(alias for alias in free if not _TAKEN.fullmatch(alias))
        return self.aliases[name]

    def columns(self, names: Iterable[str]) -> list[str]:
        return [self.column(name) for name in names if name]

    def formula(self, outcome: str, *terms: str) -> Code:
        return Code(f"{outcome} ~ {' + '.join(dict.fromkeys(terms))}")

    def data(self, frame: pd.DataFrame, part: str = "") -> Code:
        """The call that reads this frame."""
        frame = frame.rename(columns=self.column).reset_index(drop=True)
        for name, known in self.data_sets.items():
            if known.equals(frame) and _levels(known) == _levels(frame):
                return call("read_data", name)
        self.data_sets[name := self._file_name(part)] = frame
        return call("read_data", name)

    def imputed(self, frames: Sequence[pd.DataFrame], part: str) -> Code:
        """The call that reads several data sets, one under the other."""
        if len(frames) == 1:
            return self.data(frames[0], part)
        numbered = [frame.assign(**{".imputation": i}) for i, frame in enumerate(frames, 1)]
        return self.data(pd.concat(numbered), part)

    def random_draws(self, draws: np.ndarray, part: str) -> Code:
        self.draws[name := self._file_name(part)] = draws
        return call("read_draws", name)

    def _file_name(self, part: str) -> str:
        # The number keeps names apart on every file system.
        words = [re.sub(r"[^a-z0-9]+", "_", text.lower())[:40] for text in (self._analysis, part)]
        return f"{len(self.data_sets) + len(self.draws) + 1:02}_{'_'.join(filter(None, words))}"

    def files(self) -> dict[str, str]:
        """The plan's calls, and the general functions that they need."""
        renamed = {alias: name for name, alias in self.aliases.items() if alias != name}
        plan = [
            "# The reference arm comes first.",
            wrapped(f"ARMS <- {literal(list(self.arms))}"),
            "# The plan's names for the columns that are renamed here.",
            wrapped(f"RENAMED <- {literal(renamed)}"),
            *self.lines,
            "",
            "write_results()",
        ]
        functions = "\n\n".join(library.needed_by("\n".join(["start_up()", *plan]), self.kinds))
        start = call("start_up", library.packages_in(functions) or Code("character()"))
        head = [comment(self.title), "#", comment(_HOW), "#", f"# Run it with: Rscript {SCRIPT}"]
        script = "\n".join([*head, "", _SOURCE, start, "", *plan])
        return {SCRIPT: f"{script}\n", FUNCTIONS: f"{functions}\n"}

    def write(self, folder: Path) -> None:
        (folder / "data").mkdir(parents=True)
        levels = []
        for name, frame in self.data_sets.items():
            write_csv(frame.apply(_for_r), folder / "data" / f"{name}.csv")
            for column, own in _levels(frame).items():
                levels += [(name, column, to_ascii(level)) for level in own]
        write_csv(pd.DataFrame(levels, columns=["data", "column", "level"]), folder / "levels.csv")
        for name, draws in self.draws.items():
            np.savetxt(folder / "data" / f"{name}.csv", draws, "%d", ",", encoding="ascii")
        for name, text in self.files().items():
            (folder / name).write_text(text, encoding="ascii", newline="\n")


def _is_factor(column: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(column)


def _levels(frame: pd.DataFrame) -> dict[str, list[str]]:
    """R knows the arms from the plan, and identifiers need no order."""
    return {
        name: [str(level) for level in column.astype("category").cat.categories]
        for name, column in frame.items()
        if _is_factor(column) and name not in (ARM[1:], ID[1:])
    }


def _for_r(column: pd.Series) -> pd.Series:
    if not _is_factor(column):
        return column.astype("Float64").astype(float)
    factor = column.astype("category")
    return factor.cat.rename_categories(lambda level: to_ascii(str(level))).astype(object)
