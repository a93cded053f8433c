"""Covariate levels that are too sparse for a finite coefficient: naming and pooling them."""

from collections.abc import Callable, Sequence

import pandas as pd

from sapstats.methods.models.data import Clusters, numbers
from sapstats.methods.models.regression import Regression
from sapstats.trial.cohort import ARM
from sapstats.trial.variables import Naming

Namer = Callable[[str], Naming]


def unidentified_variables(fit: Regression) -> list[str]:
    coefficients = [fit.design.coefficients[i] for i in sorted(fit.unidentified)]
    return list(dict.fromkeys(name for own in coefficients for name in own.variables))


def describe_unidentified(fit: Regression, naming: Namer, ignore: str = "") -> str:
    """A sentence that names the variables with a coefficient that has no finite estimate."""
    names = [name for name in unidentified_variables(fit) if name != ignore]
    labels = ", ".join("arm" if name == ARM else naming(name).label for name in names)
    why = "a level has too few events, or repeats another term"
    return f"No finite coefficient for {labels}: {why}." if names else ""


def pool_sparsest_level(
    frame: pd.DataFrame, fit: Regression, event: str, naming: Namer
) -> tuple[pd.DataFrame, str] | None:
    """Join the least informative level of a troubled covariate to its larger neighbour."""
    factors = set(fit.design.levels) - {ARM}
    troubled = [name for name in unidentified_variables(fit) if name in factors]
    if not troubled:
        return None
    candidates = []
    for position, name in enumerate(troubled):
        levels = Clusters.of(frame[name])
        each = zip(levels.sums(numbers(frame[event])), levels.sizes, strict=True)
        for i, (events, size) in enumerate(each):
            # A level with no events, or with nothing else, is what separates.
            candidates.append((min(events, abs(size - events)), size, position, i))
    *_, position, sparsest = min(candidates)
    name = troubled[position]
    sizes = frame[name].value_counts(sort=False).loc[lambda counts: counts > 0]
    neighbours = [i for i in (sparsest - 1, sparsest + 1) if 0 <= i < len(sizes)]
    first, second = sizes.index[sorted((sparsest, max(neighbours, key=lambda i: sizes.iloc[i])))]
    both = f"{first}” or “{second}"
    names = {level: both if level in (first, second) else level for level in sizes.index}
    order = list(dict.fromkeys(names.values()))
    pooled = pd.Categorical(frame[name].astype(object).map(names), order)
    why = "since a coefficient had no finite estimate"
    note = f"{naming(name).label}: “{first}” was pooled with “{second}”, {why}."
    return frame.assign(**{name: pooled}), note


def describe_empty(frame: pd.DataFrame, names: Sequence[str], naming: Namer) -> str:
    found = []
    for name in names:
        if isinstance(factor := frame[name].array, pd.Categorical):
            seen = set(factor.codes.tolist())
            empty = (level for code, level in enumerate(factor.categories) if code not in seen)
            if levels := ", ".join(f"“{level}”" for level in empty):
                found.append(f"{naming(name).label} {levels}")
    return f"Empty levels: {'; '.join(found)}." if found else ""
