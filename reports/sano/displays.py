"""The sentences for SANO's own analyses."""

from sapstats import Findings


def timing(found: Findings) -> str:
    least = found.settings["least_months"]
    return (
        f"The data cut is {found.style.number(found.results['months'], 1, against=[least])} months "
        f"after the last complete response, which {found.results.conclusion} the plan's minimum "
        f"of {found.style.exact(least)}."
    )


def fixed_threshold(found: Findings) -> str:
    style, settings, arm = found.style, found.settings, found.arms[-1]
    record = found.results.at(term=arm, time=settings["time"])
    level, threshold = 1 - 2 * settings["alpha"], 100 * settings["threshold"]
    value, *limits = (
        style.number(100 * x, 1, against=[threshold]) for x in record.interval("surv", level)
    )
    return (
        f"In the {arm} arm, Kaplan–Meier survival at {style.exact(settings['time'])} months was "
        f"{value}% ({style.ci(level)} {style.interval(*limits)}), which is {record.conclusion} "
        f"the fixed rate of {style.exact(threshold)}% (one-sided "
        f"{style.p_text(record['p'], against=[settings['alpha']])}). This supporting comparison "
        "allows for neither covariates nor centres."
    )
