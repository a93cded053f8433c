"""What `sapstats new` writes for `--repeated`, and for any outcome with `--visit`."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from sapstats.errors import InputError
from sapstats.kinds.repeated.visits import CALLED_BASELINE
from sapstats.kinds.starter import NOT_GUESSED, Draft, Sample, Starter, is_change
from sapstats.trial.variables import capitalised, time_unit

_BASELINE = re.compile(r"baseline( visit)?|randomi[sz]ation|bl|(day|week|month) 0", re.IGNORECASE)
_MMRM = {"method": "mmrm", "df": "kenward_roger"}
# The usual measure of each kind of outcome that can be followed over visits.
_MEASURES = {"continuous": "", "binary": "odds_ratio", "count": "rate_ratio"}


def _shared_start(names: Sequence[str]) -> str:
    alike = itertools.takewhile(lambda own: len(set(own)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


@dataclass(frozen=True)
class _OverVisits(Starter):
    cluster_words = "errors that are robust"

    @property
    def needed(self) -> tuple[str, ...]:
        return ()

    def models(self, adjust: Sequence[str], strata: Sequence[str]) -> dict[str, dict[str, Any]]:
        """One model, since a second would double every visit's rows."""
        terms = list(dict.fromkeys([*adjust, *strata]))
        return {"adjusted": {"adjust": terms}} if terms else {"main": {}}

    def revised(self, models: dict[str, dict[str, Any]], sample: Sample) -> dict[str, Any]:
        """Errors that are robust to clusters are always corrected."""
        kept = ("adjust", "cluster")
        return {name: {k: v for k, v in own.items() if k in kept} for name, own in models.items()}

    def _draft(self, sample: Sample, given: dict[str, Any], remarks: list[str]) -> Draft:
        is_ratio = given.get("measure")
        method = {"method": "gee"} if is_ratio or sample.cluster else _MMRM
        means = [] if is_ratio else sample.show("adjusted_means")
        return Draft(
            self.lines("value", **given, **method),
            sample.show("plot", "by_visit"),
            [*means, *sample.show("completion")],
            remarks=[*remarks, NOT_GUESSED],
        )


class Start(_OverVisits):
    """From a column for each visit. Its `column` is the last, and `other` the baseline."""

    sizes = range(3, 26)

    @classmethod
    def of(cls, kind: str, names: Sequence[str], coding: str) -> Self:
        return cls(kind, names[-1], names[0], coding, tuple(names[1:-1]))

    @classmethod
    def over_visits(cls, kind: str, outcome: Starter, main: str) -> Starter:
        measure = outcome.measure.removeprefix("mean_difference") or _MEASURES.get(outcome.kind)
        if measure is None:
            raise InputError(
                f"--{outcome.kind} has no model over visits. With --visit, give a measurement, a "
                "yes/no outcome or a count; or else read one visit, with --where."
            )
        if measure in ("risk_difference", "geometric_mean_ratio"):
            raise InputError(
                f"--measure {measure} has no model over visits. Leave it out, or read one visit, "
                "with --where."
            )
        given = {"benefit": outcome.benefit, "measure": measure, "main": main}
        return _FromRows(kind, outcome.column, outcome.other, more=(), **given)

    @property
    def results(self) -> tuple[str, ...]:
        return (*self.more, self.column)

    @property
    def baseline(self) -> str:
        return self.other

    @property
    def name(self) -> str:
        """What the visits' columns have in common, in whole words."""
        shared = _shared_start(self.columns) or _shared_start(self.results)
        whole = re.fullmatch(r"(.*[^\W_])[\W_].*", shared)
        return whole[1] if whole else shared.rstrip("0123456789") or self.column

    def types(self) -> dict[str, Any]:
        return dict.fromkeys(self.columns, "number")

    def title(self, label: str) -> str:
        return capitalised(self.name.replace("_", " "))

    def draft(self, sample: Sample) -> Draft:
        visits = {self._visit(column): column for column in self.results}
        if len(visits) < len(self.results):
            visits = {column: column for column in self.results}
        given = {"outcomes": self.name, "baseline": self.other, "baseline_by_visit": True}
        changed = is_change(self.column, sample.rows[self.column], sample.rows[self.other])
        given |= {"is_change": changed, "visit_columns": visits}
        remark = f"The visits are {', '.join(visits)}. The conclusion rests on the last."
        missing = {"if_all_missing": list(self.results), "reason": "No visit recorded"}
        return replace(self._draft(sample, given, [remark]), exclusions=[missing])

    def _visit(self, column: str) -> str:
        """ "Week 4" from `pain_wk4`, and "Visit 8m" where no unit is plain."""
        rest = re.sub(r"[\W_]+", " ", column.removeprefix(self.name)).strip()
        numbers, words = re.findall(r"\d+", rest), re.findall(r"[^\W\d]{2,}", rest)
        if len(numbers) == len(words) == 1 and (unit := time_unit(words[0])):
            return f"{capitalised(unit.removesuffix('s'))} {int(numbers[0])}"
        return capitalised(rest) if words else f"Visit {rest or column}"


