"""Other assumptions about a measurement's missing values, and the point where they tip it."""

import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from sapstats.analyses import effects
from sapstats.errors import NotEstimable
from sapstats.kinds.continuous.settings import Scenario
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.rubin import pool
from sapstats.results.ledger import Record
from sapstats.trial.trial import ARM

if TYPE_CHECKING:
    from sapstats.kinds.continuous.analysis import Continuous


def at_shift(record: Record, shift: float) -> Record:
    return record.at(subgroup=f"shift={shift:.10g}")


class Scenarios:
    """Each refits the first imputed model."""

    def __init__(self, comparison: "Continuous") -> None:
        self.comparison, self.settings = comparison, comparison.settings
        assert self.settings.imputation is not None
        self.plan, (self.value,) = self.settings.imputation, comparison.outcome
        self.model = next(model for model in self.settings.models.values() if model.imputed)
        self.absent = comparison.frame[self.value].isna()

    def carry_out(self) -> None:
        record, treated = self.comparison.record, self.comparison.treated
        filled: dict[str, list[pd.DataFrame]] = self.comparison.run.drawn.setdefault(
            "scenarios", {}
        )
        for (name, scenario), arm in itertools.product(self.plan.scenarios.items(), treated):
            own = record.part("scenarios", self.plan.clause).part(name).at(term=arm)
            with own.attempt("estimate"):
                if name not in filled:
                    filled[name] = self._frames(scenario)
                frames = filled[name]
                own.put(n=len(self.comparison.complete(frames[0], self.model)))
                self._put(own, self._effect(frames, arm))
        for arm in treated if self.plan.tipping_point else ():
            with (own := record.part("tipping_point", self.plan.clause).at(term=arm)).attempt():
                self._tipping_point(own, arm)

    def _frames(self, scenario: Scenario) -> list[pd.DataFrame]:
        comparison, frame, run = self.comparison, self.comparison.frame, self.comparison.run
        if scenario.carry:
            carried = run.trial.number(run.cohort.frame, scenario.carry, run.place)
            frames = [frame.assign(**{self.value: frame[self.value].fillna(carried)})]
        elif scenario.as_control:
            as_control = frame.assign(**{ARM: frame[ARM].mask(self.absent, comparison.control)})
            frames = [f.assign(**{ARM: frame[ARM]}) for f in comparison.impute(as_control)]
        else:
            frames = comparison.imputed
        shifts = dict.fromkeys(comparison.treated, scenario.shift)
        return self._shifted(frames, shifts | {comparison.control: scenario.shift_control})

    def _shifted(self, frames: list[pd.DataFrame], shifts: dict[str, float]) -> list[pd.DataFrame]:
        added = sum(x * (self.absent & (frames[0][ARM] == arm)) for arm, x in shifts.items())
        return [frame.assign(**{self.value: frame[self.value] + added}) for frame in frames]

    def _effect(self, frames: Sequence[pd.DataFrame], arm: str) -> Estimate:
        comparison, model = self.comparison, self.model
        fits = (
            comparison.fit(comparison.complete(frame, model), comparison.terms(model), model, False)
            for frame in frames
        )
        each = [comparison.effect(fit, arm) for fit in fits]
        return each[0] if len(each) == 1 else pool(each).estimate

    def _put(self, record: Record, effect: Estimate) -> None:
        settings = self.settings
        effects.put_effect(
            record, effect, effects.MEAN_DIFFERENCE, (settings.level,), settings.alternative
        )
        p = effects.planned_p(record, settings.alternative)
        record.conclude(effects.direction(effect.value, p, settings.alpha))

    def _tipping_point(self, record: Record, arm: str) -> None:
        """The least shift of this arm's imputed values at which the conclusion changes."""
        from scipy.optimize import brentq

        @functools.cache
        def effect(shift: float) -> Estimate:
            return self._effect(self._shifted(self.comparison.imputed, {arm: shift}), arm)

        shifts = sorted({0.0, *self.plan.tipping_point})
        for shift in shifts:
            self._put(at_shift(record, shift), effect(shift))
        found = {shift: at_shift(record, shift).conclusion for shift in shifts}
        level = 1 - self.settings.alpha * (1 if self.settings.alternative == "two-sided" else 2)

        def crossing(inner: float, outer: float) -> float:
            # The limit that faces zero, on whichever side of the change a difference is shown.
            side = found[outer] if found[inner] == effects.NO_DIFFERENCE else found[inner]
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
