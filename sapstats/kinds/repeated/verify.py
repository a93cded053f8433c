"""Measurements over visits."""

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.kinds.repeated.analysis import VALUE, VISIT, alternative
from sapstats.kinds.repeated.settings import Settings
from sapstats.refit import tolerances
from sapstats.refit.r_text import call
from sapstats.refit.script import DATA, MODEL, Script
from sapstats.trial.trial import ARM, ID

_MODELS = {
    "random_intercept": ("random_intercept", "id", tolerances.RANDOM_INTERCEPT),
    "mmrm": ("mmrm", None, tolerances.MMRM),
    "gee": ("gee_independence", "id", tolerances.GEE),
}


def write(script: Script, run: Run[Settings]) -> None:
    settings, frame = run.settings, run.data_set
    assert frame is not None
    columns = list(dict.fromkeys([ID, ARM, VISIT, *settings.adjust]))
    long = pd.concat(
        frame[columns].assign(**{".outcome": name, VALUE: frame[name]}).dropna(subset=VALUE)
        for name in settings.outcomes
    )
    script.assign(DATA, script.data(long))
    terms = ["arm * visit", *(["baseline"] if settings.effect == "adjusted" else [])]
    formula = script.formula("value", *terms, *script.columns(settings.adjust))
    function, cluster, method = _MODELS[settings.method]
    script.assign(MODEL, call(function, formula, cluster=cluster))
    directions: dict[str, list[str]] = {}
    for name in settings.outcomes:
        directions.setdefault(alternative(run, name), []).append(name)
    script.outcome("")
    for direction, names in directions.items():
        given = {
            "effect": settings.effect,
            "fewest": settings.min_per_visit,
            "cohens_d": bool(settings.relevant_d),
        }
        code = call("over_visits", MODEL, DATA, names, alternative=direction, **given)
        script.check("", method, code, names)
    for part in ("means", "within", "between"):
        script.claim(part, method, settings.outcomes)
