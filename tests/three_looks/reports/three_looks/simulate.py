"""500 patients enter over two years. The trial ends at about its 300th death."""

import numpy as np
import pandas as pd


def true_effect(scenario):
    return 0.7 if scenario == "planned" else 1.0


def simulate(rng, scale, scenario):
    n = round(500 * scale)
    treated = rng.permutation(n) % 2
    patients = pd.DataFrame(
        {
            "id": np.arange(1, n + 1),
            "arm": np.where(treated, "Drug", "Placebo"),
            "entered": rng.uniform(0, 24, n),
            "months": rng.exponential(24 / true_effect(scenario) ** treated),
            "died": True,
        }
    )
    return at_look({"patients": patients}, 300 * scale)


def at_look(frames, amount):
    """The export a month after so many deaths, so that every look runs over by chance."""
    patients = frames["patients"]
    deaths = np.sort((patients.entered + patients.months)[patients.died])
    followed = deaths[round(amount) - 1] + 1 - patients.entered
    then = patients.assign(
        months=np.minimum(patients.months, followed),
        died=patients.died & (patients.months <= followed),
    )
    return {"patients": then[followed > 0]}
