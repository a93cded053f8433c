"""What interim looks ask of R: rpact's boundaries, and what follows from them."""

from dataclasses import replace
from typing import Any

from sapstats.analyses.study import Run
from sapstats.refit.r_text import Code, call, wrapped
from sapstats.refit.script import Script
from sapstats.refit.tolerances import SEQUENTIAL
from sapstats.results.look import PART
from sapstats.spec.interim import Held, Interim, interim_of

RECORDED = "R was given the record of earlier looks: what each had reached, and its statistic."


def write(script: Script, run: Run[Any]) -> None:
    """After the analysis's own calls, whose verdicts are still waiting."""
    plan, settings, look = interim_of(run.settings), run.settings, run.study.look
    for finding in run.findings if plan or look else ():
        key = finding.record.key
        place = {"part": key.analysis, "outcome": key.outcome, "subgroup": key.subgroup}
        if not plan:
            script.lines.append(wrapped(call("leave_untested", place, finding.arm)))
            continue
        if held := run.study.record.of(run.name, finding.arm)[: look - 1 if look else None]:
            script.remark(RECORDED)
        code = call(
            "interim_look",
            place,
            finding.arm,
            _plan(plan, settings.benefit),
            model=script.part(finding.model),
            measure=finding.measure.statistic,
            level=None if settings.non_inferiority else settings.level,
            look=look,
            earlier=_earlier(plan, held) if held else None,
        )
        script.lines.append(wrapped(code))
        # What follows from an estimate can agree no more closely than that estimate does.
        model = script.claims[key.analysis, key.outcome]
        tolerance = max(SEQUENTIAL.tolerance, model.tolerance, model.on_df or 0)
        method = replace(SEQUENTIAL, tolerance=tolerance)
        stages = ["final", *(f"look_{n}" for n in range(1, len(held) + len(plan.planned) + 1))]
        for part in (*stages, "repeated", "conditional_power", "stagewise"):
            script.claims[f"{key.analysis}.{PART}.{part}", key.outcome] = method


def _plan(plan: Interim, benefit: str | None) -> Code:
    return call(
        "list",
        unit=plan.unit,
        planned=plan.planned,
        spending=plan.spending,
        benefit=benefit,
        effect=plan.effect,
        power=plan.futility and plan.futility.power,
        futility_spending=plan.futility and plan.futility_spending,
    )


def _earlier(plan: Interim, held: list[Held]) -> Code:
    return call(
        "list",
        reached=[own.reached for own in held],
        totals=[own.planned or plan.planned[-1] for own in held],
        z=[Code("NA") if own.z is None else own.z for own in held],
    )
