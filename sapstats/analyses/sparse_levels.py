"""Covariate levels that are too sparse for a finite coefficient: naming and pooling them."""

from collections.abc import Callable, Sequence

import pandas as pd

from sapstats.methods.models.regression import Regression
from sapstats.trial.cohort import ARM
from sapstats.trial.variables import Naming


def unidentified_variables(fit: Regression) -> list[str]:
    found = (
        name for i in sorted(fit.unidentified) for name in fit.design.coefficients[i].variables
    )
    return list(dict.fromkeys(found))


def describe_unidentified(
    fit: Regression, naming: Callable[[str], Naming], ignore: str = ""
) -> str:
    """A sentence that names the variables with a coefficient that has no finite estimate."""
    labels = [
        "arm" if name == ARM else naming(name).label
        for name in unidentified_variables(fit)
        if name != ignore
    ]
    if not labels:
        return ""
    return (
        f"No finite coefficient for {', '.join(labels)}: a level has too few events, or repeats "
        "another term."
    )


def pool_sparsest_level(
    frame: pd.DataFrame, fit: Regression, event: str, naming: Callable[[str], Naming]
) -> tuple[pd.DataFrame, str] | None:
    """Join the least informative level of a troubled covariate to its larger neighbour."""
    troubled = [
        name for name in unidentified_variables(fit) if name != ARM and name in fit.design.levels
    ]
    if not troubled:
        return None
    candidates = []
    for position, name in enumerate(troubled):
        levels = frame.groupby(name, observed=True)[event].agg(["sum", "size"])
        # A level with no events, or with nothing else, is what separates.
        scarce = pd.concat([levels["sum"], (levels["size"] - levels["sum"]).abs()], axis=1).min(
            axis=1
        )
        candidates += [
            (scarce[level], levels["size"][level], position, i)
            for i, level in enumerate(levels.index)
        ]
    *_, position, sparsest = min(candidates)
    name = troubled[position]
    sizes = frame[name].value_counts(sort=False).loc[lambda counts: counts > 0]
    neighbours = [i for i in (sparsest - 1, sparsest + 1) if 0 <= i < len(sizes)]
    first, second = sizes.index[sorted((sparsest, max(neighbours, key=lambda i: sizes.iloc[i])))]
    names = {
        level: f"{first}” or “{second}" if level in (first, second) else level
        for level in sizes.index
    }
    pooled = pd.Categorical(
        frame[name].astype(object).map(names), list(dict.fromkeys(names.values()))
    )
    note = (
        f"{naming(name).label}: “{first}” was pooled with “{second}”, since a coefficient had no "
        "finite estimate."
    )
    return frame.assign(**{name: pooled}), note


def describe_empty(
    frame: pd.DataFrame, names: Sequence[str], naming: Callable[[str], Naming]
) -> str:
    found = []
    for name in names:
        if isinstance(frame[name].dtype, pd.CategoricalDtype):
            counts = frame[name].value_counts(sort=False)
            if levels := ", ".join(f"“{level}”" for level in counts.index[counts == 0]):
                found.append(f"{naming(name).label} {levels}")
    return f"Empty levels: {'; '.join(found)}." if found else ""
