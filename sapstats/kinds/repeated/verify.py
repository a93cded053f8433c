"""What R is asked of outcomes over visits."""

from collections.abc import Sequence

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.kinds.repeated.analysis import CORRECTED
from sapstats.kinds.repeated.course import VALUE, Course
from sapstats.kinds.repeated.settings import Settings
from sapstats.kinds.repeated.visits import BASELINE, EXPOSURE, VISIT, Visits
from sapstats.refit.comparison import Calls
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT, Script
from sapstats.refit.tolerances import FORMULA, LINEAR, RANDOM_INTERCEPT, Method
from sapstats.spec.comparison import ModelSettings
from sapstats.trial.cohort import ARM, ID

MMRM = Method("Unstructured covariance (gls)", 1e-3)
GEE = Method("Estimating equations (geepack)")
EXCHANGEABLE = Method("Exchangeable estimating equations (geepack)", 1e-6)
ROWS, PEOPLE = Code("rows"), Code("people")


def write(script: Script, run: Run[Settings]) -> None:
    settings, visits = run.settings, run.drawn["visits"]
    baseline = bool(visits.baseline)
    used = {"listed": settings.visits, "named": settings.baseline_visit, "baseline": baseline}
    script.assign(ROWS, call("visits_used", script.data(_every_visit(run, visits)), **used))
    script.assign(PEOPLE, script.people(run))
    first = "modelled" if settings.models_baseline or not baseline else "covariate"
    first = "dropped" if baseline and (settings.baseline or settings.is_change) else first
    for name, course in run.drawn["courses"].items():
        script.outcome(name)
        script.assign(DATA, call("course_of", ROWS, PEOPLE, name, first, counts=settings.is_count))
        script.assign("PLACE$subgroup", course.record.key.subgroup)
        _CourseCalls(script, course).write_course(decides=name == settings.outcomes[0])
    script.assign("PLACE$subgroup", "")


def _every_visit(run: Run[Settings], visits: Visits) -> pd.DataFrame:
    """R picks the visits itself."""
    trial, settings, rows = run.trial, run.settings, visits.rows
    models = settings.models.values()
    names = [name for model in models for name in settings.covariates(model)]
    columns = {name: trial.covariate(rows, name, run.place) for name in names}
    for name in (model.cluster for model in models if model.cluster):
        columns.setdefault(name, rows[name].astype("category"))
    factors = trial.plan.randomisation.other_factors(settings.factor)
    for name in (*factors, *(settings.subgroups.variables if settings.subgroups else ())):
        columns[f".subgroup {name}"] = trial.factor(rows, name, run.place)
    frame = rows[[n for n in (ID, ARM, VISIT, BASELINE, EXPOSURE) if n in rows]].assign(**columns)
    return pd.concat(
        frame.assign(**{".outcome": name, VALUE: rows[name]}).dropna(subset=VALUE)
        for name in settings.outcomes
    )


class _CourseCalls(Calls):
    def __init__(self, script: Script, course: Course) -> None:
        super().__init__(script, course.run)
        self.course = course

    def describe(self) -> None:
        if self.settings.is_yes_no:
            given = {"level": self.level, "baseline": self.course.first}
            self.script.check("analysed", FORMULA, call("visit_risks", FIT, **given))

    def write_course(self, decides: bool) -> None:
        """Only the first outcome has a verdict, margins and subgroups."""
        script, settings = self.script, self.settings
        if decides and self.course.treated:
            return self.compare()
        model = settings.models[settings.main]
        specified, method = self.specified(model)
        script.assign(FIT, call("refit", specified, DATA))
        if self.course.treated:
            given = {"levels": settings.levels, "alternative": self.alternative}
            script.check(settings.main, method, call("arm_effects", FIT, DATA, **given))
        return self.examine(settings.main, model, method)

    def examine(self, name: str, model: ModelSettings, method: Method) -> None:
        script, settings = self.script, self.settings
        given = {"levels": settings.levels, "alternative": self.alternative}
        by_visit, cohens_d = FIT, bool(settings.relevant_d)
        if settings.effect.ratio:
            overall = self.course.main == ""
            other = call("refit", self._model_over(model, by_visit=overall)[0], DATA)
            if overall:
                script.assign(by_visit := Code("by_visit"), other)
            else:
                script.check(name, method, call("overall_effects", other, **given))
        baseline = settings.models_baseline and bool(self.course.first)
        given |= {"baseline": baseline, "cohens_d": cohens_d}
        script.check(name, method, call("visit_effects", by_visit, DATA, **given))
        if name != settings.main:
            return
        weights = "none" if settings.is_yes_no else settings.mean_weights
        given = {"levels": settings.levels, "level": self.level, "baseline": baseline}
        code = call("over_visits", by_visit, DATA, weights, **given, cohens_d=cohens_d)
        script.check("", method, code)
        for part in ("means", "within"):
            script.claim(part, method)
        self.describe()
        if self.course.has_corrected:
            specified, method = self._model_over(model, bool(self.course.main), corrected=True)
            fitted = call("refit", specified, DATA)
            code = call("put_effects", fitted, settings.levels, alternative=self.alternative)
            script.check(CORRECTED, method, code)

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        return self._model_over(model, by_visit=bool(self.course.main))

    def _model_over(
        self, model: ModelSettings, by_visit: bool, corrected: bool = False
    ) -> tuple[Code, Method]:
        settings, terms = self.settings, ["arm * visit" if by_visit else "arm + visit"]
        if settings.contrast == "adjusted":
            terms.append("baseline * visit" if settings.baseline_by_visit else "baseline")
        terms += self.script.columns(settings.covariates(model))
        terms += ["offset(log(exposure))"] if settings.exposure else []
        formula = self.script.formula("value", *terms)
        code, method = self._fitter(model, formula, corrected or settings.is_corrected(model))
        since = self.course.first if settings.contrast == "change" else ""
        given = {"main": self.course.main if by_visit else "", "since": since}
        return call("reported_at", code, settings.min_per_visit, **given), method

    def _fitter(self, model: ModelSettings, formula: Code, corrected: bool) -> tuple[Code, Method]:
        settings, cluster = self.settings, self.cluster(model) or "id"
        if settings.method == "mmrm":
            return call("mmrm", formula, kenward_roger=settings.df == "kenward_roger"), MMRM
        if settings.method == "random_intercept":
            return call("random_intercept", formula, cluster="id"), RANDOM_INTERCEPT
        if settings.effect.ratio:
            measure = settings.effect.statistic
            return call("gee_exchangeable", formula, measure, cluster, corrected), EXCHANGEABLE
        if corrected:
            # Under independence, a Gaussian GEE is least squares.
            return call("least_squares", formula, cluster=cluster, small_sample=True), LINEAR
        return call("gee_independence", formula, cluster="id"), GEE
