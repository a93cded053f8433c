"""What a blinded report says of its blinding."""

from sapstats.document.blocks import Text
from sapstats.document.wording import run_in, sentences
from sapstats.methods.estimate import ChiSquared
from sapstats.trial.trial import ARM, Trial

# Stands for the description of the design until the rest of the text has been redacted.
DESIGN = "sapstatsdesignplaceholder"


def notice(trial: Trial) -> Text:
    if trial.blinding == "pooled":
        return run_in("Blinded report", "All arms are pooled, and none is compared with another.")
    text = (
        f"The arms are coded by letter at random, and {trial.arms[0]} is the reference whichever "
        "it is. So tests are two-sided, and no margin is applied. What could reveal the arms is "
        "withheld."
    )
    return run_in("Blinded report", sentences(text, *warnings(trial)))


def warnings(trial: Trial) -> list[str]:
    """Where the design itself may undo the coding."""
    if trial.blinding != "coded":
        return []
    sizes = trial.drawn_from(_widest(trial))[ARM].value_counts()
    uneven = ChiSquared(((sizes - sizes.mean()) ** 2).sum() / max(sizes.mean(), 1), len(sizes) - 1)
    kinds = {settings.kind for settings in trial.plan.analyses.values()}
    # Chance alone seldom leaves arms this uneven, and blocked randomisation never does.
    return [
        *["The arms differ in size, so an unequal allocation may reveal which is which."]
        * (uneven.p < 0.1 or bool(sizes.max() > 1.4 * sizes.min())),
        *["In a stepped-wedge trial, control is followed for longer, which may reveal it."]
        * ("stepped_wedge" in kinds),
    ]


def _widest(trial: Trial) -> str:
    return next(name for name, own in trial.plan.populations.items() if not own.within)
