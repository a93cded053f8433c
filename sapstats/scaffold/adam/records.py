"""Which of a parameter's rows are analysed, and at which visits."""

import re
import shlex
from dataclasses import dataclass, field

import pandas as pd

from sapstats.data.faults import printable
from sapstats.data.levels import loose
from sapstats.errors import InputError, suggest
from sapstats.report.wording import listing
from sapstats.scaffold.adam.sets import ID, DataSet, in_coded_order, is_yes, values
from sapstats.scaffold.design import MOST_OCCASIONS, visit_time

_BEFORE = re.compile(r"(?i)(?<!post.)(?<!post)baseline|screen|run.?in|pre.?treatment")
_NEVER_PLANNED = re.compile(r"(?i)unsch|unplanned|end.?point|\b[lbw]ocf\b|^\W*$")
# These are summaries unless they have a time, as "Week 52 (End of Treatment)" has.
_SUMMARY = re.compile(
    r"(?i)\b(end of|eo[ts]|et|early|last|final|worst|best|min(imum)?|max(imum)?|overall|average|"
    r"any|post.?baseline|retrieval|discontinuation|termination|withdrawal)\b"
)
_TIMED = re.compile(r"(?i)(day|week|month|year|cycle|visit)s? ?\d|\d ?(day|week|month|year)")
_ANALYSIS_FLAG = re.compile(r"ANL\d\dFL")
_QUALIFIER = re.compile(r"ATPTN?|BASETYPE|PARCAT\d|PARQUAL|APHASE|\w*(EVAL|POS|LOC|LAT|SPEC)")


