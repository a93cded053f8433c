"""Holm's adjustment, of the p values that R itself found."""

from sapstats.analyses.study import Run
from sapstats.kinds.multiplicity.settings import Settings
from sapstats.refit.r_text import call, wrapped
from sapstats.refit.script import Script


def write(script: Script, run: Run[Settings]) -> None:
    for name in run.settings.families:
        members = run.drawn.get(name, ())
        keys = [member.record.key for member in members]
        if not keys or any((key.analysis, key.outcome) not in script.claims for key in keys):
            continue
        code = call(
            "holm_family",
            part=[key.analysis for key in keys],
            outcome=[key.outcome for key in keys],
            subgroup=[key.subgroup for key in keys],
            term=[key.term for key in keys],
        )
        script.lines.append(wrapped(code))
