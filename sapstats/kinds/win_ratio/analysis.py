"""A ranked composite: the pairs won, lost and tied, and the win ratio."""

import pandas as pd

from sapstats.analyses.comparison import compare
from sapstats.analyses.effects import put_limits
from sapstats.analyses.outcome import Fitted, Outcome, Terms, on_cluster_df
from sapstats.analyses.study import Run
from sapstats.kinds.win_ratio.settings import PairsModel, Settings
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival.win_ratio import WinRatios, fit_win_ratio
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.trial.endpoints import CAUSE, TIME, derive_endpoint


def run(run: Run[Settings]) -> None:
    compare(Composite(run))


def ranked_columns(settings: Settings) -> list[tuple[str, str]]:
    """Each rank's time and event."""
    return [(f".time.{n}", f".event.{n}") for n in range(1, len(settings.endpoints) + 1)]


class Composite(Outcome[Settings]):
    """An event that competes with an endpoint censors it, as one that only ends follow-up does."""

    def __init__(self, run: Run[Settings]) -> None:
        settings, values = run.settings, {}
        self.ranked, horizon = ranked_columns(settings), settings.censor_at or float("inf")
        for name, (time, event) in zip(settings.endpoints, self.ranked, strict=True):
            own = derive_endpoint(run.trial, name, run.participants).frame
            values[time] = own[TIME].clip(upper=horizon)
            values[event] = ((own[CAUSE] == 1) & (own[TIME] <= horizon)).astype(int)
        self.columns = tuple(values)  # type: ignore[misc]
        super().__init__(run, pd.DataFrame(values), "+".join(settings.endpoints))

    def describe(self) -> None:
        for group, everyone in self.groups(self.frame):
            rows, record = everyone.dropna(subset=list(self.columns)), self.record.at(term=group)
            record.put(n=len(rows), missing=len(everyone) - len(rows))
            record.put(with_event=self._with_event(rows))
            for name, (_, event) in zip(self.settings.endpoints, self.ranked, strict=True):
                record.at(level=name).put(events=rows[event].sum())

    def _with_event(self, rows: pd.DataFrame) -> int:
        return int(rows[[event for _, event in self.ranked]].any(axis=1).sum())

    def put_sizes(self, record: Record, frame: pd.DataFrame, events: bool = True) -> None:
        super().put_sizes(record, frame, events)
        for arm, rows in self.run.cohort.by_arm(frame):
            record.at(term=arm).put(with_event=self._with_event(rows))

    def fit(self, frame: pd.DataFrame, terms: Terms, model: PairsModel) -> Regression:
        cluster = model.cluster or None
        fit = fit_win_ratio(
            frame, ranked=self.ranked, terms=terms, strata=model.strata, cluster=cluster
        )
        return on_cluster_df(fit, frame[model.cluster]) if model.small_sample else fit

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        fit = fitted.fit
        assert isinstance(fit, WinRatios)
        if cluster := self.settings.models[name].cluster:
            self.run.drawn.setdefault("clusters", {})[name] = fitted.frame[cluster].nunique()
        has_control = "n" in (control := record.at(term=self.control)) and control["n"] > 0
        for (arm, _), pairs in fit.pairs.items() if has_control else ():
            own, ties = record.part("pairs").at(term=arm), float(pairs.n)
            for rank, endpoint in enumerate(self.settings.endpoints):
                wins, losses = pairs.wins[rank], pairs.losses[rank]
                ties -= wins + losses
                own.at(level=endpoint).put(wins=wins, losses=losses, ties=ties)
            own.put(n=pairs.n, wins=pairs.wins.sum(), losses=pairs.losses.sum(), ties=ties)
            if "wr" in record.at(term=arm):
                net, level = record.part("net_benefit").at(term=arm), self.settings.level
                put_limits(net, fit.net_benefit(arm), measures.NET_BENEFIT, [level])
