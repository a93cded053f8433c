"""Diagnostic accuracy in the report."""

from sapstats.analyses.accuracy import NOT_RECORDED, levels_of
from sapstats.document.blocks import Blocks, Display, Text
from sapstats.document.view import BaseView
from sapstats.document.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec.kinds.accuracy import Settings
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised

NAMES = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "ppv": "positive predictive value",
    "npv": "negative predictive value",
    "false_omission": "false omission rate",
    "number_needed": "number needed to examine",
}


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.findings(), self.table()])

    def table(self) -> Display:
        """Each statistic for each condition and group, with its counts."""
        return self._display("table", "", self._title, self._table)

    def findings(self) -> Text:
        """The statistics for the first condition, in a sentence."""
        return self._text("findings", self._headline)

    def _headline(self) -> str:
        first, phrases = self._settings.conditions[0], []
        for name in self._settings.statistics:
            counts, cell = self._cells(self.results.at(outcome=first), name)
            value, bracket, limits = cell.partition(" (")
            if bracket and name != "number_needed":
                cell = f"{value}% ({counts}; {self._style.ci(0.95)} {limits}"
            phrases.append(f"the {NAMES[name]} was {cell}")
        condition = uncapitalised(self._trial.naming(first).label)
        return f"For {condition}, {listing(phrases)}."

    def _cells(self, record: Record, name: str) -> list[str]:
        style, (value, lower, upper) = self._style, record.interval(name)
        count, total = record[f"{name}_count"], record[f"{name}_total"]
        counts = f"{style.count(count)}/{style.count(total)}"
        if not total:
            return [counts, style.NOT_ESTIMABLE]
        if name != "number_needed":
            first, *limits = (style.percent(x, of=total, sign=False) for x in (value, lower, upper))
            return [counts, f"{first} ({style.interval(*limits)})"]
        if not count:
            return [counts, f"none found; at least {style.number(lower, 0)}"]
        return [counts, style.estimate(value, lower, upper, digits=0)]

    def _table(self) -> Table:
        settings, naming, ci = self._settings, self._trial.naming, self._style.ci(0.95)
        columns = [Column("Condition", "text")]
        for name in settings.statistics:
            needed = name == "number_needed"
            headings = ("Found/examined", f"Number ({ci})") if needed else ("n/N", f"% ({ci})")
            columns += [Column(heading, spanner=capitalised(NAMES[name])) for heading in headings]

        def row(label: str, record: Record, indent: int = 0) -> Row:
            cells = (cell for name in settings.statistics for cell in self._cells(record, name))
            return Row([label, *cells], indent)

        first, *others = settings.conditions
        rows = [
            row(naming(name).label, self.results.at(outcome=name)) for name in settings.conditions
        ]
        for column in settings.by:
            heading = f"{naming(first).label}, by " * bool(others)
            label = uncapitalised(naming(column).with_unit)
            rows.append(Row([f"{heading or 'By '}{label}"], role="group"))
            rows += [
                row(level, self.results.at(outcome=first, subgroup=f"{column}={level}"), 1)
                for level in levels_of(self._run, column)
                if level != NOT_RECORDED or self._has_counts(f"{column}={level}")
            ]
        return Table("", columns, rows, [self._note()])

    def _has_counts(self, subgroup: str) -> bool:
        own = self.results.at(outcome=self._settings.conditions[0], subgroup=subgroup)
        return any(own[f"{name}_total"] for name in self._settings.statistics)

    def _note(self) -> str:
        results, count = self.results, self._style.count
        own = results.at(outcome=self._settings.conditions[0])
        positives = own["true_positive"] + own["false_positive"]
        negatives = own["true_negative"] + own["false_negative"]
        partial = positives + negatives < results["positive"] + results["negative"]
        affected = {"sensitivity", "specificity"} & set(self._settings.statistics)
        sides = [("positive", positives), ("negative", negatives)]
        if set(self._settings.statistics) <= {"ppv", "number_needed"}:
            sides = sides[:1]
        verified = [f"{count(n)} of {count(results[side])} {side}s" for side, n in sides if n]
        whose = "first row's " * (len(self._settings.conditions) > 1)
        return sentences(
            f"Intervals are exact. Of {self._page.people(results['n'])} examined, the {whose}"
            f"reference standard is known for {listing(verified) or 'none'}.",
            "Sensitivity and specificity are biased if the result decided who was verified."
            * (partial and bool(affected)),
        )

    def _methods(self) -> dict[str, list[str]]:
        own = [
            "Measures of accuracy use those with both a result and the reference standard, and "
            "have Clopper–Pearson intervals.",
            "The number needed to examine is everyone examined over the true positives."
            * ("number_needed" in self._settings.statistics),
        ]
        return {"Diagnostic accuracy": own}
