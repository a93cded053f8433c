"""What a report was made from: its inputs, its software and its fingerprint."""

import datetime
import hashlib
import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from pandas.api.types import is_datetime64_any_dtype

from sapstats.report.blocks import Front
from sapstats.report.options import Options
from sapstats.report.page import Page
from sapstats.style.dates import written_date, written_month
from sapstats.trial.redaction import redacted
from sapstats.trial.trial import Trial
from sapstats.trial.variables import capitalised

_ALWAYS = {
    "sapstats": "Derivations, models and the report",
    "numpy": "Numerical computation",
    "scipy": "Distributions and optimisation",
    "pandas": "Data handling",
}


def software(page: Page) -> dict[str, tuple[str, str]]:
    """The version and the use of each program that has computed or drawn something so far."""
    used = sorted(page.study.libraries.items())
    uses = {name: capitalised("; ".join(sorted(own, key=str.casefold))) for name, own in used}
    uses = _ALWAYS | uses | {"great-tables": "HTML tables"}
    found = {name: (version(name), use) for name, use in uses.items()}
    return {"Python": (platform.python_version(), "Language")} | found


def inputs(trial: Trial) -> dict[str, str]:
    """The SHA-256 of each file, the export's first."""
    return dict(sorted(trial.export.inputs.items())) | trial.definition.checksums


def fingerprint(trial: Trial, options: Options, presentation: Mapping[str, str] | None) -> str:
    """Eight characters that differ when anything behind the report does."""
    # A style file counts by its content, wherever it lies.
    style = "file" if Path(options.style).is_file() else options.style
    parts = [inputs(trial), version("sapstats"), options.document, style, options.blind]
    if trial.key_serial:
        parts.append(trial.key_serial)
    if options.look:
        parts.append(f"look {options.look}")
    if presentation:
        parts.append(presentation)
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:8]


def data_cut(trial: Trial) -> str:
    cut = trial.plan.data_cut
    return written_date(cut) if cut else "none (all follow-up)"


def _recruitment(trial: Trial) -> str:
    given, events = trial.plan.dates.recruitment, trial.plan.events
    if isinstance(given, tuple):
        return " to ".join(map(written_date, given))
    origin = events.origin if events and events.origin_label == "randomisation" else ""
    return " to ".join(dict.fromkeys(_months(trial, "recruitment", given, origin)))


def _follow_up(trial: Trial) -> str:
    given, events = trial.plan.dates.follow_up, trial.plan.events
    if isinstance(given, datetime.date):
        return f"Until {written_date(given)}"
    months = _months(trial, "follow_up", given, events.last_contact if events else "")
    return f"Until {months[-1]}" if months else ""


def _months(trial: Trial, key: str, named: str, usual: str) -> list[str]:
    """The first and last month, over all arms, in the column that is named or else the usual one.

    A day would be one participant's own.
    """
    name, cut = named or usual, trial.plan.data_cut
    if not name or name in trial.hidden_columns:
        return []
    people = trial.participants
    dates = trial.column(people, name, f"dates.{key}") if named else people.get(name)
    if dates is None or not is_datetime64_any_dtype(dates):
        if named:
            raise trial.fault(f"dates.{key}: `{name}` holds no dates. Name a column of dates.")
        return []
    allocated = trial.column(people, trial.plan.arms.column, "arms.column").notna()
    known = dates[allocated].dropna()
    days = [known.min().date(), known.max().date()] if len(known) else []
    ends = [min(end, cut or end) for end in days]
    return [written_month(end) for end in ends]


def front(trial: Trial, options: Options, presentation: Mapping[str, str] | None = None) -> Front:
    plan, cut, mark = trial.plan, data_cut(trial), fingerprint(trial, options, presentation)
    given = [
        *(("Author", author) for author in plan.author),
        ("Date of report", written_date(plan.dates.report) if plan.dates.report else ""),
        ("Plan version", plan.plan_version),
        ("Recruitment", _recruitment(trial)),
        ("Follow-up", _follow_up(trial)),
        ("Data cut", capitalised(cut)),
        ("Analysis", f"Interim look {options.look}" if options.look else ""),
    ]
    details = [(name, value) for name, value in given if value]
    details += [("Status", "Final" if options.final else "Draft"), *plan.details.items()]
    if trial.export.simulated:
        details.append(("Data", "Simulated. No number here comes from real participants."))
    unredacted = Front(
        title=plan.title,
        subtitle="Statistical report" if options.document == "report" else "",
        short_title=plan.short_title or trial.definition.name,
        details=[*details, ("Fingerprint", mark)],
        data_cut=cut,
        fingerprint=mark,
        status="FINAL" if options.final else "DRAFT",
        simulated=trial.export.simulated,
        blinding={"": "", "pooled": "ARMS POOLED", "coded": "ARMS CODED"}[trial.blinding],
        clause_word="SAP" if plan.clauses else "Plan",
    )
    return redacted(unredacted, trial.redact)
