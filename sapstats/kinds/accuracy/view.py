"""Diagnostic accuracy in the report."""

from sapstats.analyses.describe import NOT_RECORDED
from sapstats.kinds.accuracy.analysis import levels_of
from sapstats.kinds.accuracy.settings import Settings
from sapstats.report.view import FindingsView, shows
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import Record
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


class View(FindingsView[Settings]):
    @shows("table")
    def table(self) -> Table:
        """Each statistic for each condition and group, with its counts."""
        settings, naming, ci = self.settings, self.trial.naming, self.style.ci(0.95)
        columns = [Column("Condition", "text")]
        for name in settings.statistics:
            needed = name == "number_needed"
            headings = ("Found/examined", f"Number ({ci})") if needed else ("n/N", f"% ({ci})")
            columns += [Column(heading, spanner=capitalised(NAMES[name])) for heading in headings]

        def row(label: str, record: Record, indent: int = 0) -> Row:
            cells = (cell for name in settings.statistics for cell in self._cells(record, name))
            return Row([label, *cells], indent)

        first, *others = names = settings.conditions
        rows = [row(naming(name).label, self.results.at(outcome=name)) for name in names]
        for column in settings.by:
            heading = f"{naming(first).label}, by " if others else ""
            label = uncapitalised(naming(column).with_unit)
            rows.append(Row([f"{heading or 'By '}{label}"], role="group"))
            rows += [
                row(level, self.results.at(outcome=first, subgroup=f"{column}={level}"), 1)
                for level in levels_of(self.run, column)
                if level != NOT_RECORDED or self._has_counts(f"{column}={level}")
            ]
        return Table("", columns, rows, [self._note(), self.cluster_note()])

    def _findings(self) -> str:
        """The statistics for the first condition, in a sentence."""
        first, phrases = self.settings.conditions[0], []
        for name in self.settings.statistics:
            counts, cell = self._cells(self.results.at(outcome=first), name)
            value, bracket, limits = cell.partition(" (")
            if bracket and name != "number_needed":
                cell = f"{value}% ({counts}; {self.style.ci(0.95)} {limits}"
            cell = cell.replace("none found; ", "not estimable, with no case found, but ")
            phrases.append(f"the {NAMES[name]} was {cell}")
        condition = uncapitalised(self.trial.naming(first).label)
        return f"For {condition}, {listing(phrases)}."

    def _cells(self, record: Record, name: str) -> list[str]:
        style, (value, lower, upper) = self.style, record.interval(name)
        count, total = record[f"{name}_count"], record[f"{name}_total"]
        counts = f"{style.count(count)}/{style.count(total)}"
        if not total:
            return [counts, style.NOT_ESTIMABLE]
        if name != "number_needed":
            share, limits = self.page.percents((value, lower, upper), of=total)
            return [counts, f"{share} ({limits})"]
        if not count:
            return [counts, f"none found; at least {style.number(lower, 0)}"]
        return [counts, style.estimate(value, lower, upper, digits=0)]

    def _has_counts(self, subgroup: str) -> bool:
        own = self.results.at(outcome=self.settings.conditions[0], subgroup=subgroup)
        return any(own[f"{name}_total"] for name in self.settings.statistics)

    def _note(self) -> str:
        results, count = self.results, self.style.count
        own = results.at(outcome=self.settings.conditions[0])
        positives = own["true_positive"] + own["false_positive"]
        negatives = own["true_negative"] + own["false_negative"]
        partial = positives + negatives < results["positive"] + results["negative"]
        affected = {"sensitivity", "specificity"} & set(self.settings.statistics)
        sides = [("positive", positives), ("negative", negatives)]
        if set(self.settings.statistics) <= {"ppv", "number_needed"}:
            sides = sides[:1]
        verified = [f"{count(n)} of {count(results[side])} {side}s" for side, n in sides if n]
        whose = "first row's " if len(self.settings.conditions) > 1 else ""
        return sentences(
            f"Intervals are exact. Of {self.page.people(results['n'])} examined, the {whose}"
            f"reference standard is known for {listing(verified) or 'none'}.",
            "Sensitivity and specificity are biased if the result decided who was verified."
            if partial and affected
            else "",
        )

    def methods(self) -> dict[str, list[str]]:
        own = [
            "Measures of accuracy use those with both a result and the reference standard, and "
            "have Clopper–Pearson intervals [@clopper1934]."
        ]
        if "number_needed" in self.settings.statistics:
            own.append("The number needed to examine is everyone examined over the true positives.")
        return {"Diagnostic accuracy": own}
