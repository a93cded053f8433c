"""Recurrent events: their mean cumulative number, and Andersen and Gill's model."""

import pandas as pd

from sapstats.analyses.comparison import compare
from sapstats.analyses.curves import NOT_YET, ticks_to
from sapstats.analyses.outcome import Fitted, Outcome, Terms, on_cluster_df
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.recurrent.settings import RecurrenceModel, Settings
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival.cox import fit_cox
from sapstats.methods.survival.mean_cumulative import MeanCumulative, mean_cumulative
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ARM, ID, Cohort
from sapstats.trial.endpoints import TIME
from sapstats.trial.intervals import START, checked_intervals, refuse_strangers

EVENT = ".event"
# A participant's number of events and time at risk, over all their intervals.
TOTAL, EXPOSURE = ".all.events", ".exposure"
# The numbers of events by which participants are counted. The last takes in all above it.
TALLIES = ("0", "1", "2", "3 or more")
_STILL_AT_RISK = 0.1  # of each arm, at the last of the default landmarks


def run(run: Run[Settings]) -> None:
    compare(Recurrent(run))


class Recurrent(Outcome[Settings]):
    """`frame` has a row for each participant, and a model's rows one for each interval."""

    columns = (TOTAL, EXPOSURE)
    event = EVENT

    def __init__(self, run: Run[Settings]) -> None:
        self.intervals = run.drawn["intervals"] = own = _intervals(run)
        cohort, people = run.cohort, run.cohort.people
        run.cohort = Cohort(cohort.population, cohort.arms, people, people)
        each = pd.DataFrame({TOTAL: own[EVENT], EXPOSURE: own[TIME] - own[START]})
        totals = each.groupby(own[ID]).sum().reindex(people[ID]).set_axis(people.index)
        super().__init__(run, totals, run.settings.event)
        self._per = run.settings.rate_unit(run.trial.plan)

    def rows_for(self, frame: pd.DataFrame, model: RecurrenceModel | None) -> pd.DataFrame:
        return frame.join(self.intervals.set_index(ID), on=ID, how="inner")

    def describe(self) -> None:
        for group, everyone in self.groups(self.frame):
            record, totals = self.record.at(term=group), everyone[TOTAL].dropna()
            events, time = totals.sum(), everyone[EXPOSURE].sum()
            record.put(n=len(totals), missing=len(everyone) - len(totals))
            record.put(events=events, person_time=time)
            if time:
                record.put(rate=self._per * events / time)
            for count, name in enumerate(TALLIES):
                record.at(level=name).put(n=(totals.clip(upper=len(TALLIES) - 1) == count).sum())
        if not self.run.study.decision_only:
            self._curves()

    def _curves(self) -> None:
        drawn, unit = self.run.drawn, self.run.trial.plan.time_unit
        curves = drawn["curves"] = {
            arm: mean_cumulative(rows[START], rows[TIME], rows[EVENT], rows[ID])
            for arm, rows in self.run.cohort.by_arm(self.rows_for(self.frame[[ID, ARM]], None))
            if len(rows)
        }
        drawn["ticks"] = ticks_to(self.intervals[TIME].max(), unit)
        drawn["landmarks"] = self.settings.landmarks or self._round_times(curves)
        for arm, curve in curves.items():
            record = self.record.part("mean_cumulative").at(term=arm)
            for time in (*drawn["ticks"], *drawn["landmarks"]):
                record.at(time=time).put(n_risk=curve.n_at_risk(time))
            for time in drawn["landmarks"]:
                self._put_mean(record.at(time=time), curve, time)

    def _round_times(self, curves: dict[str, MeanCumulative]) -> list[float]:
        """Marks of the time axis at which every arm still has some at risk."""
        least = {arm: _STILL_AT_RISK * self.record.at(term=arm)["n"] for arm in curves}
        times = [
            time
            for time in self.run.drawn["ticks"][1:]
            if all(curve.n_at_risk(time) >= least[arm] for arm, curve in curves.items())
        ]
        return times[1::2] if len(times) > 5 else times

    def _put_mean(self, record: Record, curve: MeanCumulative, time: float) -> None:
        try:
            mean = curve.at(time, self.settings.level)
        except NotEstimable:
            record.give_up(NOT_YET, "mean")
        else:
            record.put_interval("mean", mean.value, (mean.lower, mean.upper), self.settings.level)
            record.put(se=curve.se_at(time))

    def put_sizes(self, record: Record, frame: pd.DataFrame, events: bool = True) -> None:
        super().put_sizes(record, frame, events)
        for arm, rows in self.run.cohort.by_arm(frame):
            if time := (rows[TIME] - rows[START]).sum():
                record.at(term=arm).put(rate=self._per * rows[EVENT].sum() / time)

    def imputation_rows(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        return self.frame[self.observed], self.columns

    def fit(self, frame: pd.DataFrame, terms: Terms, model: RecurrenceModel) -> Regression:
        fit = fit_cox(
            frame,
            entry=START,
            time=TIME,
            event=EVENT,
            terms=terms,
            strata=model.strata,
            ties=self.settings.ties,
            cluster=model.cluster or ID,
        )
        return on_cluster_df(fit, frame[model.cluster]) if model.small_sample else fit

    def effect(self, fitted: Fitted, arm: str, within: dict[str, str] | None = None) -> Estimate:
        effect, rows = fitted.effect(arm, within), fitted.rows(within)
        if any(rows[ID][rows[ARM] == side].nunique() < 2 for side in (arm, self.control)):
            raise NotEstimable("robust errors need at least two participants in each arm")
        return effect


def _intervals(run: Run[Settings]) -> pd.DataFrame:
    """A row with no start, stop or event stands for someone who was never followed."""
    trial, settings, place = run.trial, run.settings, run.place
    refuse_strangers(trial, settings.table, f"{place}.table")
    rows, names = run.cohort.frame, (settings.start, settings.stop, settings.event)
    rows = rows[
        pd.concat([trial.column(rows, n, place) for n in names], axis=1).notna().any(axis=1)
    ]
    starts, stops = checked_intervals(trial, settings.table, rows, *names[:2], place)
    events = trial.yes_no(rows, settings.event, place)
    problem = "is empty. Say whether the interval ended in an event"
    trial.refuse(settings.table, events.isna(), settings.event, problem)
    found = pd.DataFrame({ID: rows[ID], START: starts, TIME: stops, EVENT: events.astype(int)})
    return found.sort_values([ID, START], ignore_index=True)
