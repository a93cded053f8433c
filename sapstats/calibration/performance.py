"""Performance over the replicates, each measure with its Monte Carlo standard error."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.calibration.replicates import SCENARIOS, Replicate, primary, replicates
from sapstats.errors import InputError
from sapstats.results.rules import SUPERIOR, Margin
from sapstats.trial.definition import Definition


@dataclass(frozen=True)
class Measure:
    """A proportion, unless it is a bias. `claimed` is NaN where the SAP claims nothing."""

    model: str
    scenario: str
    replicates: int
    name: str
    value: float
    error: float
    claimed: float = math.nan
    # Whether the claim is only a ceiling, as an error rate is within a family of tests.
    at_most: bool = False

    @property
    def is_bias(self) -> bool:
        return self.name.startswith("Bias")

    @property
    def off(self) -> bool:
        """More than three Monte Carlo errors from the claim."""
        # A proportion is judged by the error that the claim implies, since 0% has none of its own.
        implied = math.sqrt(self.claimed * (1 - self.claimed) / self.replicates)
        gap = self.value - self.claimed
        return bool(
            (gap if self.at_most else abs(gap)) > 3 * (self.error if self.is_bias else implied)
        )


@dataclass(frozen=True)
class Calibration:
    analysis: str
    replicates: int
    measures: tuple[Measure, ...]
    failures: dict[str, int]


def calibrate(
    definition: Definition,
    count: int,
    jobs: int = 1,
    advance: Callable[[int], None] = lambda n: None,
) -> Calibration:
    name = primary(definition)
    if not definition.scripts.has("simulate"):
        raise InputError(
            f"`{definition.name}` has no simulator. Write reports/{definition.name}/simulate.py, "
            "with `simulate(rng, scale, scenario)` and `true_effect(scenario)`."
        )
    truths: dict[str, float] = {
        s: float(definition.scripts.call("simulate", "true_effect", s)) for s in SCENARIOS
    }
    runs = {s: list(replicates(definition, s, count, jobs, advance)) for s in SCENARIOS}
    measures = [
        measure
        for model in runs["null"][0]
        for scenario in SCENARIOS
        for measure in _measures(
            definition, model, scenario, [run[model] for run in runs[scenario]], truths
        )
    ]
    failures = Counter(run[""].failure for own in runs.values() for run in own if run[""].failure)
    return Calibration(name, count, tuple(measures), dict(failures))


def share(hits: Sequence[bool]) -> tuple[float, float]:
    if not hits:
        return math.nan, math.nan
    proportion = sum(hits) / len(hits)
    return proportion, math.sqrt(proportion * (1 - proportion) / len(hits))


def _measures(
    definition: Definition,
    model: str,
    scenario: str,
    decisions: list[Replicate],
    truths: dict[str, float],
) -> list[Measure]:
    rule = decisions[0].rule
    two_sided, alpha, family = rule.sides == 2, rule.alpha / rule.sides, decisions[0].family
    hoped_for = "higher" if truths["planned"] > truths["null"] else "lower"
    success = (rule.inside, SUPERIOR) if isinstance(rule, Margin) else (hoped_for,)
    # A failed fit shows nothing, so it stays in the denominator of error rates and power.
    shown = share([decision.verdict in success for decision in decisions])
    rows = [("Type I error, one-sided", *shown, alpha)]
    if scenario == "planned":
        shown = share([own.verdict in success and not own.futile for own in decisions])
        rows = [("Power", *shown, definition.plan.calibration.power or math.nan)]
    elif two_sided:
        either = share([decision.verdict in ("lower", "higher") for decision in decisions])
        rows.append(("Type I error, two-sided", *either, 2 * alpha))
    if family and scenario == "null":
        passed = share([bool(own.family and own.family[0]) for own in decisions])
        rows.append(("Any test of its family passed", *passed, family[1]))
    ceilings = len(rows) if family and scenario == "null" else 0
    if decisions[0].stopped is not None:
        stopped = share([bool(own.stopped) for own in decisions])
        rows.append(("Boundary crossed at an interim look", *stopped, math.nan))
    if any(futile := [own.futile for own in decisions]):
        rows.append(("Futility boundary crossed", *share(futile), math.nan))
    undone = [math.isnan(own.interval[0]) and not own.failure for own in decisions]
    if fitted := [own for own in decisions if not math.isnan(own.interval[0])]:
        where = ", where estimated" if any(undone) else ""
        rows += [(row[0] + where, *row[1:]) for row in _estimation(fitted, truths[scenario])]
    if any(undone):
        rows.append(("Not estimated, by the plan's rule", *share(undone), math.nan))
    rows.append(("Failed fits", *share([bool(d.failure) for d in decisions]), math.nan))
    return [
        Measure(model, scenario, len(decisions), *row, at_most=position < ceilings)
        for position, row in enumerate(rows)
    ]


def _estimation(fitted: list[Replicate], truth: float) -> list[tuple[str, float, float, float]]:
    estimates, lower, upper = np.array([own.interval for own in fitted]).T
    ratio = fitted[0].measure.ratio
    errors = np.log(estimates / truth) if ratio else estimates - truth
    spread = errors.std(ddof=1) / math.sqrt(len(errors)) if len(errors) > 1 else math.nan
    covered, level = share(((lower <= truth) & (truth <= upper)).tolist()), fitted[0].level
    if fitted[0].stopped is not None:
        # Stopping early leaves no estimate with the right mean; this one has the right median.
        return [
            ("Median-unbiased estimate above the truth", *share((errors > 0).tolist()), 0.5),
            (f"Coverage of the stagewise {100 * level:g}% interval", *covered, level),
        ]
    bias = "Bias of the log ratio" if ratio else "Bias of the difference"
    return [
        (bias, errors.mean(), spread, 0.0),
        (f"Coverage of the {100 * level:g}% interval", *covered, level),
    ]
