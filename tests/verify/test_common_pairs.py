"""A margin or a family of tests, with each thing that ordinary trials put beside it, against R."""

import pandas as pd
import pytest
import yaml

from tests.sweep import sampled
from tests.verification import ENDPOINT, against_r, faults, needs_r, participants, study_of

pytestmark = needs_r

# Each outcome, and its margins.
OUTCOMES = yaml.safe_load("""
survival: [{endpoint: os}, [{margin: 1.5}, {margin: -0.15, time: 15}]]
continuous: [{outcome: after, baseline: before}, {margin: 1}]
binary: [{outcome: responded}, [{margin: 0.1, scale: difference}, {margin: 1.5, scale: ratio}]]
ordinal: [{outcome: grade}, {margin: 1.5}]
count: [{outcome: falls, exposure: days}, {margin: 1.2}]
""")
# What each adds to an analysis.
COMPANY = yaml.safe_load("""
covariates: {models: {m: {adjust: [age, sex]}}}
clusters: {models: {m: {cluster: site}}}
randomised clusters: {}
imputation: {models: {m: {adjust: age, imputed: true}}, imputation: {count: 3}}
three arms: {}
""")


@pytest.mark.parametrize("company", sampled(COMPANY, next(iter(COMPANY))))
def test_r_gives_the_same_estimates_and_verdicts(tmp_path, company):
    arms = ("Placebo", "Low", "High") if company == "three arms" else ("Placebo", "Drug")
    frame, plan = participants(arms=arms), yaml.safe_load(ENDPOINT)
    frame["grade"] = frame.falls.clip(upper=3).mask(frame.after.isna())
    frame["responded"] = frame.responded.astype("boolean").mask(frame.after.isna())
    if company == "randomised clusters":
        frame["arm"] = pd.Categorical.from_codes(frame.site.cat.codes % 2, arms)
        plan["randomisation"] = {"cluster": "site"}
    kinds = [kind for kind in OUTCOMES if (kind, company) != ("count", "imputation")]
    analyses = plan["analyses"] = {}
    for kind in kinds:
        outcome, margins = OUTCOMES[kind]
        analyses[kind] = {"kind": kind, "benefit": "lower"} | outcome | COMPANY[company]
        analyses[f"{kind}_margin"] = analyses[kind] | {"non_inferiority": margins}
    analyses["holm"] = {"kind": "multiplicity", "families": {"all": {"analyses": kinds}}}
    study = study_of(tmp_path, frame, yaml.safe_dump(plan))
    agreements = against_r(study, tmp_path / "r")
    assert not faults(agreements)
    compared = {pair.key for own in agreements for pair in own.pairs}
    for name in set(analyses) - {"holm"}:
        assert len(study.run(name).decisions) == len(arms) - 1
        for decision in study.run(name).decisions:
            verdict = decision.record.key._replace(level=decision.verdict, statistic="conclusion")
            assert not decision.reason and {verdict, decision.p_key} <= compared
