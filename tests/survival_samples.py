"""Simulated trials for the time-to-event tests."""

import numpy as np
import pandas as pd

FOLLOW_UP = {"time": "time", "event": "event"}
TIGHT = "control = coxph.control(eps = 1e-12, toler.chol = 1e-14, iter.max = 200, outer.max = 100)"


def trial(seed=1, n=300, *, frailty_sd=0.0, by_centre=False, whole_months=True):
    """Two arms in twelve centres. The hazard is 0.03·exp(-0.5·[B] + 0.03·(age - 60) + effect)."""
    random = np.random.default_rng(seed)
    centre = random.integers(12, size=n)
    treated = centre % 2 if by_centre else random.integers(2, size=n)
    age = random.normal(60, 10, n).round()
    effect = random.normal(0, frailty_sd, 12)[centre]
    control_hazard = 0.03 * np.exp(0.03 * (age - 60) + effect)
    failure = random.exponential(1 / (control_hazard * np.exp(-0.5 * treated)))
    censoring = random.uniform(10, 60, n)
    time = np.minimum(failure, censoring)
    return pd.DataFrame(
        {
            "arm": np.where(treated, "B", "A"),
            "age": age,
            "country": random.choice(["DK", "IT", "SE"], n, p=[0.05, 0.15, 0.8]),
            "centre": [f"c{number:02}" for number in centre],
            "time": np.ceil(time) if whole_months else time,
            "event": (failure <= censoring).astype(int),
            "control_hazard": control_hazard,
        }
    )


def without_events(frame, where):
    return frame.assign(event=frame.event.mask(where, 0))


def value_and_se(estimate):
    return [estimate.value, estimate.se]
