"""One outcome over the visits, as a comparison of arms sees it: its rows, its fit, its effect."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sapstats.analyses.effects import put_f
from sapstats.analyses.outcome import Fitted, Outcome, Terms
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.repeated.settings import Settings
from sapstats.kinds.repeated.visits import BASELINE, EXPOSURE, VISIT, Visits, at_visit
from sapstats.methods.estimate import Estimate
from sapstats.methods.mixed.mmrm import fit_mmrm
from sapstats.methods.mixed.random_intercept import RandomIntercept, fit_random_intercept
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.estimable import Model
from sapstats.methods.regression.families import BINOMIAL, POISSON
from sapstats.methods.regression.gee import fit_gee
from sapstats.methods.regression.linear import fit_linear
from sapstats.results.ledger import MODEL, Record
from sapstats.spec import measures
from sapstats.spec.comparison import ModelSettings
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.trial import Trial

VALUE = ".value"
# What the results call a baseline that has a column and no visit.
START = "Baseline"


def directed(settings: Settings, trial: Trial, place: str, name: str) -> Settings:
    """The settings with `alternative: better` as the side that is better for this outcome."""
    if settings.alternative != "better":
        return settings
    if not (better := trial.naming(name).better):
        raise trial.fault(f"{place}: say under `variables` which way `{name}` is `better`.")
    return settings.model_copy(update={"alternative": better})


@dataclass(kw_only=True)
class _OverVisits(Run[Settings]):
    """An outcome's share of the analysis, in which a participant has a row for each visit."""

    rows: pd.DataFrame

    @property
    def participants(self) -> pd.DataFrame:
        return self.rows


