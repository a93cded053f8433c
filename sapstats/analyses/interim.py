"""Hold a finding against its boundary, at an interim look or in the final analysis."""

import math
from dataclasses import dataclass, replace

from scipy import special

from sapstats.analyses.look_record import record_name
from sapstats.errors import InputError
from sapstats.methods import sequential
from sapstats.methods.estimate import Estimate
from sapstats.methods.sequential import LEAST_GROWTH, Boundaries
from sapstats.results.decision import Finding
from sapstats.results.ledger import Record
from sapstats.results.look import PART, Look, Stage
from sapstats.results.rules import Effect, NoDifference, OneMargin
from sapstats.spec.interim import Held, Interim, definition_of
from sapstats.trial.trial import Trial

SIGNS = {"lower": -1, "higher": 1}
# A boundary that was copied from another program's report may have only two decimals.
_SAME_BOUNDARY, _SAME_Z = 0.006, 0.001
# Cleaning may take a little from the data of a look, but leaves this share.
_CLEANED = 0.9


@dataclass(frozen=True)
class Monitoring:
    """One arm of one analysis. `model` holds the counts of its main model."""

    trial: Trial
    name: str
    plan: Interim
    benefit: str | None
    finding: Finding
    model: Record
    held: list[Held]

    def as_planned(self) -> "Monitoring":
        """As if every look had been made on time, and these data were the planned total."""
        *interim, total = self.plan.planned
        shared = {"analysis": self.name, "arm": self.finding.arm, "planned": self.reached}
        held = [
            Held(look=number, reached=self.reached * amount / total, z=0, **shared)
            for number, amount in enumerate(interim, 1)
        ]
        return replace(self, held=held)

    def look(self, number: int | None) -> Look:
        """Interim look `number`, or else the final analysis."""
        self._check_plan()
        self._check_record()
        earlier = self._recorded(self.held)
        if number:
            self._check_look(number)
        elif earlier and not earlier[-1].crossed and not self._grew_since(self.held[-1]):
            # With nothing new, a final analysis would be a second try at an easier boundary.
            self._check_look(number := len(earlier))
        earlier = earlier[: number - 1] if number else earlier
        # Once a look has stopped the trial, data that were still on their way take its place.
        stopped = not number and earlier and earlier[-1].crossed
        before = self.held[: len(earlier) - 1 if stopped else len(earlier)]
        if before and not self._grew_since(before[-1]):
            raise self._too_early(before[-1])
        if stopped and self.reached < _CLEANED * self.held[-1].reached:
            raise self._too_early(self.held[-1])
        bounds, (now, *later) = self._ahead(before, number)
        level = self.rule.level if isinstance(self.rule, OneMargin) else self.finding.level
        look = Look(
            record=self.finding.record.part(PART, self.plan.clause),
            earlier=tuple(earlier),
            now=self._with_z(now, self.z),
            later=tuple(later),
            side=self.side,
            repeated_level=round(1 - 2 * self.rule.alpha / self.rule.sides, 10),
            stagewise_level=level,
        )
        self._put(look, bounds, len(before))
        return look

    @property
    def rule(self) -> NoDifference | OneMargin:
        assert isinstance(self.finding.rule, NoDifference | OneMargin)
        return self.finding.rule

    @property
    def effect(self) -> Effect:
        assert self.finding.effect is not None
        return self.finding.effect

    @property
    def null(self) -> float:
        """On the scale of the model."""
        rule = self.rule
        return rule.measure.modelled(rule.bounds[0]) if isinstance(rule, OneMargin) else 0.0

    @property
    def designed(self) -> float:
        """How far the design's effect lies from the null; NaN if the plan gives none."""
        given = self.plan.effect
        return math.nan if given is None else self.finding.measure.modelled(given) - self.null

    @property
    def side(self) -> int:
        stated = self.rule.benefit if isinstance(self.rule, OneMargin) else self.rule.alternative
        by_design = (self.designed > 0) - (self.designed < 0)
        return SIGNS.get(stated) or SIGNS.get(self.benefit or "") or by_design

    @property
    def se(self) -> float:
        if isinstance(self.effect, Estimate):
            return self.effect.se
        lower, upper = self.effect.interval(0.95)
        return (upper - lower) / (2 * float(special.ndtri(0.975)))

    @property
    def reached(self) -> float:
        if self.plan.unit == "information":
            return self.se**-2
        if self.plan.unit == "participants":
            return float(sum(self.finding.analysed.values()))
        return sum(self.model.at(term=arm)["events"] for arm in self.finding.analysed)

    @property
    def z(self) -> float:
        """The normal deviate of the deciding p value, which suits t and exact tests too."""
        test = self.effect if isinstance(self.rule, OneMargin) else self.finding.tested
        assert test is not None
        if self.rule.sides == 2:
            return math.copysign(_deviate(test.p / 2), test.value)
        if isinstance(self.rule, OneMargin):
            below, above = self.effect.p_below(self.null), self.effect.p_above(self.null)
        else:
            below, above = test.p_below(), test.p_above()
        p, other = (below, above) if self.side < 0 else (above, below)
        # A p value near 1 has lost its digits.
        return self.side * (_deviate(p) if p < 0.999 else -abs(_deviate(min(other, 0.5))))

    def _grew_since(self, held: Held) -> bool:
        return self.reached >= LEAST_GROWTH * held.reached

    def _boundaries(self, before: list[Held], ahead: list[float], sides: int = 0) -> Boundaries:
        """`ahead` ends with the final analysis. With one of two `sides`, the level is halved."""
        total, sides = self.plan.planned[-1], sides or self.rule.sides
        fractions = [own.reached / (own.planned or total) for own in before]
        fractions += [amount / total for amount in ahead[:-1]]
        amounts = (*(own.reached for own in before), *ahead)
        alpha = self.rule.alpha * sides / self.rule.sides
        found = sequential.boundaries(self.plan.spending, alpha, sides, amounts, tuple(fractions))
        if math.isinf(found.z[-1]):
            raise self._plan_fault(
                "the interim looks use up the whole level. Plan fewer, or use a spending function."
            )
        return found

    def _recorded(self, held: list[Held]) -> list[Stage]:
        """The looks as they were made. The plan must still give the boundaries that they had."""
        if not held:
            return []
        bounds, stages = self._boundaries(held, [2 * held[-1].reached]), []
        for position, own in enumerate(held):
            if own.boundary and abs(own.boundary - bounds.z[position]) > _SAME_BOUNDARY:
                raise self._record_fault(
                    f"had a boundary of {own.boundary:.3f} at look {own.look}, where the plan now "
                    f"gives {bounds.z[position]:.3f}. The level, the test and `spending` cannot "
                    "change after a look. Restore them."
                )
            stage = _stage(bounds, position, own.look)
            stage = replace(stage, planned=own.planned, changed=self._changed(own))
            stage = stage if own.futility is None else replace(stage, futility=own.futility)
            stages.append(stage if own.z is None else self._with_z(stage, own.z))
        return stages

    def _changed(self, held: Held) -> tuple[str, ...]:
        if (then := held.tested) is None:
            return ()
        now = definition_of(self.trial.plan.analyses[self.name])
        return tuple(key for key in sorted(then | now) if then.get(key) != now.get(key))

    def _ahead(self, before: list[Held], number: int | None) -> tuple[Boundaries, list[Stage]]:
        """This look, and those that are still planned."""
        if not number:
            bounds = self._boundaries(before, [self.reached])
            return bounds, [_stage(bounds, len(before), None)]
        # A look that is on record keeps its place, even if the data have since been corrected.
        total, again = self.plan.planned[-1], self.held[number - 1 : number]
        now = again[0].reached if again else self.reached
        if LEAST_GROWTH * now > total:
            raise self._plan_fault(
                f"look {number} has reached {now:g} of the {total:g} planned ({self.plan.unit}), "
                "so it is the final analysis. Leave out `--look`."
            )
        later = [x for x in self.plan.planned[number:-1] if x >= LEAST_GROWTH * now] + [total]
        ahead = later if again else [now, *later]
        bounds = self._boundaries(before + again, ahead)
        numbers = [*range(number, number + len(later)), None]
        stages = [_stage(bounds, len(before) + i, own) for i, own in enumerate(numbers)]
        if self.plan.futility:
            one_sided = self._boundaries(before + again, ahead, sides=1)
            beta = 1 - self.plan.futility.power
            lower = sequential.futility(self.plan.futility_spending, beta, one_sided).z
            for i, z in enumerate(lower[len(before) :]):
                stages[i] = replace(stages[i], futility=self.side * z)
        return bounds, stages

    def _with_z(self, stage: Stage, z: float) -> Stage:
        crossed = (abs(z) if self.rule.sides == 2 else self.side * z) > stage.boundary
        futile = not crossed and self.side * z < self.side * stage.futility
        return replace(stage, z=z, crossed=crossed, futile=futile)

    def _put(self, look: Look, bounds: Boundaries, position: int) -> None:
        for stage in look.stages:
            numbers = {"amount": stage.amount, "boundary": stage.boundary, "z": stage.z}
            numbers |= {"nominal_p": stage.nominal, "spent_p": stage.spent}
            numbers |= {"futility": stage.futility}
            look.record.part(stage.part).put(
                **{k: x for k, x in numbers.items() if math.isfinite(x)}
            )
        reach = look.repeated_by.boundary
        self._put_interval(look.repeated, look.repeated_level, (0.0, -reach, reach))
        if look.ends:
            self._put_stagewise(look, bounds, position)
            return
        side = self.side or (1 if self.z > 0 else -1)
        means = {"design": self.designed / self.se, "trend": self.z, "null": 0.0}
        for name, mean in means.items():
            if not math.isnan(mean):
                power = bounds.conditional_power(position, side * self.z, side * mean)
                look.conditional_power.put(**{name: power})

    def _put_stagewise(self, look: Look, bounds: Boundaries, position: int) -> None:
        sides, tail = self.rule.sides, (1 - look.stagewise_level) / 2
        side = self.side if sides == 1 else 1 if self.z > 0 else -1
        z = side * self.z
        look.stagewise.put(p=min(sides * bounds.stagewise_p(position, z), 1.0))
        middle, *limits = (
            side * (bounds.stagewise_mean(position, z, chance) - z)
            for chance in (0.5, tail, 1 - tail)
        )
        self._put_interval(look.stagewise, look.stagewise_level, (middle, *sorted(limits)))

    def _put_interval(self, record: Record, level: float, errors: tuple[float, ...]) -> None:
        """An estimate and its limits, each so many standard errors from the model's estimate."""
        measure = self.finding.measure
        with record.attempt(measure.statistic):
            value, lower, upper = (measure.natural(_moved(self.effect, by)) for by in errors)
            record.put_interval(measure.statistic, value, (lower, upper), level)

    def _check_plan(self) -> None:
        measure, effect = self.finding.measure, self.plan.effect
        if effect is not None and measure.ratio and effect <= 0:
            raise self._plan_fault(f"`effect` is a {measure.name}, so it must be above 0.")
        if effect is not None and measure.proportion and abs(effect) >= 1:
            raise self._plan_fault("`effect` is a difference of proportions, such as -0.1.")
        if effect is not None and self.side * self.designed <= 0:
            raise self._plan_fault(
                f"`effect` must lie on the favourable side of {measure.natural(self.null):g}."
            )
        if self.plan.futility and not self.side:
            raise self._plan_fault("`futility` needs a direction. Give the analysis `benefit`.")

    def _check_record(self) -> None:
        total, last = self.plan.planned[-1], 0.0
        for number, own in enumerate(self.held, 1):
            if own.look != number:
                raise self._record_fault("must have its looks numbered 1, 2 and so on, once each.")
            if own.unit not in (None, self.plan.unit):
                raise self._record_fault(
                    f"counted {own.unit} at look {number}, so the plan must go on counting them."
                )
            if not LEAST_GROWTH * last <= own.reached < (own.planned or total):
                raise self._record_fault(
                    f"has `reached: {own.reached:g}` at look {number}. That must exceed the look "
                    "before, and fall short of the planned total."
                )
            last = own.reached

    def _check_look(self, number: int) -> None:
        if number > len(self.held) + 1:
            missing = len(self.held) + 1
            raise self._record_fault(
                f"has no look {missing}. Render that first, from its own export. If it was made "
                f"elsewhere, add it with what it `reached`; if never, this is `--look {missing}`."
            )
        for own in self.held[number - 1 : number]:
            if self.reached < _CLEANED * own.reached:
                raise self._too_early(own)
            same_z = own.z is None or abs(own.z - self.z) < _SAME_Z
            cut = f", and its data cut, {own.data_cut}, in the plan" if own.data_cut else ""
            if not (same_z and math.isclose(own.reached, self.reached, rel_tol=1e-4)):
                raise self._record_fault(
                    f"already has a look {number}, which these data and this plan do not give. A "
                    f"look is never recomputed: name its export with `--data`{cut}. If nobody has "
                    "acted on that look, or the trial ended there and its data have been "
                    f"corrected, delete its entry and use `--look {number}`."
                )

    def _too_early(self, held: Held) -> InputError:
        return self._record_fault(
            f"had reached {held.reached:g} at look {held.look}, and these data have "
            f"{self.reached:g} ({self.plan.unit}). Use a later export and data cut, or name their "
            "look with `--look`."
        )

    def _plan_fault(self, problem: str) -> InputError:
        return self.trial.fault(f"analyses.{self.name}.interim: {problem}")

    def _record_fault(self, problem: str) -> InputError:
        return InputError(
            f"{record_name(self.trial)}: `{self.name}`, for {self.finding.arm}, {problem}"
        )


def _stage(bounds: Boundaries, position: int, number: int | None) -> Stage:
    return Stage(
        number=number,
        amount=bounds.information[position],
        boundary=bounds.z[position],
        nominal=bounds.nominal(position),
        spent=bounds.sides * bounds.used[position],
    )


def _deviate(p: float) -> float:
    return -float(special.ndtri(max(p, 1e-300)))


def _moved(effect: Effect, errors: float) -> float:
    """The limit of the effect's own interval that matches this normal deviate."""
    if isinstance(effect, Estimate):
        tail = special.ndtr(-abs(errors))
        far = abs(errors) if math.isinf(effect.df) else -float(special.stdtrit(effect.df, tail))
        return effect.value + math.copysign(far, errors) * effect.se
    if abs(errors) < 1e-6:
        return effect.value
    if (level := 1 - 2 * float(special.ndtr(-abs(errors)))) > 1 - 1e-12:
        return math.nan
    lower, upper = effect.interval(level)
    return upper if errors > 0 else lower