@dataclass(frozen=True)
class _FromRows(_OverVisits):
    """From a row for each visit. `other` is a measurement's baseline, or a count's exposure."""

    main: str = ""

    @property
    def baseline(self) -> str:
        return "" if self.measure else self.other

    def draft(self, sample: Sample) -> Draft:
        visits = list(sample.rows[sample.occasion].cat.categories)
        # Screening, say, comes before the visit that is called the baseline.
        called = [i for i, name in enumerate(visits[:-1]) if _BASELINE.fullmatch(name)]
        start = called[0] if len(called) == 1 and not sample.after_baseline else 0
        unused, visits = visits[:start], visits[start:]
        first = sample.rows[sample.rows[sample.occasion] == visits[0]].dropna(subset=self.column)
        baseline = sample.rows[self.baseline] if self.baseline else None
        changed = not self.measure and is_change(self.column, sample.rows[self.column], baseline)
        # With no other baseline, a measurement's first visit is that.
        before = not (self.measure or self.baseline or changed) or first.empty
        before |= bool(CALLED_BASELINE.search(visits[0]))
        if not self.measure:
            before |= bool(
                (first[self.column] == (0 if changed else first.get(self.baseline))).all()
            )
        before &= not sample.after_baseline
        if before and self.main == visits[0]:
            raise InputError(f"{self.main} is the baseline, so no conclusion can rest on it.")
        adjusted = bool(self.baseline or (before and not changed))
        plain = not (adjusted or changed or self.measure)
        given = {
            "table": sample.table,
            "visit": sample.occasion,
            "outcomes": self.column,
            "measure": self.measure,
            "exposure" if self.measure else "baseline": self.other,
            "baseline_visit": before and visits[0],
            "visits": sample.after_baseline and visits,
            "effect": "difference" if plain else adjusted and "adjusted",
            "baseline_by_visit": adjusted and not self.measure,
            "is_change": changed,
            "main_visit": self.main or (not self.measure and visits[-1]),
        }
        remarks = [f"{visits[0]} is taken as the baseline."] if before else []
        remarks += [f"What comes before it is not used: {', '.join(unused)}."] if unused else []
        remarks += [f"{self.column} is taken to be a change already."] if changed else []
        remarks.append(f"The conclusion rests on {given['main_visit'] or 'all visits together'}.")

        def needs(these: list[str], reason: str) -> dict[str, Any]:
            columns = [self.column, *([self.other] if self.measure and self.other else [])]
            at = {sample.occasion: these}
            return {"if_missing": columns, "table": sample.table, "at": at, "reason": reason}

        rules = [needs(visits[before:], "No visit recorded")]
        if adjusted and not self.baseline:
            rules.append(needs(visits[:1], "Baseline missing"))
        return replace(self._draft(sample, given, remarks), exclusions=rules)
