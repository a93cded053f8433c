"""Why `new` will not start from an export, with the options that would settle it."""

import re
import shlex
from collections import Counter

from sapstats.data.faults import DataFaults, printable
from sapstats.data.identity import Repeats, Shape
from sapstats.data.infer import Inferred
from sapstats.errors import InputError
from sapstats.scaffold.request import Request
from sapstats.scaffold.starts import starters
from sapstats.spec.data_spec import FileSpec

_NOT_OPTIONS = ("key", "columns", "where", "combine_rows", "references", "dictionary")


def with_the_options(error: InputError) -> InputError:
    """The reader names lines for a data spec, of which there is none yet."""
    text = str(error).replace("\n\n`sapstats check` lists them all.", "")
    lines = re.findall(r"`(\w+): \"?([^`\"]+)\"?`", text)
    options = [
        shlex.quote(f"{key}={'CODE' if value.startswith('[') else value}")
        for key, value in dict.fromkeys(lines)
        if key in FileSpec.model_fields and key not in _NOT_OPTIONS
    ]
    if options:
        choices = ", or ".join(f"--set {option}" for option in options)
        text += f"\n`sapstats new` writes such a line when you add {choices}"
    return InputError(text)


def refuse_unreadable(request: Request, found: Inferred) -> None:
    """Stop at what would mislead the plan. A few wrong cells can be corrected later."""
    _refuse_rows_for_people(request, found)
    counts = Counter(fault.column for fault in found.faults)
    if any(
        fault.row is None
        or fault.problem.startswith(("Ambiguous", "Another row", "Duplicate"))
        or counts[fault.column] > len(found.frame) / 2
        for fault in found.faults
    ):
        raise with_the_options(DataFaults(found.faults))


def _refuse_rows_for_people(request: Request, found: Inferred) -> None:
    shape, file = Shape(found.table), found.file
    arm, cluster = file.header(request.arm), request.cluster and file.header(request.cluster)
    duplicates = [fault for fault in found.faults if fault.problem.startswith("Duplicate")]
    repeats = None
    if found.id and duplicates:
        repeats = shape.describe(file.header(found.id), arm)
        for start in (name for name in request.within if not request.occasion):
            if (found.frame[start] == 0).all():
                raise InputError(
                    f"Every {start} is 0, so these seem to be gaps between events. Each interval "
                    "must run from the participant's entry: add up the gaps in the export."
                )
        if request.within and not repeats.site:
            raise InputError(_repeated_visits(request, DataFaults(duplicates)))
    elif not request.id and not request.within and not file.combine_rows:
        measured = {file.header(name) for name in request.columns} - {cluster}
        repeats = shape.repeats(arm, measured, cluster)
    if repeats:
        raise InputError(_advice(request, found, repeats))


def _repeated_visits(request: Request, faults: DataFaults) -> str:
    return (
        f"{faults}\n`sapstats new` needs one row for each participant and "
        f"{' and '.join(request.within)}. If the file holds several measures or records of each, "
        "pick one with --where COL=VALUE."
    )


def _advice(request: Request, found: Inferred, repeats: Repeats) -> str:
    table, header = found.table, printable(repeats.header)
    joined = found.id and found.file.columns[found.id].joins
    parts = joined or [*filter(None, [repeats.site]), repeats.header]
    id = shlex.quote(",".join(f'"{part}"' if "," in part else part for part in parts))
    lines = [
        f"{table.shown} has {len(table.rows):,} rows, and {header} suggests "
        f"{repeats.people:,} participants."
    ]
    if repeats.people == len(table.rows):
        lines = [f"In {table.shown}, {header} repeats."]
    if repeats.site:
        lines.append(
            f"The numbers in {header} start again at each {printable(repeats.site)}, so it takes "
            f"both to identify a participant: --id {id}"
        )
    if repeats.rows and not request.within:
        rows = _repeated_rows(found, repeats)
        if repeats.copies:
            lines.append(f"An earlier row stands again, cell for cell, in {rows}. Remove the copy.")
            return "\n".join(lines)
        lines.append(f"A participant occurs again in {rows}.")
        if len(repeats.rows) < repeats.people / 10:
            lines.append("As so few repeat, they may be slips: correct those in the export.")
        lines.append(
            "`sapstats new` needs one row for each participant, unless you say what the rows are:"
        )
        lines += _designs(repeats, id)
    if not request.within:
        lines.append(
            f"If {header} is not their identifier, name that with --id, or give --id none where "
            "each row is another participant."
        )
    return "\n".join(lines)


def _designs(repeats: Repeats, id: str) -> list[str]:
    occasion = shlex.quote(repeats.occasion or "COL")
    uses = {kind: start.for_repeated_rows for kind, start in starters().items()}
    designs = [
        f"--visit {occasion}, if each is measured at several visits",
        f"--period {occasion}, if each has the treatments in turn, as in a crossover",
        *(f"--{kind} {use}" for kind, use in uses.items() if use),
        f"--where {occasion}=VALUE, to read one row of each",
    ]
    cluster = f"  --cluster {shlex.quote(repeats.header)}, if the rows are members of a group"
    return [
        *(f"  --id {id} {line}" for line in designs),
        *([] if repeats.site else [cluster]),
    ]


def _repeated_rows(found: Inferred, repeats: Repeats) -> str:
    texts = dict(zip(found.table.rows, Shape(found.table).texts(repeats.header), strict=True))
    pairs = []
    for row, first in zip(repeats.rows[:5], repeats.earlier, strict=False):
        own, other = printable(texts[row]), printable(texts[first])
        pairs.append(
            f"row {row} ({own}, {'as' if own == other else f'like {other}'} in row {first})"
        )
    return ", ".join(pairs) + (", …" if len(repeats.rows) > 5 else "")
