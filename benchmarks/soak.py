"""Render each simulated trial under many seeds: python benchmarks/soak.py [TRIAL ...]

Ten seeds in both scenarios, at full size and at a tenth. A run fails if it crashes, prints a
non-number, or states a conclusion that its own numbers contradict.
"""

import html
import itertools
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from sapstats.kinds.registry import KINDS
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from sapstats.spec.project import Project
from sapstats.trial.definition import Scenario, read_definition

PROJECT = Project(Path(__file__).resolve().parents[1])
KEY = ["analysis", "population", "outcome", "subgroup", "term", "time"]
# "None" is also a level, as in "Radiotherapy: None", but never one beside a number or a sign.
NON_NUMBER = re.compile(
    r"\b(?:nan|NaN|inf|NaT)\b|<NA>|(?:[=(]|\bto|\bwas) ?None\b|\bNone ?(?:%|\(\d|to \d)"
)
SENTENCES = {
    "superior": "was non-inferior, and also superior, to",
    "non-inferior": "was non-inferior to",
    "inferior": "was inferior to",
    "inconclusive": "so the result is inconclusive",
}


def soak(trial: str, seed: int, scenario: Scenario, scale: float) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name) / "data", Path(name) / "out"
        try:
            read_definition(PROJECT, trial, KINDS).write_simulation(data, seed, scale, scenario)
            render(Options(PROJECT, trial, data=data), ["html"], out, "builtin")
        except Exception as error:
            faults = [f"crashed: {error!r}"]
        else:
            text = page_text(out / "report.html")
            faults = [
                f"prints “{text[max(0, m.start() - 40) : m.end() + 20]}”"
                for m in NON_NUMBER.finditer(text)
            ]
            faults += contradictions(pd.read_csv(out / "results.csv", dtype=str).fillna(""), text)
    return [f"{trial}, seed {seed}, {scenario}, scale {scale}: {fault}" for fault in faults]


def page_text(path: Path) -> str:
    page = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", path.read_text(encoding="utf-8"))
    # Alternative text says what a figure shows, so it is read too.
    page = re.sub(r'<img[^>]*? alt="([^"]*)"[^>]*>', r" \1 ", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def contradictions(results: pd.DataFrame, text: str) -> Iterator[str]:
    """Each conclusion is judged again from the numbers recorded beside it."""
    concluded = results[results.statistic == "conclusion"]
    for key, rows in results.merge(concluded[KEY].drop_duplicates()).groupby(KEY):
        said = rows.level[rows.statistic == "conclusion"].iloc[0]
        if said not in (due := supported(rows)) and due:
            yield f"{key} concludes “{said}”, but its numbers say “{' or '.join(due)}”"
    for verdict, sentence in SENTENCES.items():
        if sentence in text and verdict not in set(concluded.level):
            yield f"says “{sentence}”, which no result concludes"


def supported(rows: pd.DataFrame) -> list[str]:
    """The conclusions that these numbers allow; empty where they are not those of an effect."""
    values = {(row.statistic, row.level): float(row.value or "nan") for row in rows.itertuples()}
    ratio = any(name in ("hr", "or", "rr") for name, _ in values)
    if ("margin", "") in values:
        level, margin = str(round(1 - 2 * values["alpha", ""], 10)), values["margin", ""]
        limits = [
            v
            for (name, at), v in values.items()
            if at == level and name.endswith(("lower", "upper"))
        ]
        null = float(ratio)
        least, most = sorted((limit - null) / (margin - null) for limit in limits)
        return [
            "superior"
            if most < 0
            else "non-inferior"
            if most < 1
            else "inferior"
            if least > 1
            else "inconclusive"
        ]
    p = next(
        (values[name, ""] for name in ("p_adjusted", "p_one_sided", "p") if (name, "") in values),
        None,
    )
    if p is None or pd.isna(p) or ("estimate", "") not in values:
        return []
    return (
        ["no difference shown"]
        if p >= 0.05
        else ["lower" if values["estimate", ""] < 0 else "higher"]
    )


if __name__ == "__main__":
    simulated = [
        name for name in PROJECT.trials() if (PROJECT.folder(name) / "simulate.py").is_file()
    ]
    runs = list(
        itertools.product(sys.argv[1:] or simulated, range(1, 11), ("planned", "null"), (1.0, 0.1))
    )
    failed = 0
    for faults in Parallel(n_jobs=-1, return_as="generator")(delayed(soak)(*run) for run in runs):
        failed += bool(faults)
        print("\n".join(faults) or ".", end="\n" if faults else "", flush=True)
    print(f"\n{len(runs) - failed} passed, {failed} failed")
    sys.exit(bool(failed))
