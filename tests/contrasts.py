from sapstats.methods.models.adjusted_means import mean_weights


def adjusted_difference(fit, at, against, weights="equal"):
    """The mean `at`, minus the mean with the levels in `against` put in their place."""
    first, second = (mean_weights(fit.design, own, weights) for own in (at, at | against))
    return fit.contrast(first - second)
