import pandas as pd
from pytest import approx

from tests.projects import loaded, people, rows, words

PLAN = """
randomisation: {cluster: site, clusters: practices}
analyses:
  a: {kind: continuous, outcome: y, role: primary}
  flow: {kind: flow, stages: [{population: all, by_arm: true}]}
"""


def test_a_cluster_trial_says_so_with_its_sizes_and_correlation(tmp_path):
    # Between clusters the mean square is 16 and within them 2, so the correlation is 14 / 18.
    sites = pd.Categorical(list("AABBCCDD"))
    frame = people(arm=["Usual"] * 4 + ["New"] * 4, site=sites, y=[0, 2, 4, 6, 10, 12, 14, 16])
    trial = loaded(tmp_path, frame, PLAN)
    analysis = trial.analysis("a")
    assert analysis.results.part("randomised clusters")["icc"] == approx(7 / 9)
    assert rows(analysis.clusters())[:2] == [
        ["Practices", "2", "2", "4"],
        ["Participants", "4", "4", "8"],
    ]
    summary = words(trial.summary())
    assert "8 participants in 4 randomised practices" in summary
    assert "intraclass correlation of 0.778" in words(analysis.findings())
    flow = trial.analysis("flow").results.part("1").at(term="New")
    assert (flow["clusters"], flow["mean"]) == (2, 2)
