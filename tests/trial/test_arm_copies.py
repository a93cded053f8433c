import numpy as np
import pytest

from sapstats.trial.blinding import blinded_trial
from tests.projects import NAME, people, write_project
from tests.starting import study_of

PLAN = """
analyses:
  y: {kind: continuous, role: primary, outcome: y, subgroups: [sex, received]}
  level: {kind: continuous, role: secondary, outcome: level}
"""


@pytest.mark.parametrize("mode", ["coded", "pooled"])
def test_what_all_but_copies_an_arm_is_withheld_unmarked(tmp_path, mode):
    rng, arm = np.random.default_rng(0), np.array(["Placebo", "Low", "High"] * 30)
    treated = (arm != "Placebo") & (np.arange(90) > 5)
    frame = people(
        arm=arm,
        received=np.where(treated, "Tablets", "None"),
        dose=rng.uniform(5, 10, 90) * (arm == "High"),
        infusion=np.where(treated, rng.uniform(5, 10, 90), np.nan),
        level=rng.normal(size=90) + 9 * treated,
        y=rng.normal(size=90) + 9 * treated,
        sex=rng.choice(["F", "M"], 90),
        age=rng.normal(60, 9, 90),
        note=[f"Note {n}" for n in range(90)],
    )
    write_project(tmp_path, frame, PLAN)
    trial = blinded_trial(study_of(tmp_path, NAME).trial.definition, None, mode)
    outcomes = {"level"} if mode == "coded" else set()
    assert trial.hidden_columns == {"arm", "received", "dose", "infusion", *outcomes}
    primary = trial.plan.analyses["y"]
    assert not primary.reveals_arm and primary.subgroups.variables == ("sex",)
