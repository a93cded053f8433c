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
    from tests.reference_cases import designs, regression, survival

    first = (survival.CASES | regression.CASES, survival.NOT_APPLICABLE | regression.NOT_APPLICABLE)
    groups = {"": first, "designs": (designs.CASES, designs.NOT_APPLICABLE)}
    compared: dict[str, list[float]] = {}
    reasons = []
    for group, (computed, exempt) in groups.items():
        left_out = compare(group, computed, exempt, compared)
        reasons += [[f"`{name}`", str(count), exempt[name]] for name, count in left_out.items()]
    rows = [[f"`{name}`", str(len(own)), f"{max(own):.0e}"] for name, own in compared.items()]
    print(f"{sum(map(len, compared.values())):,} values compared")
    return (
        table(["Reference method", "Values compared", "Largest relative difference"], *rows)
        + "\n\nThe values that do not apply:\n\n"
        + table(["Cases", "Values", "Reason"], *reasons)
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
