"""Analyses that workers carry out before a document asks for them.

Only those that impute are worth the sending, and none of those reads another's results. What a
worker made enters the study when it is asked for, so the order of work changes nothing.
"""

import io
import pickle
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import cloudpickle

from sapstats import workers

if TYPE_CHECKING:
    from sapstats.analyses.study import Run, Study


class Ahead:
    """`wanted` is for a document that will ask for most of the plan's analyses."""

    def __init__(self, wanted: bool = False) -> None:
        self._wanted, self._offers = wanted, dict[str, workers.Offer]()

    def take(self, study: "Study", name: str) -> "Run[Any] | None":
        """A worker's run of an analysis. The first to impute is left here, and starts the rest."""
        if offer := self._offers.pop(name, None):
            return _entered(study, made) if (made := offer.claim()) else None
        if self._wanted and workers.has_workers() and name in (slow := _imputing(study)):
            self._wanted = False
            if others := [own for own in slow if own != name]:
                # A trial's own code can put in its tables what cannot be sent.
                with suppress(Exception):
                    basis = cloudpickle.dumps(study.afresh())
                    for own in others:
                        self._offers[own] = workers.Offer(partial(_carry_out, own), basis)
        return None


def _imputing(study: "Study") -> list[str]:
    return [
        name
        for name, own in study.trial.plan.analyses.items()
        if getattr(own, "imputation", None) and not study.withholds(name)
    ]


def _shared(study: "Study") -> tuple[object, ...]:
    """What a run refers to, but each process has its own of."""
    return study, study.ledger, study.trial, study.trial.definition, study.trial.export


_unpickled = lru_cache(1)(pickle.loads)


def _carry_out(name: str, basis: bytes) -> bytes:
    study = _unpickled(basis).afresh()
    run, places = study.carry_out(name), {id(own): at for at, own in enumerate(_shared(study))}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, own: object) -> int | None:
            return places.get(id(own))

    Pickler(made := io.BytesIO()).dump((run, vars(study.ledger), study.libraries))
    return made.getvalue()


def _entered(study: "Study", made: bytes) -> "Run[Any]":
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> object:
            return _shared(study)[place]

    run, stores, libraries = Unpickler(io.BytesIO(made)).load()
    for name, store in stores.items():
        getattr(study.ledger, name).update(store)
    for library, purposes in libraries.items():
        study.libraries.setdefault(library, set()).update(purposes)
    return run
