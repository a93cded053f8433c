"""Faults in the data, and how they are put to the person who must mend them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sapstats.errors import InputError

ROWS_SHOWN = 5
GROUPS_SHOWN = 30


@dataclass(frozen=True, slots=True)
class Fault:
    """Something impossible. A fault of a whole file or column has no row."""

    file: str
    row: int | None
    column: str | None
    value: str
    problem: str
    remedy: str = ""


class DataFaults(InputError):
    """Every fault found in an export. The message shows the first rows of each kind."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self._report(ROWS_SHOWN, GROUPS_SHOWN))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,)

    def full_report(self) -> str:
        """The same message with no row left out."""
        return self._report(None, None)

    def _report(self, most_rows: int | None, most_groups: int | None) -> str:
        groups: dict[tuple[Any, ...], list[Fault]] = {}
        for fault in self.faults:
            key = (fault.file, fault.column, fault.problem, fault.remedy)
            groups.setdefault(key, []).append(fault)
        shown = list(groups.values())[:most_groups]
        count = len(self.faults)
        parts = [f"{count:,} fault{'s' if count != 1 else ''} in the data."]
        parts += [_paragraph(group, most_rows) for group in shown]
        if sum(len(group[:most_rows]) for group in shown) < count:
            parts.append("`sapstats check` lists them all.")
        return "\n\n".join(parts)


def _paragraph(group: list[Fault], most_rows: int | None) -> str:
    first = group[0]
    lines = [_line(fault) for fault in group[:most_rows]]
    if len(lines) < len(group):
        lines.append(f"… and {len(group) - len(lines):,} more rows like these.")
    return "\n".join([*lines, first.remedy] if first.remedy else lines)


def _line(fault: Fault) -> str:
    row = "" if fault.row is None else f", row {fault.row}"
    column = f", column {printable(fault.column)}" if fault.column else ""
    value = f" Found: {printable(fault.value, 160)}" if fault.value else ""
    if not fault.file:
        return fault.problem
    return f"{fault.file}{row}{column}: {fault.problem.removesuffix('.')}.{value}"


def printable(text: str, width: int = 80) -> str:
    """Text from a file, cut short, and with nothing that a terminal would act on."""
    text = text if len(text) <= width else text[:width] + "…"
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
