"""What R is asked of measurements over visits."""

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.kinds.repeated.analysis import VALUE, alternative
from sapstats.kinds.repeated.settings import Settings
from sapstats.kinds.repeated.visits import VISIT
from sapstats.refit.comparison import margin_arguments
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, MODEL, Script
from sapstats.refit.tolerances import LINEAR, RANDOM_INTERCEPT, Method
from sapstats.trial.cohort import ARM, ID

MMRM = Method("Unstructured covariance (gls)", 1e-3)
GEE = Method("Estimating equations (geepack)")


def write(script: Script, run: Run[Settings]) -> None:
    settings, baseline = run.settings, bool(run.drawn["baseline"])
    used = {"listed": settings.visits, "named": settings.baseline_visit, "baseline": baseline}
    script.assign(DATA, call("visits_used", script.data(_every_visit(run)), **used))
    model, method = _model(script, run)
    script.assign(MODEL, model)
    directions: dict[str, list[str]] = {}
    for name in settings.outcomes:
        directions.setdefault(alternative(run, name), []).append(name)
    script.outcome(settings.outcomes[0])
    given = {"effect": settings.effect, "fewest": settings.min_per_visit, "baseline": baseline}
    given["cohens_d"] = bool(settings.relevant_d)
    for direction, names in directions.items():
        code = call("over_visits", MODEL, DATA, names, alternative=direction, **given)
        script.check("", method, code, names)
    for part in ("means", "within", "between"):
        script.claim(part, method, settings.outcomes)
    side = alternative(run, settings.outcomes[0])
    part, code = "between", call("decide", settings.alpha, side)
    for test in settings.non_inferiority:
        effect = call("recorded", script.part(part))
        margin = margin_arguments(settings, test, (0.95,), side)
        part = f"between.{settings.margin_key}"
        code = call(settings.margin_key, effect, "estimate", **margin)
    main = settings.main_visit or run.drawn["visits"][settings.outcomes[0]][-1]
    script.check(part, method, call("filed_under", code, subgroup=f"visit={main}"))


def _every_visit(run: Run[Settings]) -> pd.DataFrame:
    """R picks the visits itself."""
    trial, settings, rows = run.trial, run.settings, run.cohort.frame
    names = [*settings.adjust, *filter(None, [trial.plan.randomisation.cluster])]
    columns = {name: trial.covariate(rows, name, run.place) for name in names}
    columns[VISIT] = trial.factor(rows, settings.visit, run.place)
    frame = rows[[ID, ARM]].assign(**columns)
    return pd.concat(
        frame.assign(**{".outcome": name, VALUE: rows[name].astype(float)}).dropna(subset=VALUE)
        for name in settings.outcomes
    )


def _model(script: Script, run: Run[Settings]) -> tuple[Code, Method]:
    settings = run.settings
    terms = ["arm * visit", "baseline"] if settings.effect == "adjusted" else ["arm * visit"]
    formula = script.formula("value", *terms, *script.columns(settings.adjust))
    if cluster := run.trial.plan.randomisation.cluster:
        # Under independence, a Gaussian GEE is least squares.
        code = call("least_squares", formula, cluster=script.column(cluster), small_sample=True)
        return code, LINEAR
    if settings.method == "mmrm":
        return call("mmrm", formula), MMRM
    if settings.method == "gee":
        return call("gee_independence", formula, cluster="id"), GEE
    return call("random_intercept", formula, cluster="id"), RANDOM_INTERCEPT
