"""An outcome in ordered categories: its distribution, and proportional-odds regression."""

import pandas as pd

from sapstats.analyses.comparison import compare
from sapstats.analyses.effects import put_effect
from sapstats.analyses.models import fit_model
from sapstats.analyses.outcome import Outcome, Terms
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.ordinal.settings import Settings
from sapstats.methods.models.regression import Regression
from sapstats.methods.regression import proportional_odds
from sapstats.methods.regression.glm import fit_logistic
from sapstats.spec.comparison import ModelSettings
from sapstats.trial.cohort import ARM
from sapstats.trial.variables import MOST_LEVELS, as_factor, is_measurement

# A category's place in the order, from 1. Imputation matches on it, so it draws only real ones.
GRADE = ".grade"


def run(run: Run[Settings]) -> None:
    compare(outcome := Ordinal(run))
    if outcome.treated and not run.study.decision_only:
        outcome.examine_proportionality()


class Ordinal(Outcome[Settings]):
    columns = (GRADE,)

    def __init__(self, run: Run[Settings]) -> None:
        ordered = _ordered(run)
        self.categories = list(ordered.cat.categories)
        grades = (ordered.cat.codes + 1.0).where(ordered.notna())
        super().__init__(run, pd.DataFrame({GRADE: grades}), run.settings.outcome)

    def describe(self) -> None:
        self.run.drawn["categories"] = self.categories
        for group, rows in self.groups(self.frame):
            record, grades = self.record.at(term=group), rows[GRADE].dropna()
            record.put(n=len(grades), missing=len(rows) - len(grades))
            for grade, category in enumerate(self.categories, 1):
                own, share = record.at(level=category), (grades == grade).mean()
                own.put(n=(grades == grade).sum(), share=share, cumulative=(grades <= grade).mean())

    def fit(self, frame: pd.DataFrame, terms: Terms, model: ModelSettings) -> Regression:
        given = {"outcome": GRADE, "terms": terms, **model.clustering}
        if frame[GRADE].dtype == bool:  # at a single cut-point the outcome is yes or no
            return fit_logistic(frame, **given)
        return proportional_odds.fit_proportional_odds(frame, **given)

    def examine_proportionality(self) -> None:
        """The main model on complete cases: at each cut-point alone, and tested against that."""
        model = self.settings.models[self.settings.main]
        rows, record = self.complete(self.frame, model), self.record.part(self.settings.main)
        for grade in sorted(set(rows[GRADE]))[1:]:
            cut = record.part("cut_points").at(subgroup=self.categories[int(grade) - 1])
            split = rows.assign(**{GRADE: rows[GRADE] >= grade})
            for arm in self.treated:
                with cut.at(term=arm).attempt("or") as own:
                    effect = fit_model(self, split, model).effect(arm)
                    put_effect(own, effect, self.settings.effect, [self.settings.level])
        with record.part("proportional_odds").attempt("p") as test:
            if model.cluster:
                raise NotEstimable("the test assumes independent participants")
            fitted = fit_model(self, rows, model)
            assert isinstance(fitted.fit, proportional_odds.ProportionalOdds)
            for arm in self.treated:
                fitted.effect(arm)
            found = proportional_odds.proportionality_test(fitted.fit, ARM)
            test.put(lr_chisq=found.chisq, df=found.df, p=found.p)


def _ordered(run: Run[Settings]) -> pd.Series:
    """An order is that of numbers or of declared levels, and never that of the alphabet."""
    name, trial = run.settings.outcome, run.trial
    trial.refuse_identifier(name, run.place)
    values = trial.column(run.participants, name, run.place)
    if not (is_measurement(values) or isinstance(values.dtype, pd.CategoricalDtype)):
        raise run.fault(
            f"`{name}` has no order. Give it `type: category` in the spec, with its "
            "`levels` from the lowest to the highest."
        )
    if len((ordered := as_factor(values)).cat.categories) > MOST_LEVELS:
        raise run.fault(
            f"`{name}` has more than {MOST_LEVELS} categories. Group it under "
            "`variables`, or use `kind: continuous`."
        )
    return ordered
