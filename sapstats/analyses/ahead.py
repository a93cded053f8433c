"""Analyses that workers carry out before a document asks for them.

Only those that impute are worth the sending, and none of those reads a look or another's results.
What a worker made enters the study when it is asked for, so the order of work changes nothing.
"""

import io
import pickle
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import cloudpickle

from sapstats import workers
from sapstats.analyses.study import Run, Study


class Ahead:
    def __init__(self) -> None:
        self._offers: dict[str, workers.Offer] | None = None

    def __call__(self, study: Study, name: str) -> Run[Any] | None:
        """A worker's run of an analysis. The first to impute is left here, and starts the rest."""
        if self._offers is None and workers.has_workers() and name in (slow := _slow(study)):
            self._offers = _offered(study, [own for own in slow if own != name])
        offer = (self._offers or {}).pop(name, None)
        return _entered(study, made) if offer and (made := offer.claim()) else None


def _slow(study: Study) -> list[str]:
    analyses = study.trial.plan.analyses
    return [name for name in analyses if analyses[name].runs_ahead and not study.withholds(name)]


def _offered(study: Study, names: list[str]) -> dict[str, workers.Offer]:
    # A trial's own code can put in its tables what cannot be sent.
    with suppress(Exception):
        basis = cloudpickle.dumps(study.trial.whole or study.trial) if names else b""
        calls = {name: partial(_carry_out, name, study.decision_only) for name in names}
        return {name: workers.Offer(call, basis) for name, call in calls.items()}
    return {}


def _shared(study: Study) -> tuple[object, ...]:
    """What a run refers to, but each process has its own of."""
    whole = study.trial.whole or study.trial
    return study, study.ledger, whole, whole.definition, whole.export


_unpickled = lru_cache(1)(pickle.loads)


def _carry_out(name: str, decision_only: bool, trial: bytes) -> bytes:
    study = Study(_unpickled(trial), decision_only)
    run, places = study.carry_out(name), {id(own): at for at, own in enumerate(_shared(study))}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, own: object) -> int | None:
            return places.get(id(own))

    Pickler(made := io.BytesIO()).dump((run, vars(study.ledger), study.libraries))
    return made.getvalue()


def _entered(study: Study, made: bytes) -> Run[Any]:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> object:
            return _shared(study)[place]

    run, stores, libraries = Unpickler(io.BytesIO(made)).load()
    for name, store in stores.items():
        getattr(study.ledger, name).update(store)
    for library, purposes in libraries.items():
        study.libraries.setdefault(library, set()).update(purposes)
    return run
