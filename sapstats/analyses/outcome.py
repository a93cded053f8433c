"""What a kind of outcome supplies to a comparison: its columns, its description and its fit."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.imputation import Method
from sapstats.methods.models.comparable import Comparable
from sapstats.methods.models.data import is_complete
from sapstats.methods.models.design import EMPTY_CELL, Term
from sapstats.methods.models.estimable import FTest
from sapstats.methods.models.regression import Regression
from sapstats.results.decision import OtherTest
from sapstats.results.ledger import MODEL, OVERALL, Record
from sapstats.results.rules import Effect
from sapstats.spec.comparison import ComparisonSettings
from sapstats.spec.rule import NonInferiority
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import as_factor

Terms = Sequence[Term]
R = TypeVar("R", bound=Regression)
S = TypeVar("S", bound=ComparisonSettings[Any])


@dataclass(frozen=True)
class Fitted:
    """A model with the rows that it used. Under imputation there is one for each data set."""

    frame: pd.DataFrame
    fit: Regression
    terms: tuple[Term, ...]
    model: Any
    comparable: Comparable

    def rows(self, within: dict[str, str] | None = None) -> pd.DataFrame:
        """Those of its rows that have these levels."""
        chosen = (self.frame[name] == level for name, level in (within or {}).items())
        return self.frame[reduce(operator.and_, chosen)] if within else self.frame

    def effect(self, arm: str, within: dict[str, str] | None = None) -> Estimate:
        """An arm against control. Every effect passes here, and so through the one check."""
        control = self.frame[ARM].cat.categories[0]
        if control not in (seen := self.comparable.design.levels[ARM]):
            raise NotEstimable("the reference arm has no participants with complete data")
        if arm not in seen:
            raise NotEstimable(EMPTY_CELL)
        effect = self.fit.contrast(self.fit.design.difference(ARM, arm, control, within))
        self.comparable.require(ARM, arm, control, within)
        return effect


class Outcome(ABC, Generic[S]):
    """`frame` has a row for each participant of the analysis, whatever is known of them."""

    # The columns of `frame` that hold the outcome, and the one that counts its events.
    columns: ClassVar[tuple[str, ...]]
    event: ClassVar[str | None] = None

    def __init__(self, run: Run[S], values: pd.DataFrame, name: str) -> None:
        """`values` has the outcome's `columns` for `run.participants`."""
        run.record = run.record.at(outcome=name)
        self.run, self.settings, self.record = run, run.settings, run.record
        self.control, *self.treated = run.cohort.arms
        self.frame = pd.concat([run.participants[[ID, ARM]], values, self._covariates()], axis=1)
        run.data_set, run.drawn["outcome_columns"] = self.frame, self.columns

    @abstractmethod
    def describe(self) -> None:
        """Record what needs no model."""

    @abstractmethod
    def fit(self, frame: pd.DataFrame, terms: Terms, model: Any) -> Regression:
        """Fit to rows that are complete."""

    def fit_firth(self, frame: pd.DataFrame, terms: Terms, model: Any) -> Regression:
        """The same with Firth's correction, for a kind that accepts that fallback."""
        raise NotImplementedError

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        """Record checks and extras of a model that was fitted to complete cases."""

    def examine_imputed(self, record: Record, name: str, fits: Sequence[Fitted]) -> None:
        """The same for a model that was fitted to imputed data sets."""

    def other_test(self, arm: str) -> OtherTest | None:
        """The test that, by the plan, takes the place of the main model's on these data."""
        return None

    def effect(self, fitted: Fitted, arm: str, within: dict[str, str] | None = None) -> Effect:
        """The effect that a model reports, where that is not a contrast of its coefficients."""
        return fitted.effect(arm, within)

    def reports_coefficients(self, model: Any) -> bool:
        """Whether `effect` is no more than a contrast of this model's coefficients."""
        return True

    def put_cell(self, record: Record, rows: pd.DataFrame) -> None:
        """Describe one cell of a factorial trial."""
        record.put(n=rows[ID].nunique())
        if self.event:
            record.put(events=rows[self.event].sum())

    def margin_effect(self, fitted: Fitted, arm: str, test: NonInferiority) -> Effect:
        """The effect that a margin applies to."""
        return self.effect(fitted, arm)

    def observed_effect(self, model: Any, arm: str, test: NonInferiority) -> Effect | None:
        """That effect, where a model gives it without being fitted."""
        return None

    def test_term(self, record: Record, fitted: Fitted, term: Term) -> None:
        """Record the joint test of a term's coefficients: by F, where its contrasts use t."""
        test = fitted.fit.wald(term)
        if math.isinf(fitted.fit.df):
            return record.put(wald_chisq=test.chisq, df=test.df, p=test.p)
        f = FTest(test.chisq / test.df, test.df, fitted.fit.df)
        return record.put(f=f.f, df=f.df, denominator_df=f.denominator_df, p=f.p)

    @property
    def observed(self) -> pd.Series:
        """Who has the outcome."""
        return pd.Series(is_complete(self.frame, self.columns), self.frame.index)

    def imputation_rows(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """The rows to impute, and their columns that stand for the outcome."""
        return self.frame, self.columns

    def imputation_methods(self) -> dict[str, Method]:
        return {}

    def rows_for(self, frame: pd.DataFrame, model: Any) -> pd.DataFrame:
        return frame

    def terms(self, model: Any) -> tuple[str, ...]:
        return (ARM, *self.settings.covariates(model))

    def complete(self, frame: pd.DataFrame, model: Any) -> pd.DataFrame:
        complete = is_complete(frame, [*self.columns, *self.terms(model), *model.grouping])
        rows = frame.take(complete.nonzero()[0])
        # Against a fixed effect of their own, someone with one period tells nothing.
        if model.participant == "fixed":
            rows = rows[rows[ID].duplicated(keep=False)]
        return self.rows_for(rows, model)

    def groups(self, frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        """Each arm's rows, then everyone's, unless that would count them once for each period."""
        yield from self.run.cohort.by_arm(frame)
        if self.treated and not self.run.cohort.by_period:
            yield OVERALL, frame

    def put_sizes(self, record: Record, frame: pd.DataFrame, events: bool = True) -> None:
        """A model may have several rows for a participant, who is still counted once."""
        for term, rows in [*self.run.cohort.by_arm(frame), (MODEL, frame)]:
            record.at(term=term).put(n=rows[ID].nunique())
            if events and self.event:
                record.at(term=term).put(events=rows[self.event].sum())

    def _covariates(self) -> pd.DataFrame:
        trial, frame, place = self.run.trial, self.run.participants, self.run.place
        settings = self.settings
        names = [name for model in settings.models.values() for name in model.adjust]
        if imputation := settings.imputation:
            names += [*imputation.predictors, *imputation.candidates]
        columns = {name: trial.covariate(frame, name, place) for name in names}
        grouping = [name for model in settings.models.values() for name in model.grouping]
        for name in (name for name in grouping if name != ID):
            columns.setdefault(name, as_factor(trial.column(frame, name, place)))
        factors = trial.plan.randomisation.other_factors(settings.factor)
        for name in (*factors, *(settings.subgroups.variables if settings.subgroups else ())):
            columns[f".subgroup {name}"] = trial.factor(frame, name, f"{place}.subgroups")
        return pd.DataFrame(columns, index=frame.index)


def on_cluster_df(fit: R, clusters: pd.Series) -> R:
    """Refer a fit's contrasts to Student's t, on two degrees of freedom fewer than its clusters."""
    if clusters.nunique() < 3:
        raise NotEstimable("there are fewer than three clusters")
    return replace(fit, df=clusters.nunique() - 2)
