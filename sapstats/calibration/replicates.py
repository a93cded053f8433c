"""Simulate a trial many times, and run its real derivation and primary analysis on each."""

import gc
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sapstats.analyses.study import Study
from sapstats.data.simulated import export_from_frames
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.results.decision import Decision
from sapstats.results.look import FUTILE, NOT_CROSSED
from sapstats.results.rules import NOT_ESTIMABLE, Rule
from sapstats.spec.interim import LookRecord, interim_of
from sapstats.spec.measures import Measure
from sapstats.spec.project import Project
from sapstats.trial.definition import Definition, Scenario, read_definition
from sapstats.trial.trial import Trial, build_trial

SCENARIOS: tuple[Scenario, ...] = ("null", "planned")
BATCH = 10

Files = tuple[tuple[str, bytes], ...]


@dataclass(frozen=True)
class Replicate:
    """What is kept of one simulated trial's decision. `failure` says why a fit gave no estimate."""

    verdict: str
    rule: Rule
    measure: Measure
    interval: tuple[float, float, float]
    level: float
    failure: str = ""
    # In a family of tests: whether any of them passed, and the highest of their levels.
    family: tuple[bool, float] | None = None
    # With interim looks: whether one stopped it, and whether one allowed stopping for futility.
    stopped: bool | None = None
    futile: bool = False


def primary(definition: Definition) -> str:
    names = [name for name, own in definition.plan.analyses.items() if own.role == "primary"]
    if not names:
        raise InputError(f"{definition.plan_name}: give one analysis `role: primary`.")
    return names[0]


def replicates(
    definition: Definition,
    scenario: Scenario,
    count: int,
    jobs: int,
    advance: Callable[[int], None],
) -> Iterator[dict[str, Replicate]]:
    """Each replicate's decisions by model, in order, on whichever joblib backend is set."""
    root = definition.project.root
    # The files travel with the task, since a cluster's workers need not share a disk.
    files = tuple(
        (name, (root / name).read_bytes()) for name in definition.checksums if "/" in name
    )
    batches = [range(start, min(start + BATCH, count)) for start in range(0, count, BATCH)]
    tasks = (delayed(_batch)(definition.name, files, scenario, batch) for batch in batches)
    for batch in Parallel(n_jobs=jobs, return_as="generator")(tasks):
        advance(len(batch))
        yield from batch


_unpacking = threading.Lock()


@lru_cache(maxsize=1)
def _unpacked(name: str, files: Files) -> tuple[tempfile.TemporaryDirectory[str], Definition]:
    folder = tempfile.TemporaryDirectory()
    root = Path(folder.name).resolve()
    for path, content in files:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)
    definition = read_definition(Project(root), name, KINDS)
    # What has been imported lasts, so the collector need not go through it again and again.
    gc.freeze()
    return folder, definition


def _batch(
    name: str, files: Files, scenario: Scenario, numbers: range
) -> list[dict[str, Replicate]]:
    with _unpacking:
        _folder, definition = _unpacked(name, files)
    return [replicate(definition, scenario, number) for number in numbers]


def replicate(definition: Definition, scenario: Scenario, number: int) -> dict[str, Replicate]:
    """The main model's decision under "", then those of the plan's `calibration.models`."""
    stream = np.random.SeedSequence(
        definition.plan.seed, spawn_key=(SCENARIOS.index(scenario), number)
    )
    frames = definition.simulate(np.random.default_rng(stream), 1.0, scenario)
    models = ("", *definition.plan.calibration.models)
    try:
        if interim_of(definition.plan.analyses[primary(definition)]):
            return {model: _through_looks(definition, frames, model) for model in models}
        trial = _trial(definition, frames)
        return {model: _decide(Study(trial, decision_only=True), model) for model in models}
    except InputError as error:
        raise InputError(f"Replicate {number + 1} of the {scenario} scenario: {error}") from error


def _trial(definition: Definition, frames: dict[str, pd.DataFrame]) -> Trial:
    export = export_from_frames(definition.spec, frames, definition.spec_name)
    return build_trial(definition, export)


def _through_looks(
    definition: Definition, frames: dict[str, pd.DataFrame], model: str
) -> Replicate:
    """It stops at the boundary. It goes on past futility, without which the level must hold too."""
    plan = interim_of(definition.plan.analyses[primary(definition)])
    assert plan is not None
    record, futile = LookRecord(), False
    for look, amount in enumerate(plan.planned[:-1], 1):
        copies = {name: frame.copy() for name, frame in frames.items()}
        then = definition.scripts.call("simulate", "at_look", copies, amount)
        study = Study(_trial(definition, then), decision_only=True, look=look, earlier=record)
        found = _decide(study, model)
        if found.verdict not in (NOT_CROSSED, FUTILE):
            return replace(found, stopped=not found.failure, futile=futile)
        record = LookRecord(looks=(*record.looks, *study.made()))
        futile |= found.verdict == FUTILE
    study = Study(_trial(definition, frames), decision_only=True, earlier=record)
    return replace(_decide(study, model), stopped=False, futile=futile)


def _decide(study: Study, model: str) -> Replicate:
    trial, name = study.trial, primary(study.trial.definition)
    if model:
        settings = study.settings(name)
        if model not in getattr(settings, "models", ()):
            raise trial.fault(f"calibration.models: the primary analysis has no model `{model}`.")
        # Under its own name, it takes the place of the plan's for this run.
        study.unplanned[name] = settings.model_copy(update={"main_model": model})
    if not (decisions := study.run(name).decisions):
        raise trial.fault(f"analyses.{name}: it reaches no conclusion that could be calibrated.")
    own = decisions[0]
    # A plan's own rule may leave an analysis undone, which is no failure to fit.
    failure = (own.reason or "no estimate") if own.verdict == NOT_ESTIMABLE else ""
    family, interval, level = _family(study, own), own.interval, own.level
    if own.look:
        level = own.look.stagewise_level
        interval = own.look.stagewise.interval(own.measure.statistic, level)
    return Replicate(own.verdict, own.rule, own.measure, interval, level, failure, family)


def _family(study: Study, decision: Decision) -> tuple[bool, float] | None:
    if not (first := decision.adjustment) or not decision.family:
        return None
    tests = [
        own
        for run in study.runs.values()
        for own in run.decisions
        if (its := own.adjustment) and (its.analysis, its.family) == (first.analysis, first.family)
    ]
    return any(own.p < own.rule.alpha for own in tests), max(own.rule.alpha for own in tests)
