"""What a blinded report says of its blinding."""

from sapstats.methods.estimate import ChiSquared
from sapstats.report.blocks import Text
from sapstats.report.wording import run_in, sentences
from sapstats.trial.cohort import ARM
from sapstats.trial.trial import Trial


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
    widest = next(name for name, own in trial.plan.populations.items() if not own.within)
    sizes = trial.drawn_from(widest)[ARM].value_counts()
    uneven = ChiSquared(((sizes - sizes.mean()) ** 2).sum() / max(sizes.mean(), 1), len(sizes) - 1)
    found = [settings.blinding_warning for settings in trial.plan.analyses.values()]
    # Chance alone seldom leaves arms this uneven, and blocked randomisation never does.
    if uneven.p < 0.1 or sizes.max() > 1.4 * sizes.min():
        found.insert(
            0, "The arms differ in size, so an unequal allocation may reveal which is which."
        )
    return list(dict.fromkeys(filter(None, found)))