class Course(Outcome[Settings]):
    """`frame` has the rows that are modelled, and an empty one for whoever has none.

    `seen` has every value that is described. `visits` begins with the baseline, `first`, if there
    is one. The `main` visit is empty where the effect is over them all.
    """

    columns = (VALUE,)

    def __init__(self, whole: Run[Settings], visits: Visits, name: str) -> None:
        settings = directed(whole.settings, whole.trial, whole.place, name)
        if name != settings.outcomes[0]:
            settings = settings.model_copy(update={"non_inferiority": (), "subgroups": None})
        rows = visits.used_rows.copy(deep=False)
        rows[VALUE] = rows[name]
        self.first, self.seen = _described(settings, rows, visits.baseline)
        known, seen = list(self.seen[VISIT].cat.categories), set(self.seen[VISIT])
        wanted = (self.first, settings.main_visit)
        self.visits = [visit for visit in known if visit in seen or visit in wanted] or known[-1:]
        self.main = "" if settings.is_overall else settings.main_visit or self.visits[-1]
        if not settings.models_baseline:
            rows = rows[rows[VISIT] != visits.baseline]
        record = at_visit(whole.record, self.main)
        run = _OverVisits(whole.study, whole.name, settings, record, rows=rows)
        run.cohort = whole.cohort
        super().__init__(run, rows[[n for n in (VISIT, VALUE, EXPOSURE) if n in rows]], name)
        for covariate in settings.adjust:
            self.frame[covariate] = run.trial.covariate(rows, covariate, run.place)
        if settings.contrast == "adjusted":
            self.frame[BASELINE] = rows[ID].map(self._baseline_values()).astype(float)
        self.frame = _with_everyone(self.frame, whole.cohort.people)
        self.fitted: dict[str, Fitted] = {}
        self.has_corrected = False

    def _baseline_values(self) -> pd.Series:
        """A count enters as the logarithm of its rate, after a half is added to it."""
        start = self.seen[self.seen[VISIT] == self.first].set_index(ID)
        if not self.settings.is_count:
            return start[VALUE]
        timed = self.settings.exposure and not self.settings.baseline
        return pd.Series(np.log((start[VALUE] + 0.5) / (start[EXPOSURE] if timed else 1)))

    def describe(self) -> None:
        """The visits are described once the models have run."""

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        self.fitted[name] = fitted
        if isinstance(fit := fitted.fit, RandomIntercept):
            record.at(term=MODEL).put(var_intercept=fit.cluster_variance, icc=fit.icc)

    def terms(self, model: ModelSettings) -> tuple[str, ...]:
        baseline = [BASELINE] if self.settings.contrast == "adjusted" else []
        return (ARM, *baseline, *self.settings.covariates(model))

    def fit(self, frame: pd.DataFrame, terms: Terms, model: ModelSettings) -> Model:
        fit = self.fit_visits(frame, terms, model, by_visit=bool(self.main))
        # A footnote names these. A visit that an arm lacks is explained in its own row instead.
        named = {
            position: reason
            for position, reason in fit.unidentified.items()
            if {VISIT, BASELINE}.isdisjoint(fit.design.coefficients[position].variables)
        }
        return replace(fit, unidentified=named)

    def fit_visits(
        self,
        frame: pd.DataFrame,
        terms: Terms,
        model: ModelSettings,
        *,
        by_visit: bool,
        corrected: bool = False,
    ) -> Model:
        """With a term for the visit. `by_visit`, the arms and any subgroups interact with it."""
        settings = self.settings
        crossed: list[tuple[str, ...]] = []
        for pair in (term for term in terms if isinstance(term, tuple)) if by_visit else ():
            crossed += [pair[1:], pair]
        crossed += [(BASELINE,)] if settings.baseline_by_visit else []
        head: list[Term] = [ARM, VISIT, (ARM, VISIT)] if by_visit else [ARM, VISIT]
        terms = [*head, *terms, *((*names, VISIT) for names in crossed)]
        given: dict[str, Any] = {"outcome": VALUE, "terms": terms}
        if settings.method == "mmrm":
            inflated = settings.df == "kenward_roger"
            return fit_mmrm(frame, **given, subject=ID, visit=VISIT, kenward_roger=inflated)
        if settings.method == "random_intercept":
            return fit_random_intercept(frame, **given, cluster=ID)
        corrected = corrected or settings.is_corrected(model)
        given |= {"cluster": model.cluster or ID, "small_sample": corrected}
        if settings.effect.ratio:
            family = BINOMIAL if settings.effect == measures.ODDS_RATIO else POISSON
            exposure = EXPOSURE if settings.exposure else None
            return fit_gee(frame, **given, subject=ID, family=family, exposure=exposure)
        # Under independence, a measurement's GEE is least squares.
        fit = fit_linear(frame, **given)
        return fit if corrected else replace(fit, df=math.inf)

    def effect(self, fitted: Fitted, arm: str, within: dict[str, str] | None = None) -> Estimate:
        effect = fitted.fit.contrast(self.gap(fitted, arm, self.main, within))
        fitted.comparable.require(ARM, arm, self.control, within)
        return effect

    def reports_coefficients(self, model: ModelSettings) -> bool:
        return False

    def test_term(self, record: Record, fitted: Fitted, term: Term) -> None:
        """Whether the reported effect differs between the arms, or between a subgroup's levels."""

        def gap(arm: str, within: dict[str, str] | None = None) -> Floats:
            return self.gap(fitted, arm, self.main, within)

        if isinstance(term, str):
            rows = [gap(arm) for arm in self.treated]
        else:
            first, *others = ({term[1]: level} for level in fitted.fit.design.levels[term[1]])
            rows = [gap(arm, own) - gap(arm, first) for own in others for arm in self.treated]
        assert isinstance(fitted.fit, Model)
        put_f(record, fitted.fit.joint_test(np.array(rows)))

    def gap(
        self, fitted: Fitted, arm: str, visit: str, within: Mapping[str, str] | None = None
    ) -> Floats:
        """The weights of an arm's effect at a visit, or over them all."""
        if visit and visit == self.first:
            raise NotEstimable("there are no measurements after the baseline")

        def difference(at: str) -> Floats:
            place = {**(within or {}), **({VISIT: at} if at else {})}
            for side in (arm, self.control) if at else ():
                self.require_enough(fitted.frame, place | {ARM: side})
            return fitted.fit.design.difference(ARM, arm, self.control, place)

        if self.settings.contrast == "change":
            return difference(visit) - difference(self.first)
        return difference(visit)

    def has_enough(self, frame: pd.DataFrame, cell: Mapping[str, str]) -> bool:
        inside = np.all([frame[name].array == level for name, level in cell.items()], axis=0)
        return bool(inside.sum() >= self.settings.min_per_visit)

    def require_enough(self, frame: pd.DataFrame, cell: Mapping[str, str]) -> None:
        """A robust error rests on the cell's own residuals: with one value it would be zero."""
        if not self.has_enough(frame, cell):
            fewest = self.settings.min_per_visit
            raise NotEstimable(f"an arm has fewer than {fewest} measurements at a visit")


def _described(settings: Settings, rows: pd.DataFrame, baseline: str) -> tuple[str, pd.DataFrame]:
    """The name of the baseline, if there is one, and the values at it and at the later visits."""
    columns = [name for name in (ID, ARM, VISIT, VALUE, EXPOSURE) if name in rows]
    if not (settings.baseline or settings.is_change):
        return baseline, rows[columns].dropna(subset=VALUE)
    later = [visit for visit in rows[VISIT].cat.categories if visit != baseline]
    parts, first = [rows.loc[rows[VISIT] != baseline, columns]], ""
    if settings.baseline:
        first, start = baseline or START, rows.drop_duplicates(ID)
        parts.insert(0, start[[ID, ARM]].assign(**{VISIT: first, VALUE: start[BASELINE]}))
    order = pd.CategoricalDtype([first, *later] if first or not later else later)
    seen = pd.concat([part.astype({VISIT: order}) for part in parts], ignore_index=True)
    return first, seen.dropna(subset=VALUE)


def _with_everyone(frame: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    absent = people.loc[~people[ID].isin(frame[ID]), [ID, ARM]]
    who = pd.concat([frame[[ID, ARM]], absent], ignore_index=True)
    return frame.reset_index(drop=True).reindex(who.index).assign(**{ID: who[ID], ARM: who[ARM]})
