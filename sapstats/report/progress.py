"""Recruitment, follow-up and the completeness of the data, by arm unless the arms are pooled."""

from collections.abc import Callable

import pandas as pd

from sapstats.analyses.progress import Progress
from sapstats.figures.model import Figure
from sapstats.figures.recruitment import RecruitmentPlot
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.page import Origin, Page
from sapstats.report.wording import counted, plain, sentences, uncapitalised
from sapstats.results.ledger import OVERALL, Record
from sapstats.style.dates import written_date, written_month
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.endpoints import endpoint_label
from sapstats.trial.variables import capitalised, is_yes_no

_EVERYONE = "All randomised"


class ProgressView:
    def __init__(self, page: Page) -> None:
        self.page, self.style, self.plan = page, page.style, page.plan
        self.progress = Progress(page.study)

    def recruitment(self) -> Blocks:
        record = self.progress.recruitment()
        text = self.page.text(plain(self._recruited(record)), Origin((), "recruitment"))
        shown: list[Text | Display] = [text]
        shown += [] if self.progress.dates is None else [self._curve(text.plain)]
        shown += [] if self.progress.sites is None else [self._sites(record)]
        return Blocks(shown)

    def _recruited(self, record: Record) -> str:
        style, own, dates = self.style, record.at(term=OVERALL), self.progress.dates
        by = "" if dates is None else f"By {written_date(self.progress.today)}, "
        design, sites = self.plan.randomisation, ""
        if design.cluster and self.plan.monitoring.site in ("", design.cluster):
            sites = f" in {counted(style, own['sites'], design.clusters)}"
        text = f"{by}{self.page.people(own['n'])} had been randomised{sites}"
        if "target" in own:
            share = style.percent(own["of_target"], digits=0)
            text += f": {share} of the target of {style.exact(self.plan.monitoring.total)}"
        planned = f"The target for that date was {style.count(own['planned'])}."
        return sentences(f"{text}.", planned if "planned" in own else "")

    def _curve(self, alt: str) -> Display:
        progress, total = self.progress, self.plan.monitoring.total
        assert progress.dates is not None
        totals = progress.dates.value_counts().sort_index().cumsum()
        totals.loc[max(progress.today, totals.index[-1])] = totals.iloc[-1]
        target = progress.targets
        note = "The target runs straight between the plan's dates." if len(target) else ""
        if total and not len(target):
            target = pd.Series([total, total], totals.index[[0, -1]])
        reached, planned = (
            [(day.date(), n) for day, n in zip(own.index, own, strict=True)]
            for own in (totals, target)
        )
        label = capitalised(self.plan.people)
        plot = RecruitmentPlot(reached, planned, label, self.style.thousands_separator)
        title = "Recruitment against the target" if total else "Recruitment"
        notes = [note] if note else []
        figure = Figure(title, alt, plot.draw, notes, min_width=plot.min_width)
        return self.page.display(figure, "recruitment", population=_EVERYONE)

    def _sites(self, record: Record) -> Display:
        style, sites, dates = self.style, self.progress.sites, self.progress.dates
        assert sites is not None
        label = self.page.trial.naming(self.plan.monitoring.site or str(sites.name)).label
        months = {} if dates is None else _months(dates, sites)
        columns = [Column(label, "text")]
        columns += [Column(head, "text") for head in months]
        everyone, rows = record.at(term=OVERALL)["n"], []
        for site in sites.cat.categories:
            *arms, n = (record.at(term=group, level=site)["n"] for group in self.progress.groups)
            when = [own.get(site, style.empty) for own in months.values()]
            rows.append(Row([site, *when, *map(style.count, arms), style.n_percent(n, everyone)]))
        title = f"Recruitment by {uncapitalised(label)}"
        table = Table(title, [*columns, *self._columns(record)], rows)
        return self.page.display(table, "sites", population=_EVERYONE)

    def follow_up(self) -> Display | Text:
        style, trial, record = self.style, self.page.trial, self.progress.follow_up()
        unit, rows, notes = self.plan.time_unit, [], []

        def quartiles(own: Record) -> str:
            if "median" not in own:
                return style.NOT_ESTIMABLE
            median, *ends = (
                style.number(own[key], 1) if key in own else "not reached"
                for key in ("median", "q1", "q3")
            )
            return f"{median} ({style.interval(*ends)})"

        def events(own: Record) -> str:
            return style.fraction(own["events"], own["followed"])

        if self.progress.dates is not None:
            own = record.at(subgroup="since randomisation")
            rows.append(self._row(f"Time since randomisation, {unit}", own, quartiles))
            notes.append(f"Time since randomisation runs to {written_date(self.progress.today)}.")
        if endpoints := self.progress.endpoints():
            notes.append("Follow-up is by reverse Kaplan–Meier, in the analysis's population.")
        for name in endpoints:
            label = f"Follow-up for {uncapitalised(endpoint_label(trial, name))}, {unit}"
            rows.append(self._row(label, record.at(outcome=name), quartiles))
            label = f"{capitalised(self.plan.endpoints[name].event_label)}, n/N (%)"
            rows.append(self._row(label, record.at(outcome=name), events, 1))
        notes[:0] = ["Times are median (Q1 to Q3)."] if rows else []

        def share(own: Record) -> str:
            return style.n_percent(own["n"], record.at(term=own.key.term)["n"])

        for name in self.progress.shown(self.plan.monitoring.status):
            own, label = record.at(outcome=name), f"{trial.naming(name).label}, n (%)"
            if is_yes_no(trial.participants[name]):
                rows.append(self._row(label, own.at(level="Yes"), share))
                continue
            rows.append(Row([label]))
            rows += [self._row(level, at, share, 1) for level, at in own.each("level").items()]
        if not rows:
            return plain("The plan names no date of randomisation, so follow-up is not timed.")
        columns = [Column("", "text"), *self._columns(record)]
        table = Table("Follow-up", columns, rows, [sentences(*notes)] if notes else [])
        return self.page.display(table, "follow-up", population=_EVERYONE)

    def completeness(self) -> Display | Text:
        trial, record, rows = self.page.trial, self.progress.completeness(), []

        def cell(own: Record) -> str:
            return self.style.fraction(own["recorded"], own["due"])

        for name, own in record.each("outcome").items():
            is_endpoint = name in self.plan.endpoints
            label = endpoint_label(trial, name) if is_endpoint else trial.naming(name).label
            visits = own.each("subgroup")
            rows.append(Row([label]) if visits else self._row(label, own, cell))
            rows += [self._row(visit, at, cell, 1) for visit, at in visits.items()]
        if not rows:
            return plain("The plan has no outcome whose completeness can be counted.")
        due = [
            f"{name if name in record.each('subgroup') else trial.naming(name).label} is due "
            f"{self.page.duration(time)} after randomisation."
            for name, time in self.plan.monitoring.due.items()
        ]
        note = sentences(
            *due,
            f"{'All else' if due else 'Each'} is taken to be due from everyone. Those who have "
            "died or left count as due.",
        )
        sizes = self.progress.recruitment()
        columns = [Column("Value", "text"), *self._columns(sizes, "Recorded, of those due")]
        table = Table("Completeness of the data", columns, rows, [note])
        return self.page.display(table, "completeness", population=_EVERYONE)

    def _row(
        self, label: str, record: Record, cell: Callable[[Record], str], indent: int = 0
    ) -> Row:
        return Row([label, *(cell(record.at(term=own)) for own in self.progress.groups)], indent)

    def _columns(self, sizes: Record, spanner: str = "") -> list[Column]:
        groups = self.progress.groups
        names = list(groups) if len(groups) > 1 else [f"All {self.plan.people}"]
        return [
            self.page.arm_column(name, sizes.at(term=group)["n"], spanner)
            for name, group in zip(names, groups, strict=True)
        ]


def _months(dates: pd.Series, sites: pd.Series) -> dict[str, dict[str, str]]:
    """Of each site's first and latest randomisation. A day could point to one participant."""
    ends = dates.groupby(sites, observed=True).agg(["min", "max"])
    first, latest = ({site: written_month(day) for site, day in ends[end].items()} for end in ends)
    if first == latest:
        return {"Randomised in": first}
    return {"First randomised": first, "Latest randomised": latest}
