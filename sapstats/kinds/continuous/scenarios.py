"""Other assumptions about a measurement's missing values, and the point where they tip it."""

import functools
import itertools
from collections.abc import Sequence

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.imputation import Imputation
from sapstats.analyses.models import fit_model, pooled
from sapstats.errors import NotEstimable
from sapstats.kinds.continuous.settings import Scenario
from sapstats.methods.estimate import Estimate
from sapstats.results.ledger import Record
from sapstats.results.rules import NO_DIFFERENCE, NoDifference
from sapstats.trial.cohort import ARM


def at_shift(record: Record, shift: float) -> Record:
    return record.at(subgroup=f"shift={shift:.10g}")


class Scenarios:
    """Each refits the first imputed model."""

    def __init__(self, imputation: Imputation) -> None:
        self.imputation, self.outcome, self.plan = imputation, imputation.outcome, imputation.plan
        self.settings, (self.value,) = self.outcome.settings, self.outcome.columns
        self.model = next(iter(self.settings.imputed_models.values()))
        self.absent = self.outcome.frame[self.value].isna()

    def carry_out(self) -> None:
        record, treated = self.outcome.record, self.outcome.treated
        filled: dict[str, list[pd.DataFrame]] = {}
        for (name, scenario), arm in itertools.product(self.plan.scenarios.items(), treated):
            own = record.part("scenarios", self.plan.clause).part(name).at(term=arm)
            with own.attempt("estimate"):
                if name not in filled:
                    filled[name] = self._frames(scenario)
                own.put(n=len(self.outcome.complete(filled[name][0], self.model)))
                self._put(own, self._effect(filled[name], arm))
        for arm in treated if self.plan.tipping_point else ():
            with record.part("tipping_point", self.plan.clause).at(term=arm).attempt() as own:
                self._tipping_point(own, arm)

    def _frames(self, scenario: Scenario) -> list[pd.DataFrame]:
        outcome, frame, run = self.outcome, self.outcome.frame, self.outcome.run
        if scenario.carry:
            carried = run.trial.number(run.participants, scenario.carry, run.place)
            frames = [frame.assign(**{self.value: frame[self.value].fillna(carried)})]
        elif scenario.as_control:
            as_control = frame.assign(**{ARM: frame[ARM].mask(self.absent, outcome.control)})
            frames = [f.assign(**{ARM: frame[ARM]}) for f in self.imputation.impute(as_control)]
            run.drawn["as_control"] = frames
        else:
            frames = self.imputation.frames
        shifts = dict.fromkeys(outcome.treated, scenario.shift)
        return self._shifted(frames, shifts | {outcome.control: scenario.shift_control})

    def _shifted(self, frames: list[pd.DataFrame], shifts: dict[str, float]) -> list[pd.DataFrame]:
        added = sum(x * (self.absent & (frames[0][ARM] == arm)) for arm, x in shifts.items())
        return [frame.assign(**{self.value: frame[self.value] + added}) for frame in frames]

    def _effect(self, frames: Sequence[pd.DataFrame], arm: str) -> Estimate:
        outcome, model = self.outcome, self.model
        fits = [fit_model(outcome, outcome.complete(frame, model), model) for frame in frames]
        return pooled(fits, lambda fitted: fitted.effect(arm))

    def _put(self, record: Record, effect: Estimate) -> None:
        settings = self.settings
        effects.put_effect(record, effect, settings.effect, [settings.level], settings.alternative)
        record.conclude(NoDifference(settings.alpha, settings.alternative).verdict(effect))

    def _tipping_point(self, record: Record, arm: str) -> None:
        """The least shift of this arm's imputed values at which the conclusion changes."""
        from scipy.optimize import brentq

        @functools.cache
        def effect(shift: float) -> Estimate:
            return self._effect(self._shifted(self.imputation.frames, {arm: shift}), arm)

        shifts = sorted({0.0, *self.plan.tipping_point})
        for shift in shifts:
            self._put(at_shift(record, shift), effect(shift))
        found = {shift: at_shift(record, shift).conclusion for shift in shifts}
        level = 1 - self.settings.alpha * (1 if self.settings.alternative == "two-sided" else 2)

        def crossing(inner: float, outer: float) -> float:
            # The limit that faces zero, on whichever side of the change a difference is shown.
            side = found[outer] if found[inner] == NO_DIFFERENCE else found[inner]
            limit = int(side == "lower")
            return brentq(lambda x: effect(x).interval(level)[limit], inner, outer, xtol=1e-7)

        outwards = ([x for x in shifts if x >= 0], [x for x in reversed(shifts) if x <= 0])
        changes = [
            next((pair for pair in itertools.pairwise(side) if found[pair[1]] != found[0]), None)
            for side in outwards
        ]
        if not any(changes):
            raise NotEstimable("no shift in the plan's range changes the conclusion")
        record.put(shift=min((crossing(*pair) for pair in changes if pair), key=abs))
