"""Rewrite the figures of the validation: python -m benchmarks.validation [reference] [TRIAL ...]

With no argument, it compares every method with R's values and calibrates the four published plans.
"""

import csv
import math
import re
import sys
import time
from fnmatch import fnmatchcase
from pathlib import Path

from sapstats.calibration.performance import calibrate
from sapstats.calibration.report import figures
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.style.style import load_style
from sapstats.trial.definition import read_definition

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "validation.md"
TRIALS = ("senomac", "menac", "sano", "best3")
REPLICATES = 2000
SUMMARY = (("null", "Type I error, one-sided"), ("planned", "Power"), ("null", "Coverage"))


def write(name: str, header: str, rows: list[list[str]]) -> None:
    with (ROOT / "validation" / name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def reference() -> None:
    from tests.reference_cases import designs, regression, survival

    first = (survival.CASES | regression.CASES, survival.NOT_APPLICABLE | regression.NOT_APPLICABLE)
    groups = {"": first, "designs": (designs.CASES, designs.NOT_APPLICABLE)}
    compared: dict[str, list[float]] = {}
    reasons = []
    for group, (computed, exempt) in groups.items():
        left_out = compare(group, computed, exempt, compared)
        reasons += [[name, str(count), "", exempt[name]] for name, count in left_out.items()]
    rows = [[name, str(len(own)), f"{max(own):.0e}", ""] for name, own in compared.items()]
    print(f"{sum(map(len, compared.values())):,} values compared")
    write(
        "agreement.csv", "cases values largest_relative_difference why_not_compared", rows + reasons
    )


def compare(group: str, computed: dict, exempt: dict, compared: dict) -> dict[str, int]:
    """Add each method's differences to `compared`, and count what each exemption leaves out."""
    from tests.reference import expected, expected_table

    left_out = dict.fromkeys(exempt, 0)
    for method, cases in expected_table(group).groupby("method", sort=False).case.unique().items():
        for case in cases:
            ours = None
            for (term, statistic), theirs in expected(case, group).items():
                names = (case, f"{case}/{statistic}")
                if listed := [p for p in exempt if any(fnmatchcase(name, p) for name in names)]:
                    left_out[listed[0]] += 1
                    continue
                ours = ours or computed[method](case)
                compared.setdefault(method, []).append(relative(ours[term, statistic], theirs))
    return left_out


def relative(ours: float, theirs: float) -> float:
    if ours == theirs or (math.isnan(ours) and math.isnan(theirs)):
        return 0.0
    gap = abs(ours - theirs) / abs(theirs) if theirs else math.inf
    return math.inf if math.isnan(gap) else gap


def calibration(trial: str) -> list[list[str]]:
    start = time.perf_counter()
    found = calibrate(read_definition(Project(ROOT), trial, KINDS), REPLICATES, jobs=-1)
    print(f"{trial}: {(time.perf_counter() - start) / 120:.1f} minutes a scenario")
    for reason, count in found.failures.items():
        print(f"{count} fits failed: {reason}.")
    rows = []
    for measure in found.measures:
        cells = (cell.replace("*", " †") for cell in figures(measure, load_style()))
        rows.append([trial, measure.model or "main", measure.scenario, measure.name, *cells])
    return rows


def saved_calibration() -> list[list[str]]:
    with (ROOT / "validation" / "calibration.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))[1:]


def summary(rows: list[list[str]]) -> str:
    """The page's table."""
    lines = ["| Plan | One-sided error | Power | Null coverage |", "|---|---|---|---|"]
    for trial, model in dict.fromkeys((row[0], row[1]) for row in rows):
        cells = [trial.upper() + ("" if model == "main" else f", `{model}`")]
        for scenario, name in SUMMARY:
            own = (row for row in rows if row[:3] == [trial, model, scenario])
            found, error, claimed = next(row[4:] for row in own if row[3].startswith(name))
            cells.append(f"{found} ± {error} ({claimed})".replace("%", ""))
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def record_calibration(trials: list[str]) -> None:
    rows = [row for row in saved_calibration() if row[0] not in trials]
    rows += [row for trial in trials for row in calibration(trial)]
    rows.sort(key=lambda row: TRIALS.index(row[0]))
    write("calibration.csv", "trial model scenario measure found monte_carlo_error claimed", rows)
    block = re.compile(r"(?s)(<!-- calibration -->\n).*?(<!---->)")
    page = block.sub(lambda m: f"{m[1]}{summary(rows)}\n\n{m[2]}", PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["reference", *TRIALS]
    if "reference" in parts:
        reference()
    record_calibration([part for part in parts if part != "reference"])
