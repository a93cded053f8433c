"""What every comparison of arms does: its models, margins and subgroups.

A kind of outcome subclasses `Comparison` and says how its model is fitted.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.effects import Measure
from sapstats.analyses.imputation import imputed_frames
from sapstats.analyses.missing import chosen_predictors, record_missingness
from sapstats.analyses.sparse_levels import (
    describe_unidentified,
    pool_sparsest_level,
    unidentified_variables,
)
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.imputation import Method
from sapstats.methods.missing.rubin import pool
from sapstats.methods.models.design import Term, variables_of
from sapstats.methods.models.regression import Regression
from sapstats.results.ledger import OVERALL, Record
from sapstats.spec.analysis import ComparisonSettings, NonInferiority
from sapstats.trial.trial import ARM, ID
from sapstats.trial.variables import as_factor, is_measurement

MODEL = "model"  # the `term` of what belongs to a whole model
ARMS = "arms"  # the `term` of a test over all arms
INTERACTION = "interaction"

R = TypeVar("R", bound=Regression)
S = TypeVar("S", bound=ComparisonSettings[Any])


@dataclass(frozen=True)
class Fitted:
    """A model with the rows that it used. Under imputation there is one for each data set."""

    frame: pd.DataFrame
    fit: Regression
    terms: tuple[Term, ...]


class Comparison(ABC, Generic[S]):
    measure: ClassVar[Measure]
    # The columns of `frame` that hold the outcome, and the one that counts its events.
    outcome: ClassVar[tuple[str, ...]]
    event: ClassVar[str | None] = None

    def __init__(self, run: Run[S], outcome: pd.DataFrame, name: str) -> None:
        """`outcome` has the columns `self.outcome` for the cohort's rows."""
        run.record = run.record.at(outcome=name)
        self.run, self.settings, self.record = run, run.settings, run.record
        self.control, *self.treated = run.cohort.arms
        self.frame = pd.concat([run.cohort.frame[[ID, ARM]], outcome, self._covariates()], axis=1)
        if self.frame[ID].duplicated().any():
            raise run.trial.fault(
                f"{run.place}: it needs one row for each participant. Pick them with `where`."
            )
        run.data_set = self.frame

    @abstractmethod
    def fit(
        self, frame: pd.DataFrame, terms: Sequence[Term], model: Any, firth: bool
    ) -> Regression:
        """Fit to rows that are complete."""

    @abstractmethod
    def describe(self) -> None:
        """Record what needs no model."""

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        """Record checks and extras of a model that was fitted to complete cases."""

    def vary_assumptions(self) -> None:
        """Record what other assumptions about the missing outcomes give."""

    def imputation_methods(self) -> dict[str, Method]:
        return {}

    def test_alone(self, record: Record, rows: pd.DataFrame, name: str) -> None:
        """Record the test of one variable, in a model with no other term."""
        model = self.settings.plain_model
        rows = self.rows_for(rows.dropna(subset=list(self.grouping(model))), model)
        if rows[name].nunique() < 2:
            raise NotEstimable("the variable does not vary")
        self.test_term(
            record, Fitted(rows, self.fit(rows, (name,), model, False), (name,)), name, model
        )

    def terms(self, model: Any) -> tuple[Term, ...]:
        return (ARM, *model.adjust)

    def grouping(self, model: Any) -> tuple[str, ...]:
        """Columns that a model needs and that have no coefficients."""
        return (model.cluster,) if model.cluster else ()

    def rows_for(self, frame: pd.DataFrame, model: Any) -> pd.DataFrame:
        return frame

    def test_term(self, record: Record, fitted: Fitted, term: Term, model: Any) -> None:
        """Record the joint test of a term's coefficients."""
        test = fitted.fit.wald(term)
        record.put(wald_chisq=test.chisq, df=test.df, p=test.p)

    def margin_effect(self, fit: Regression, arm: str, test: NonInferiority) -> Estimate:
        """The effect that a margin applies to."""
        return self.effect(fit, arm)

    def effect(self, fit: Regression, arm: str) -> Estimate:
        # Without control the design would take another arm as its reference.
        if self.control not in fit.design.levels[ARM]:
            raise NotEstimable("the reference arm has no participants with complete data")
        return fit.coefficient(ARM, arm)

    def carry_out(self) -> None:
        brief = self.run.study.decision_only
        self.describe()
        imputes = bool(self.settings.imputation) and (brief or record_missingness(self))
        if not self.treated:
            return
        for name in [self.settings.main] if brief else self.settings.models:
            if imputes or not self.settings.models[name].imputed:
                self._run_model(name)
        if imputes and not brief:
            self.vary_assumptions()
        if self.settings.subgroups and not brief:
            self._run_subgroups()

    def groups(self, frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        """Each arm's rows, then everyone's."""
        yield from self.run.cohort.by_arm(frame)
        if self.treated:
            yield OVERALL, frame

    def _covariates(self) -> pd.DataFrame:
        trial, frame, place = self.run.trial, self.run.cohort.frame, self.run.place
        settings, columns = self.settings, {}
        names = [name for model in settings.models.values() for name in model.adjust]
        if imputation := settings.imputation:
            names += [*imputation.predictors, *imputation.candidates]
        for name in dict.fromkeys(names):
            values = trial.column(frame, name, place)
            if pd.api.types.is_datetime64_any_dtype(values) or name == trial.plan.arms.column:
                raise trial.fault(f"{place}: `{name}` is a date or the arm, so it is no covariate.")
            columns[name] = values.astype(float) if is_measurement(values) else as_factor(values)
        for name in (name for model in settings.models.values() for name in self.grouping(model)):
            columns.setdefault(name, as_factor(trial.column(frame, name, place)))
        for name in settings.subgroups.variables if settings.subgroups else ():
            columns[f".subgroup {name}"] = trial.factor(frame, name, f"{place}.subgroups")
        return pd.DataFrame(columns, index=frame.index)

    @property
    def imputed_covariates(self) -> tuple[str, ...]:
        """The arm, then the covariates of the imputed models."""
        models = [model for model in self.settings.models.values() if model.imputed]
        return variables_of(ARM, *(term for model in models for term in self.terms(model)))

    @cached_property
    def imputed(self) -> list[pd.DataFrame]:
        return self.impute(self.imputation_rows()[0])

    def impute(self, rows: pd.DataFrame) -> list[pd.DataFrame]:
        outcome, predictors = self.imputation_rows()[1], [*self.imputed_covariates, *self._chosen]
        return imputed_frames(self.run, rows, outcome, predictors, self.imputation_methods())

    @cached_property
    def _chosen(self) -> list[str]:
        return chosen_predictors(self)

    def imputation_rows(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """The rows to impute, and their columns that stand for the outcome."""
        return self.frame, self.outcome

    def complete(self, frame: pd.DataFrame, model: Any) -> pd.DataFrame:
        needed = list(dict.fromkeys([*self.outcome, *self.terms(model), *self.grouping(model)]))
        return self.rows_for(frame.dropna(subset=needed), model)

    def _count(self, record: Record, frame: pd.DataFrame) -> None:
        for term, rows in [*self.run.cohort.by_arm(frame), (MODEL, frame)]:
            record.at(term=term).put(n=len(rows))
            if self.event:
                record.at(term=term).put(events=rows[self.event].sum())

    def _run_model(self, name: str) -> None:
        model = self.settings.models[name]
        record = self.record.part(name, model.clause)
        fits: list[Fitted] = []
        with record.attempt():
            frames = [
                self.complete(f, model) for f in (self.imputed if model.imputed else [self.frame])
            ]
            self._count_model(record, frames, model)
            fits = [self._fit_with_fallback(record, frame, model) for frame in frames]
        for arm in self.treated:
            self._record_arm(record, arm, fits, name)
        if len(fits) != 1:
            return
        if len(self.treated) > 1:
            with record.at(term=ARMS).attempt("p"):
                self.test_term(record.at(term=ARMS), fits[0], ARM, model)
        self.examine(record, name, fits[0])

    def _count_model(self, record: Record, frames: list[pd.DataFrame], model: Any) -> None:
        # Imputed outcomes differ between the data sets, so they have no one count of events.
        if model.imputed:
            for term, rows in [*self.run.cohort.by_arm(frames[0]), (MODEL, frames[0])]:
                record.at(term=term).put(n=len(rows))
            record.at(term=MODEL).put(imputations=len(frames))
        else:
            self._count(record, frames[0])
        record.at(term=MODEL).put(n_incomplete=len(self.frame) - len(frames[0]))

    def _record_arm(self, model: Record, arm: str, fits: list[Fitted], name: str) -> None:
        settings, record = self.settings, model.at(term=arm)

        def pooled(estimate: Callable[[Regression], Estimate]) -> Estimate:
            if not fits:
                raise NotEstimable(model.reason)
            each = [estimate(fitted.fit) for fitted in fits]
            return each[0] if len(each) == 1 else pool(each).estimate

        with record.attempt(self.measure.statistic):
            effect = pooled(lambda fit: self.effect(fit, arm))
            effects.put_effect(record, effect, self.measure, settings.levels, settings.alternative)
        in_family = self.run.study.adjusting(self.run.name, "analyses")
        if name == settings.main and not (settings.non_inferiority or in_family):
            p = effects.planned_p(record, settings.alternative)
            record.conclude(effects.direction(record["estimate"], p, settings.alpha))
        for test in self.modelled_margins():
            margin = effects.margin_record(model, settings, test).at(term=arm)
            with margin.attempt("p"):
                effect = pooled(lambda fit: self.margin_effect(fit, arm, test))  # noqa: B023
                effects.put_margin_test(margin, effect, self.margin_measure(test), settings, test)
            if not margin.conclusion:
                margin.conclude(effects.NOT_ESTIMABLE)

    def modelled_margins(self) -> Sequence[NonInferiority]:
        return self.settings.non_inferiority

    def margin_measure(self, test: NonInferiority) -> Measure:
        return self.measure

    def _fit_with_fallback(self, record: Record, frame: pd.DataFrame, model: Any) -> Fitted:
        terms, naming = self.terms(model), self.run.trial.naming
        if frame.empty:
            raise NotEstimable("no participant has complete data")
        empty = [
            f"{naming(name).label} {levels}"
            for name in (model.adjust if model.fallback else ())
            if (levels := _empty_levels(frame[name]))
        ]
        if empty:
            record.note(f"Empty levels: {'; '.join(empty)}.")
        fit = self.fit(frame, terms, model, False)
        if fit.unidentified and model.fallback == "firth":
            # The coefficients at fault differ between imputed data sets.
            record.note(
                "Firth's correction was applied where imputed data left a coefficient infinite."
                if model.imputed
                else f"{describe_unidentified(fit, naming)} Firth's correction was applied."
            )
            return Fitted(frame, self.fit(frame, terms, model, True), terms)
        while model.fallback == "pool" and self.event:
            pooled = pool_sparsest_level(frame, fit, self.event, naming)
            if pooled is None:
                break
            frame, note = pooled
            record.note(note)
            fit = self.fit(frame, terms, model, False)
        if model.fallback == "pool":
            self.run.drawn.setdefault("pooled", {}).setdefault(record.key, []).append(frame)
        if nuisance := describe_unidentified(fit, naming, ignore=ARM):
            stands = ARM not in unidentified_variables(fit)
            record.note(nuisance + (" The estimate for the arm stands." if stands else ""))
        return Fitted(frame, fit, terms)

    def _run_subgroups(self) -> None:
        plan = self.settings.subgroups
        assert plan is not None
        model = self.settings.subgroup_model
        part, frame = self.record.part("subgroups", plan.clause), self.complete(self.frame, model)
        whole = self._subgroup(part.at(subgroup=OVERALL), frame, model)
        if plan.one_model and whole:
            frame = whole.frame  # with its sparse levels pooled
        for name in plan.variables:
            column = f".subgroup {name}"
            part.at(subgroup=name).put(missing=frame[column].isna().sum())
            levels = list(frame[column].cat.categories)
            self.run.drawn.setdefault("subgroups", {})[name] = levels
            record, joint = part.at(subgroup=name, term=INTERACTION), None
            with record.attempt("p"):
                joint = self._interaction(frame.dropna(subset=column), name, model)
                self.test_term(record, joint, (ARM, column), model)
            for level in levels:
                own, rows = part.at(subgroup=f"{name}={level}"), frame[frame[column] == level]
                if plan.one_model:
                    self._subgroup_in(joint, own, rows, record.reason)
                else:
                    self._subgroup(own, rows, model)

    def _subgroup_in(
        self, joint: Fitted | None, record: Record, rows: pd.DataFrame, reason: str
    ) -> None:
        """A subgroup's effect as a contrast: one of its members, under each arm."""
        self._count(record, rows)
        for arm in self.treated:
            with record.at(term=arm).attempt(self.measure.statistic):
                if not {arm, self.control} <= set(rows[ARM]):
                    raise NotEstimable("an arm has no participants in the subgroup")
                if joint is None:
                    raise NotEstimable(reason)
                pair = rows.iloc[[0, 0]].assign(**{ARM: [arm, self.control]})
                treated, control = joint.fit.design.for_frame(pair)
                effect = joint.fit.contrast(treated - control)
                effects.put_effect(
                    record.at(term=arm), effect, self.measure, (self.settings.level,)
                )

    def _subgroup(self, record: Record, frame: pd.DataFrame, model: Any) -> Fitted | None:
        self._count(record, frame)
        fitted = None
        with record.attempt():
            if frame[ARM].nunique() < 2:
                raise NotEstimable("fewer than two arms have participants in the subgroup")
            fitted = self._fit_with_fallback(record, frame, model)
        for arm in self.treated:
            with record.at(term=arm).attempt(self.measure.statistic):
                if fitted is None:
                    raise NotEstimable(record.reason)
                effect = self.effect(fitted.fit, arm)
                effects.put_effect(
                    record.at(term=arm), effect, self.measure, (self.settings.level,)
                )
        return fitted

    def _interaction(self, frame: pd.DataFrame, name: str, model: Any) -> Fitted:
        column = f".subgroup {name}"
        # A level in which only one arm occurs says nothing about a difference in effect.
        compared = frame.groupby(column, observed=True)[ARM].transform("nunique") > 1
        frame = frame[compared]
        if frame[column].nunique() < 2:
            raise NotEstimable("fewer than two of the subgroups allow a comparison")
        # The subgroup goes before the covariates, so that one which repeats it is what drops out.
        others = [term for term in self.terms(model) if term not in (ARM, name)]
        terms = (ARM, column, *others, (ARM, column))
        return Fitted(frame, self.fit(frame, terms, model, False), terms)


def on_cluster_df(fit: R, clusters: pd.Series) -> R:
    """Refer a fit's contrasts to Student's t, on two degrees of freedom fewer than its clusters."""
    if clusters.nunique() < 3:
        raise NotEstimable("there are fewer than three clusters")
    return replace(fit, df=clusters.nunique() - 2)


def _empty_levels(column: pd.Series) -> str:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return ""
    counts = column.value_counts(sort=False)
    return ", ".join(f"“{level}”" for level in counts.index[counts == 0])
