"""What R is asked of rates in a cluster-randomised trial."""

import numpy as np
import pandas as pd

from sapstats.analyses.cluster_design import BY_INDIVIDUAL, CLUSTER, INDIVIDUAL, STRATUM
from sapstats.analyses.study import Run
from sapstats.kinds.cluster_rate.periods import EVENT, PEOPLE, PERIOD, TIME, parts, strata
from sapstats.kinds.cluster_rate.settings import Settings
from sapstats.refit.comparison import multiplier
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, MODEL, Script
from sapstats.refit.tolerances import FORMULA, POISSON_MIXED
from sapstats.trial.cohort import ARM, ID

UNIT = ".unit"
TOTALS, UNITS, COMBINED = Code("totals"), Code("units"), Code("combined")


def write(script: Script, run: Run[Settings]) -> None:
    settings, frame = run.settings, run.data_set
    assert frame is not None
    if len(script.arms) < 2:
        return
    script.assign(DATA, script.data(_with_unit(frame, ID, EVENT, TIME)))
    script.assign("STRATIFIED_BY", settings.stratum)
    script.assign(TOTALS, call("unit_totals", DATA, cuts=settings.cuts))
    always = settings.combine == "always"
    script.assign(COMBINED, always or call("both_favour", TOTALS, better=settings.benefit))
    for name, model in settings.models.items():
        formula = Code("event ~ stratum + phase + offset(log(time))")
        given = {"cluster": "unit", "multiplier": multiplier(model), "unclustered": "individual"}
        script.assign(MODEL, call("poisson_mixed", formula, **given))
        code = call(
            "period_rate_ratios",
            MODEL,
            _imputed(script, run, name) if model.imputed else TOTALS,
            groups=[*(strata(run) if name == settings.main else ()), *parts(settings)],
            combined=COMBINED,
            starts=settings.starts,
            weights=settings.weights,
            levels=settings.levels,
            level=settings.level,
            alternative=settings.alternative,
        )
        script.check(name, POISSON_MIXED, code)
    otherwise = Code(f'if ({COMBINED}) "not estimable" else "not combined"')
    code = call("decide", settings.alpha, settings.alternative, otherwise=otherwise)
    script.check(settings.main, POISSON_MIXED, code)
    if settings.cluster_level:
        _cluster_level(script, run)


def _units(frame: pd.DataFrame) -> pd.Series:
    """Those randomised individually form one unit in each arm."""
    cluster = "cluster " + frame[CLUSTER].astype(str)
    return cluster.mask(frame[INDIVIDUAL].astype(bool), "arm " + frame[ARM].astype(str))


def _with_unit(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    rows = frame[[ARM, STRATUM, INDIVIDUAL, *columns]]
    return rows.assign(**{UNIT: _units(frame), INDIVIDUAL: frame[INDIVIDUAL].astype(float)})


def _imputed(script: Script, run: Run[Settings], model: str) -> Code:
    script.remark("R was given the same imputed data sets, as totals for each cluster and period.")
    groups = [group for group in parts(run.settings) if group or not run.settings.individual]
    each_set = zip(*(run.drawn["rows"][model, group] for group in groups), strict=True)
    frames = [_with_unit(pd.concat(own), EVENT, TIME, PEOPLE, PERIOD) for own in each_set]
    return script.imputed([rows.assign(**{PERIOD: rows[PERIOD] + 1}) for rows in frames], "imputed")


def _cluster_level(script: Script, run: Run[Settings]) -> None:
    settings, plan = run.settings, run.settings.cluster_level
    assert plan is not None
    rates = call("unit_rates", TOTALS, weights=settings.weights, correction=plan.correction)
    script.assign(UNITS, rates)
    script.check("icc", FORMULA, call("put_correlation", UNITS, level=plan.icc_level))
    code = call(
        "cluster_t_tests",
        UNITS,
        groups=[group for group in [*strata(run), *parts(settings)] if group != BY_INDIVIDUAL],
        combined=COMBINED,
        assumed=plan.icc,
        icc_level=plan.icc_level,
        level=settings.level,
        alternative=settings.alternative,
    )
    script.check("cluster_level", FORMULA, code)
    for ending in [*range(1, len(plan.icc) + 1), "lower", "upper"]:
        script.claim(f"cluster_level.icc_{ending}", FORMULA)
    for group, drawn in run.drawn.get("allocations", {}).items():
        script.remark("R was given the same random reallocations of the clusters.")
        order = np.argsort(_units(run.drawn["clusters"][group]).to_numpy(), kind="stable")
        allocations = script.random_draws(drawn[:, order], "allocations")
        script.check("permutation", FORMULA, call("permutation_test", UNITS, group, allocations))
