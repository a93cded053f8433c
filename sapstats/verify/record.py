"""What a verification found: as lines for the terminal, and as a document for the trial's files."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sapstats.refit.tolerances import Method
from sapstats.render.typeset import typeset_blocks
from sapstats.report import provenance
from sapstats.report.blocks import Display, Text
from sapstats.report.options import Options
from sapstats.report.wording import listing, plain, run_in
from sapstats.results.ledger import Key
from sapstats.style.style import load_style
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.trial import Trial
from sapstats.verify.agreement import DIFFERS, NOT_CHECKED, Agreement, Pair

SCOPE = (
    "This checks the models, not the derivation of the data sets: R was given the analysis data "
    "sets that sapstats derived, so an error in a population, an endpoint or a score is in both."
)
MOST_PRINTED, MOST_LISTED = 10, 100


@dataclass(frozen=True)
class Verification:
    trial: Trial
    manifest: dict[str, Any]
    analyses: list[Agreement]
    remarks: dict[str, list[str]]
    versions: list[str]
    script: Path
    record: Path

    @property
    def differences(self) -> list[Pair]:
        return [pair for analysis in self.analyses for pair in analysis.differences]

    @property
    def conclusion(self) -> str:
        compared = sum(len(analysis.pairs) for analysis in self.analyses)
        if differing := [own.name for own in self.analyses if own.verdict == DIFFERS]:
            return (
                f"R and results.csv differ in {len(self.differences):,} of {compared:,} values, "
                f"in {listing(differing)}."
            )
        if not compared:
            return "The report holds nothing that R can check."
        return f"R and results.csv agree in all {compared:,} values compared."

    @property
    def share(self) -> str:
        checked = sum(analysis.checked for analysis in self.analyses)
        total = sum(analysis.estimates for analysis in self.analyses)
        if not total:
            return "The report has no model-based estimate or test."
        # Rounded down, so that 100% means all.
        return (
            f"R checked {checked:,} of the {total:,} model-based estimates and tests "
            f"({100 * checked // total}%)."
        )

    def cells(self, analysis: Agreement) -> list[str]:
        settings, worst = self.trial.plan.analyses.get(analysis.name), analysis.worst
        name, verdict = analysis.name, analysis.verdict
        if settings is not None and settings.role == "primary":
            name += " (primary)"
        if verdict == NOT_CHECKED and not analysis.estimates:
            verdict += " (no model)"
        elif settings is None:
            verdict += " (not in the plan)"
        return [
            name,
            verdict,
            f"{len(analysis.pairs):,}" if worst else "",
            f"{analysis.checked:,} of {analysis.estimates:,}" if analysis.estimates else "",
            _size(worst.difference) if worst else "",
            _size(worst.tolerance) if worst else "",
        ]


def printed(verification: Verification) -> list[str]:
    heads = ["Analysis", "Result", "Values", "Estimates", "Largest difference", "Tolerance"]
    rows = [heads, *map(verification.cells, verification.analyses)]
    widths = [max(len(row[i]) for row in rows) for i in range(len(heads))]
    layout = "  ".join(f"{{:{'<' if i < 2 else '>'}{width}}}" for i, width in enumerate(widths))
    lines = [layout.format(*row).rstrip() for row in rows]
    differences = _largest_first(verification.differences)
    listed = [
        f"{_place(pair.key)}: {_value(pair.key, pair.ours)} in results.csv, "
        f"{_value(pair.key, pair.theirs)} in R"
        for pair in differences[:MOST_PRINTED]
    ]
    if more := len(differences[MOST_PRINTED:]):
        listed.append(f"and {more:,} more")
    ending = [verification.conclusion, verification.share, SCOPE]
    return [*lines, "", *listed, *([""] if listed else []), *ending]


def write_record(verification: Verification) -> None:
    manifest = verification.manifest
    options = Options(final=manifest.get("status") == "final", look=manifest.get("look"))
    front = provenance.front(verification.trial, options)
    mark = str(manifest.get("fingerprint", ""))
    details = [(label, text) for label, text in front.details if label != "Fingerprint"]
    front = replace(
        front,
        subtitle="Verification by a second programming in R",
        details=[*details, ("Fingerprint of the report", mark)],
        fingerprint=mark,
    )
    # Beside the script until it is whole.
    draft = verification.script.with_name(verification.record.name)
    typeset_blocks(_blocks(verification), front, load_style(), draft)
    draft.replace(verification.record)


def _blocks(verification: Verification) -> list[Text | Display]:
    packages = {"sapstats": "", **verification.manifest.get("packages", {})}
    blocks: list[Text | Display] = [
        run_in("Result", f"{verification.conclusion} {verification.share}"),
        run_in(
            "What is checked",
            f"{SCOPE} R reaches each verdict for itself. Descriptive tables, the "
            "wording of sentences and the typesetting are not checked either.",
        ),
        run_in(
            "Method",
            "An R script refitted the plan's models from the data sets and the plan's settings. It "
            "was given no estimate, starting value or fitted variance. Its values were compared "
            "with the report's results.csv, and a value on one side only counts as a difference. "
            "The script and its data sets are in confidential/verify.",
        ),
        run_in("Software", f"sapstats {packages['sapstats']}; {', '.join(verification.versions)}."),
        Display(_summary(verification), "agreement"),
    ]
    if verification.differences:
        blocks.append(Display(_differences(verification.differences), "differences"))
    if any(analysis.pairs for analysis in verification.analyses):
        blocks.append(Display(_by_method(verification.analyses), "methods"))
    by_remark: dict[str, list[str]] = {}
    for name, remarks in verification.remarks.items():
        for remark in remarks:
            by_remark.setdefault(remark, []).append(name)
    if by_remark:
        blocks.append(run_in("Shared with R", "Beyond the data sets, R relied on the following."))
        blocks.append(plain(*(f"{text} ({', '.join(names)})" for text, names in by_remark.items())))
    return blocks


def _summary(verification: Verification) -> Table:
    heads = ("Values compared", "Estimates checked", "Largest difference", "Tolerance")
    return Table(
        "Agreement with R, by analysis",
        [Column("Analysis", "text"), Column("Result", "text"), *map(Column, heads)],
        [Row(verification.cells(analysis)) for analysis in verification.analyses],
        [
            "Differences are relative, and the largest is taken in proportion to its tolerance. A "
            "model-based estimate or test counts once, with its standard error, limits and p "
            "value. The values compared also include counts and the points of curves."
        ],
    )


def _by_method(analyses: list[Agreement]) -> Table:
    groups: dict[Method, list[Pair]] = {}
    for pair in (pair for analysis in analyses for pair in analysis.pairs):
        groups.setdefault(pair.method, []).append(pair)
    rows = []
    for method, pairs in groups.items():
        worst = _largest_first(pairs)[0]
        sizes = map(_size, (worst.difference, worst.tolerance))
        rows.append(Row([method.name, f"{len(pairs):,}", *sizes]))
    heads = map(Column, ("Values compared", "Largest difference", "Tolerance"))
    return Table("Agreement with R, by method", [Column("Method", "text"), *heads], rows)


def _differences(pairs: list[Pair]) -> Table:
    rows, notes = [], []
    for pair in _largest_first(pairs)[:MOST_LISTED]:
        ours, theirs = _value(pair.key, pair.ours), _value(pair.key, pair.theirs)
        rows.append(Row([_place(pair.key), ours, theirs, _size(pair.difference)]))
    if len(pairs) > MOST_LISTED:
        notes.append(f"The largest {MOST_LISTED} of {len(pairs):,} are listed.")
    heads = map(Column, ("Report", "R", "Difference"))
    return Table("Values that differ", [Column("Value", "text"), *heads], rows, notes)


def _largest_first(pairs: list[Pair]) -> list[Pair]:
    return sorted(pairs, key=lambda pair: -pair.difference / pair.tolerance)


def _place(key: Key) -> str:
    time = "" if key.time is None else f"time {key.time:g}"
    words = (key.analysis, key.outcome, key.subgroup, key.term, time, key.level, key.statistic)
    return ", ".join(filter(None, words))


def _value(key: Key, value: float) -> str:
    if key.statistic == "conclusion":
        return "not drawn" if math.isnan(value) else "drawn"
    return "no value" if math.isnan(value) else f"{value:.10g}"


def _size(difference: float) -> str:
    if math.isinf(difference):
        return "one side only"
    return f"{difference:.1e}".replace(".0e", "e").replace("e-0", "e-") if difference else "0"