@dataclass
class Records:
    """`rows` are those that `where` picks, and `said` tells the report's reader how."""

    data: DataSet
    code: str
    rows: pd.DataFrame = field(init=False)
    where: dict[str, list[str]] = field(default_factory=dict)
    said: list[str] = field(default_factory=list)
    visits: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.rows = self.data.text
        self._keep("PARAMCD", [self.code])
        self.whole = self.rows

    def fault(self, problem: str) -> InputError:
        return InputError(f"{printable(self.code)} in {self.data.layout['path']} {problem}")

    def _keep(self, variable: str, wanted: list[str]) -> None:
        cells = self.rows[variable]
        kept = [value for value in set(cells) if loose(value) in map(loose, wanted)]
        self.rows, self.where[variable] = self.rows[cells.isin(kept)], wanted

    def pick(self, asked: dict[str, list[str]]) -> None:
        """The user's choice of rows, and the standard's where that leaves it open."""
        for variable, wanted in asked.items():
            if not (present := values(self.whole, variable)):
                continue
            for value in (v for v in wanted if v and loose(v) not in map(loose, present)):
                raise self.fault(f"has no {variable} `{value}`. {suggest(value, present)}")
            self._keep(variable, wanted)
            shown = listing((value or "empty" for value in wanted), "or")
            self.said.append(f"Only rows where {variable} is {shown} are used.")
        if self.rows.empty:
            raise self.fault("has no row that meets every --where. Leave one out.")
        if is_yes(self.whole, "ANL01FL").any() and not any(map(_ANALYSIS_FLAG.fullmatch, asked)):
            self._keep("ANL01FL", ["Y"])
            self.said.append("Only rows with ANL01FL = Y are used.")
        if "DTYPE" in self.rows and "DTYPE" not in self.where:
            derived = values(self.rows, "DTYPE")
            self._keep("DTYPE", [""])
            if derived and self.rows.empty:
                option = shlex.quote(f"DTYPE={printable(derived[0])}")
                raise self.fault(f"has only derived rows. To analyse them, add --where {option}")
            if derived:
                self.said.append(
                    f"Rows with a DTYPE ({listing(derived)}) are imputed or derived, and are "
                    "left out."
                )
        if is_yes(self.rows, "ABLFL").any():
            self._keep("ABLFL", ["", "N"])
            self.said.append("The baseline record (ABLFL = Y) is not an outcome.")
        if self.rows.empty:
            raise self.fault("has no analysis record after baseline. Choose another parameter.")

    def pick_visits(self) -> None:
        """The planned visits after baseline, in order. So is an only one, or one asked for."""
        if not (names := values(self.rows, "AVISIT")):
            return
        numbers = self._visit_numbers()
        start = numbers.reindex(self.whole.AVISIT[is_yes(self.whole, "ABLFL")]).median()
        later = [n for n in names if not (_BEFORE.search(n) or numbers[n] <= start)]
        named = {"AVISIT", "AVISITN"} & set(self.where)
        placed = [n for n in later if pd.notna(numbers[n]) or numbers[later].isna().all()]
        planned = later if named or len(later) == 1 else list(filter(_is_planned, placed))
        if not planned:
            option = shlex.quote(f"AVISIT={printable((later or names)[-1])}")
            remedy = f"To analyse one, add --where {option}" if later else "Choose another."
            raise self.fault(f"has no planned visit after baseline. {remedy}")
        self._keep("AVISIT", planned)
        by_number = in_coded_order(self.rows, "AVISIT")
        self.visits = self.where["AVISIT"] = by_number or sorted(planned, key=numbers.__getitem__)
        if len(planned) > MOST_OCCASIONS or (planned[1:] and numbers[planned].isna().any()):
            raise self.fault(
                f"needs at most {MOST_OCCASIONS} visits, in an order that AVISITN gives. Pick "
                "some with --where AVISIT=NAME."
            )
        if planned[1:]:
            order = "AVISITN's order" if by_number else "the order of their names"
            self.said.append(f"The visits are {listing(self.visits)} (AVISIT, in {order}).")
        else:
            self.said.append(f"The visit is {planned[0]} (AVISIT).")
        if others := [name for name in later if name not in planned and name.strip(". ")]:
            unscheduled = {"unscheduled visits" if "unsch" in n.lower() else n for n in others}
            self.said.append(f"Left out as no planned visit: {listing(sorted(unscheduled))}.")

    def _visit_numbers(self) -> pd.Series:
        rows = self.whole
        if values(rows, "AVISITN"):
            return pd.to_numeric(rows.AVISITN, errors="coerce").groupby(rows.AVISIT).min()
        return pd.Series({name: visit_time(name) for name in set(rows.AVISIT)})

    def visit_named(self, text: str) -> str:
        """The visit of this name or number, if there is one."""
        numbers = self._visit_numbers() if self.visits and "AVISITN" in self.rows else {}
        found = (v for v in self.visits if loose(text) in (loose(v), loose(str(numbers.get(v)))))
        return next(found, "")

    def refuse_repeats(self) -> None:
        """Two rows for one outcome, or the rows of two periods, are never chosen between."""
        rows, key = self.rows, [ID, *(["AVISIT"] if self.visits else [])]
        if len(periods := values(rows, "APERIOD")) > 1:
            raise self.fault(
                "has rows of several periods, in which the treatments may differ. Pick the period "
                f"of --arm, as with --where APERIOD={printable(periods[0])}"
            )
        if not rows.duplicated(key).any():
            return
        options = [
            f"{name}={printable(value)}"
            for name in rows
            if _QUALIFIER.fullmatch(name) or _ANALYSIS_FLAG.fullmatch(name)
            for value, own in rows.groupby(name)
            if value and not own.duplicated(key).any()
        ]
        remedy = listing((f"--where {shlex.quote(option)}" for option in options[:8]), "or")
        raise self.fault(
            f"has several rows for a participant{' and visit' if self.visits else ''}. Pick one "
            f"with {remedy or '--where COL=VALUE'}"
        )


def _is_planned(visit: str) -> bool:
    is_summary = _SUMMARY.search(visit) and not _TIMED.search(visit)
    return not (is_summary or _NEVER_PLANNED.search(visit))
