"""Rewrite docs/validation.md's figures: python -m benchmarks.validation [reference] [TRIAL ...]

With no argument, it compares every method with R's values and calibrates the four published plans.
"""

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


def table(*rows: list[str]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)


def reference() -> str:
    from tests.reference import expected, expected_table
    from tests.reference_cases import regression, survival

    computed = survival.CASES | regression.CASES
    exempt = survival.NOT_APPLICABLE | regression.NOT_APPLICABLE
    rows, left_out = [], dict.fromkeys(exempt, 0)
    for method, cases in expected_table().groupby("method", sort=False).case.unique().items():
        differences = []
        for case in cases:
            ours = None
            for (term, statistic), theirs in expected(case).items():
                names = (case, f"{case}/{statistic}")
                if listed := [p for p in exempt if any(fnmatchcase(name, p) for name in names)]:
                    left_out[listed[0]] += 1
                    continue
                ours = ours or computed[method](case)
                differences.append(relative(ours[term, statistic], theirs))
        if differences:
            rows.append([f"`{method}`", str(len(differences)), f"{max(differences):.0e}"])
    reasons = [[f"`{pattern}`", str(count), exempt[pattern]] for pattern, count in left_out.items()]
    return (
        table(["Reference method", "Values compared", "Largest relative difference"], *rows)
        + "\n\nThe values that do not apply:\n\n"
        + table(["Cases", "Values", "Reason"], *reasons)
    )


def relative(ours: float, theirs: float) -> float:
    if ours == theirs or (math.isnan(ours) and math.isnan(theirs)):
        return 0.0
    gap = abs(ours - theirs) / abs(theirs) if theirs else math.inf
    return math.inf if math.isnan(gap) else gap


def calibration(trial: str) -> str:
    start = time.perf_counter()
    found = calibrate(read_definition(Project(ROOT), trial, KINDS), REPLICATES, jobs=-1)
    print(f"{trial}: {(time.perf_counter() - start) / 120:.1f} minutes a scenario")
    rows = [
        [
            m.model or "main",
            m.scenario,
            m.name,
            *(cell.replace("*", " †") for cell in figures(m, load_style())),
        ]
        for m in found.measures
    ]
    failures = "".join(
        f"\n\n{count} fits failed: {reason}." for reason, count in found.failures.items()
    )
    return (
        table(["Model", "Scenario", "Measure", "Found", "Monte Carlo error", "Claimed"], *rows)
        + failures
    )


def rewrite(name: str, text: str) -> None:
    block = re.compile(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)")
    page, found = block.subn(lambda m: f"{m[1]}{text}\n{m[2]}", PAGE.read_text(encoding="utf-8"))
    if not found:
        sys.exit(f"{PAGE.name} has no block <!-- {name} -->.")
    PAGE.write_text(page, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("reference", *TRIALS):
        rewrite(part, reference() if part == "reference" else calibration(part))
