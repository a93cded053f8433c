import math

from sapstats.methods.models.adjusted_means import mean_weights


def adjusted_difference(fit, at, against, weights="equal"):
    """The mean `at`, minus the mean with the levels in `against` put in their place."""
    first, second = (mean_weights(fit.design, own, weights) for own in (at, at | against))
    return fit.contrast(first - second)


def effect_values(term, effect, ratio=""):
    """An estimate under the names that R's reference values have."""
    values = {"estimate": effect.value, "se": effect.se, "p": effect.p, "df": effect.df}
    values |= dict(zip(("lower", "upper"), effect.interval(), strict=True))
    if ratio:
        named = {ratio: "estimate", f"{ratio}_lower": "lower", f"{ratio}_upper": "upper"}
        values |= {name: math.exp(values[plain]) for name, plain in named.items()}
    return {(term, name): value for name, value in values.items()}
