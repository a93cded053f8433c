"""What stands between a report and its signature."""

from sapstats.document.coverage import Covered
from sapstats.errors import InputError
from sapstats.report.page import Page
from sapstats.results.rules import NOT_ESTIMABLE


def refuse_unless_ready(page: Page, covered: list[Covered]) -> None:
    trial, study = page.trial, page.study
    reasons = []
    if trial.export.simulated:
        reasons.append("The data are simulated. Pass the real export with `--data`.")
    if trial.blinding:
        reasons.append("The report is blinded. Leave out `--blind`.")
    reasons += [
        f"Clause {c.clause} ({c.title}) is missing. Show it in the document, or give it a `status` "
        "and a `note` in the plan."
        for c in covered
        if c.status == "missing"
    ]
    for name in study.runs:
        if study.settings(name).role == "primary":
            failed = [own for own in study.run(name).decisions if own.verdict == NOT_ESTIMABLE]
            reasons += [
                f"The primary analysis `{name}` could not be estimated for {own.arm}: "
                f"{own.reason or 'it has no test'}."
                for own in failed
            ]
    decided = trial.definition.spec.decisions
    reasons += [
        f"The data query `{name}` has no decision. Record one under `decisions` in "
        f"{trial.definition.spec_name}."
        for name in dict.fromkeys(query.name for query in trial.export.queries)
        if not decided.get(name, "").strip()
    ]
    if reasons:
        raise InputError(
            "This report cannot be final:\n" + "\n".join(f"- {reason}" for reason in reasons)
        )
