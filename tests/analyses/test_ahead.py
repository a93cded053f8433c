"""An analysis that a worker carries out leaves the study as it would have been without one."""

import pandas as pd
import pytest

from sapstats import workers
from sapstats.analyses.study import Study
from sapstats.errors import InputError
from tests.kinds.test_recurrent import KEYS, spells_of
from tests.projects import loaded, words
from tests.verification import participants

IMPUTED = "imputation: {count: 3}, models: {m: {adjust: [age, stage], imputed: true%s}, plain: {}}"
PLAN = f"""
randomisation: {{factors: [{{column: sex, control: Female}}]}}
endpoints: {{os: {{label: Survival, time: days, event: died}}}}
analyses:
  first: {{kind: continuous, outcome: after, role: primary, {IMPUTED % ""}}}
  other_factor: {{kind: continuous, outcome: after, factor: sex, {IMPUTED % ""}}}
  firth: {{kind: binary, outcome: responded, {IMPUTED % ", fallback: firth"}}}
  survival: {{kind: survival, endpoint: os, {IMPUTED % ", cluster: site, fallback: pool"}}}
  ordinal: {{kind: ordinal, outcome: grade, {IMPUTED % ""}}}
  recurrent: {{{KEYS}, {IMPUTED % ""}}}
  shifted:
    kind: continuous
    outcome: after
    imputation: {{count: 3, scenarios: {{worse: {{shift: -2}}}}}}
    models: {{m: {{adjust: age, imputed: true}}}}
  family: {{kind: multiplicity, families: {{f: {{analyses: [firth, ordinal], method: holm}}}}}}
"""
NAMES = ["first", "other_factor", "firth", "survival", "ordinal", "recurrent", "shifted"]


@pytest.fixture
def run_here(monkeypatch):
    """The analyses that this process carries out. It waits for a worker to finish each offer."""
    names, carry_out, claim = [], Study.carry_out, workers.Offer.claim
    monkeypatch.setenv("SAPSTATS_WORKERS", "1")
    monkeypatch.setattr(workers, "_FOR_DRAWING", ())
    monkeypatch.setattr(Study, "carry_out", lambda *own: names.append(own[1]) or carry_out(*own))
    monkeypatch.setattr(workers.Offer, "claim", lambda own: [own.answer.result(), claim(own)][1])
    return names


def trial_in(folder, plan=PLAN):
    frame = participants()
    frame["grade"] = pd.cut(frame.before, [0, 65, 75, 200], labels=["Low", "Middle", "High"])
    return loaded(folder, {"people": frame, "spells": spells_of(frame)}, plan)


def shown(trial):
    said = [words(trial.analysis(name).report()) for name in NAMES]
    return [*said, words(trial.software())], trial.results()


def test_results_and_words_are_the_same_from_a_worker(tmp_path, run_here):
    said_alone, alone = shown(trial_in(tmp_path))
    assert sorted(run_here) == sorted([*NAMES, "family"])
    run_here.clear()
    with workers.working():
        said, results = shown(trial_in(tmp_path))
    assert run_here == ["first", "family"]
    assert said == said_alone
    pd.testing.assert_frame_equal(results, alone, check_exact=True)


def test_only_what_is_asked_for_is_entered_and_a_fault_is_raised_when_it_is(tmp_path, run_here):
    trial = trial_in(tmp_path, PLAN.replace("outcome: responded", "outcome: before"))
    with workers.working():
        for name in ("first", "shifted"):
            trial.analysis(name).findings()
        assert set(trial.results().analysis.str.partition(".")[0]) == {"first", "shifted"}
        with pytest.raises(InputError, match="before"):
            trial.analysis("firth").findings()
    assert run_here == ["first", "firth"]
