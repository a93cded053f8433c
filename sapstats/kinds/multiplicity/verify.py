"""Each family's adjustment, of the p values that R itself found."""

from dataclasses import replace

from sapstats.analyses.study import Run
from sapstats.kinds.multiplicity.members import Member, as_they_stand, needs_unblinding
from sapstats.kinds.multiplicity.settings import Family, Settings
from sapstats.refit.r_text import Code, call, wrapped
from sapstats.refit.script import Script
from sapstats.refit.tolerances import Method

DUNNETT = Method("Dunnett's method (mvtnorm)", 2e-4)


def write(script: Script, run: Run[Settings]) -> None:
    for name, family in run.settings.families.items():
        members = run.drawn.get(name, ())
        keys = [member.record.key for member in members]
        if not keys or any((key.analysis, key.outcome) not in script.claims for key in keys):
            continue
        # An adjusted p value can be any member's, so it agrees only as well as the least close.
        claims = {(key.analysis, key.outcome): key._replace(statistic="p") for key in keys}
        loosest = max(script.claims[part].tolerance_of(key) for part, key in claims.items())
        for part in claims:
            script.claims[part] = replace(script.claims[part], on_adjusted=loosest)
        blinded = needs_unblinding(run, family)
        code = call(
            "adjust_family",
            Code("not_carried_out") if blinded else _method(script, run, family, members),
            part=[key.analysis for key in keys],
            outcome=[key.outcome for key in keys],
            subgroup=[key.subgroup for key in keys],
            term=[key.term for key in keys],
            alpha=[member.alpha for member in members],
        )
        script.lines.append(wrapped(code))


def _method(script: Script, run: Run[Settings], family: Family, members: list[Member]) -> Code:
    if family.is_dunnett:
        for key in (member.record.key for member in members):
            own = script.claims[key.analysis, key.outcome]
            script.claims[key.analysis, key.outcome] = replace(own, on_adjusted=DUNNETT.tolerance)
            tolerance = max(DUNNETT.tolerance, own.tolerance, own.on_df or 0)
            part = f"{key.analysis}.simultaneous"
            script.claims[part, key.outcome] = replace(DUNNETT, tolerance=tolerance)
        return call("dunnett", members[0].analysis, step_down=family.method != "dunnett")
    if as_they_stand(run, family):
        return call("stepwise", "holm")
    if family.method == "fixed_sequence":
        return call("on_one_footing", Code("fixed_sequence"))
    if family.method == "graph":
        tests = family.analyses
        passes = [own.passes.get(to.key, 0) for own in tests for to in tests]
        return call("on_one_footing", call("weight_graph", [own.weight for own in tests], passes))
    return call("on_one_footing", call("stepwise", family.method))
