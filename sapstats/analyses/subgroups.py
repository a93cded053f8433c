"""The effect within each subgroup, and the test of whether it differs between them."""

from typing import Any

import pandas as pd

from sapstats.analyses.effects import put_effect
from sapstats.analyses.models import fit_model, fit_with_fallback, put_joint_test
from sapstats.analyses.outcome import Fitted, Outcome
from sapstats.errors import NotEstimable
from sapstats.methods.models.design import Term
from sapstats.results.ledger import INTERACTION, OVERALL, Record
from sapstats.trial.cohort import ARM, ID


def pair_term(arm: str) -> str:
    return f"{INTERACTION}: {arm}"


class Subgroups:
    def __init__(self, outcome: Outcome[Any]) -> None:
        self.outcome, self.plan = outcome, outcome.settings.subgroups
        self.model = outcome.settings.subgroup_model
        self.record = outcome.record.part("subgroups", self.plan.clause)

    def carry_out(self) -> None:
        frame = self.outcome.complete(self.outcome.frame, self.model)
        whole = self._separately(self.record.at(subgroup=OVERALL), frame)
        if self.plan.one_model and whole:
            frame = whole.frame  # with its sparse levels pooled
        for name in self.plan.variables:
            column = f".subgroup {name}"
            self.record.at(subgroup=name).put(missing=frame[ID][frame[column].isna()].nunique())
            levels = list(frame[column].cat.categories)
            self.outcome.run.drawn.setdefault("subgroups", {})[name] = levels
            record, joint = self.record.at(subgroup=name, term=INTERACTION), None
            with record.attempt("p"):
                joint = self._interaction(frame.dropna(subset=column), name)
                put_joint_test(self.outcome, record, joint, (ARM, column))
            for arm in self.outcome.treated if self.outcome.treated[1:] else ():
                self._pairwise(frame.dropna(subset=column), name, arm)
            for level in levels:
                own = self.record.at(subgroup=f"{name}={level}")
                rows = frame[frame[column] == level]
                if self.plan.one_model:
                    self._put(own, rows, joint or record.reason, {column: level})
                else:
                    self._separately(own, rows)

    def _pairwise(self, frame: pd.DataFrame, name: str, arm: str) -> None:
        """Among more arms, the test that belongs beside one arm's effects: from it and control."""
        with self.record.at(subgroup=name, term=pair_term(arm)).attempt("p") as record:
            joint = self._interaction(frame[frame[ARM].isin([self.outcome.control, arm])], name)
            put_joint_test(self.outcome, record, joint, (ARM, f".subgroup {name}"))

    def _separately(self, record: Record, rows: pd.DataFrame) -> Fitted | None:
        fitted = None
        with record.attempt():
            if rows[ARM].nunique() < 2:
                raise NotEstimable("fewer than two arms have participants in the subgroup")
            fitted = fit_with_fallback(self.outcome, record, rows, self.model)
        self._put(record, rows, fitted or record.reason, {})
        return fitted

    def _put(
        self, record: Record, rows: pd.DataFrame, fitted: Fitted | str, within: dict[str, str]
    ) -> None:
        """`fitted` is the model, or else the reason that there is none."""
        outcome, measure = self.outcome, self.outcome.settings.measure(self.model)
        outcome.put_sizes(record, rows)
        for arm in outcome.treated:
            with record.at(term=arm).attempt(measure.statistic) as own:
                if within and not {arm, outcome.control} <= set(rows[ARM]):
                    raise NotEstimable("an arm has no participants in the subgroup")
                if isinstance(fitted, str):
                    raise NotEstimable(fitted)
                effect = outcome.effect(fitted, arm, within)
                put_effect(own, effect, measure, [outcome.settings.level])

    def _interaction(self, frame: pd.DataFrame, name: str) -> Fitted:
        column = f".subgroup {name}"
        # A level in which only one arm occurs says nothing about a difference in effect.
        frame = frame[frame.groupby(column, observed=True)[ARM].transform("nunique") > 1]
        if frame[column].nunique() < 2:
            raise NotEstimable("fewer than two of the subgroups allow a comparison")
        # The subgroup goes before the covariates, so that one which repeats it is what drops out.
        others = [term for term in self.outcome.terms(self.model) if term not in (ARM, name)]
        terms: list[Term] = [ARM, column, *others, (ARM, column)]
        return fit_model(self.outcome, frame, self.model, terms, unpooled=self.outcome.frame)
