"""A difference as sections of lines, the weightiest first."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sapstats.diff.difference import (
    CHECKS,
    Change,
    Conclusion,
    Difference,
    conclusions,
    deciding_p,
    threshold,
)
from sapstats.diff.naming import ABSENT, STATISTICS, Naming, pair
from sapstats.report.blocks import SIMULATED
from sapstats.results.ledger import Key
from sapstats.results.saved import Saved
from sapstats.spec.measures import MEASURES

_ROLES = {"primary": 0, "secondary": 1, "sensitivity": 2}


@dataclass(frozen=True)
class Line:
    """`details` are the numbers behind a conclusion, and `place` is where it is in the results."""

    subject: str
    old: str
    new: str
    details: tuple["Line", ...] = ()
    place: Key | None = None


@dataclass(frozen=True)
class Section:
    title: str
    lines: list[Line]


@dataclass(frozen=True)
class Account:
    """`analyses` holds every changed result under its analysis; `sections` pick from them."""

    trial: str
    drafts: tuple[str, str]
    marks: list[str]
    verdict: str
    conclusions: Section
    sections: list[Section]
    analyses: list[Section]


def account(difference: Difference, naming: Naming | None = None) -> Account:
    old, new, naming = difference.old, difference.new, naming or Naming(difference)
    changes = sorted(difference.changes, key=lambda change: _rank(naming, change.key))
    concluded = [
        _concluded(difference, naming, c)
        for c in sorted(difference.conclusions, key=lambda c: _rank(naming, c.place))
    ]
    crossings = sorted(difference.crossings, key=lambda change: _rank(naming, change.key))
    crossed = [_crossing(naming, change, threshold(new, change.key)) for change in crossings]
    sections = [
        Section("Other p values that crossed their threshold", crossed),
        Section("Inputs", [*_inputs(difference), *_settings(difference.settings)]),
        *_counts(naming, changes),
        Section("Main results", _main_results(difference, naming)),
        Section("Software and presentation", _settings(difference.remarks)),
    ]
    return Account(
        str(new.manifest.get("trial", "")),
        (_draft(old), _draft(new)),
        _marks(old, new),
        _verdict(difference),
        Section("Conclusions that changed", concluded),
        [section for section in sections if section.lines],
        _by_analysis(naming, changes),
    )


def tally(lines: Iterable[Line]) -> str:
    """ "12 changed, 3 added"."""
    counts = dict.fromkeys(("changed", "added", "removed"), 0)
    for line in lines:
        counts[
            "added" if line.old == ABSENT else "removed" if line.new == ABSENT else "changed"
        ] += 1
    return ", ".join(f"{n:,} {kind}" for kind, n in counts.items() if n)


def _concluded(difference: Difference, naming: Naming, conclusion: Conclusion) -> Line:
    place = conclusion.place
    old, new = (naming.verdict(place, own) or ABSENT for own in (conclusion.old, conclusion.new))
    return Line(naming.concerning(place), old, new, _evidence(difference, naming, place), place)


def _crossing(naming: Naming, change: Change, alpha: float) -> Line:
    subject = f"{naming.full(change.key)} (threshold {alpha:g})"
    return Line(
        subject, *naming.numbers(change.key, change.old, change.new, [alpha]), place=change.key
    )


def _verdict(difference: Difference) -> str:
    if not difference:
        return "No difference: the inputs and the results are the same."
    if n := len(difference.conclusions):
        return f"{n:,} conclusion{'s' if n > 1 else ''} changed."
    if not difference.changes:
        return "The inputs differ, but no result changed."
    n = len(difference.crossings)
    crossed = (
        f", but {n:,} p value{'s' if n > 1 else ''} crossed {'their' if n > 1 else 'its'} threshold"
    )
    return f"No conclusion changed{crossed if n else ''}."


def _draft(saved: Saved) -> str:
    manifest = saved.manifest
    named = {"fingerprint": manifest.get("fingerprint"), "data cut": manifest.get("data_cut")}
    parts = [manifest.get("status"), *(f"{name} {value}" for name, value in named.items() if value)]
    return ", ".join(map(str, filter(None, parts)))


def _marks(*drafts: Saved) -> list[str]:
    marks = [SIMULATED for saved in drafts if saved.manifest.get("simulated")]
    marks += [f"ARMS {b}".upper() for saved in drafts if (b := saved.manifest.get("blinding"))]
    return list(dict.fromkeys(marks))


def _rank(naming: Naming, key: Key) -> tuple[bool, int]:
    return bool(CHECKS & set(key.analysis.split("."))), _ROLES.get(naming.role(key), len(_ROLES))


def _inputs(difference: Difference) -> list[Line]:
    def short(checksum: Any) -> str:
        return str(checksum)[:8] if checksum else ABSENT

    return [Line(name, short(old), short(new)) for name, (old, new) in difference.inputs.items()]


def _settings(settings: dict[str, tuple[Any, Any]]) -> list[Line]:
    def word(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return "none" if value in (None, "") else str(value)

    return [
        Line(name.replace("_", " "), word(old), word(new)) for name, (old, new) in settings.items()
    ]


def _counts(naming: Naming, changes: list[Change]) -> list[Section]:
    """The sizes of the populations and of the analyses, and their events."""

    def whole(key: Key) -> bool:
        return "." not in key.analysis and not (key.subgroup or key.level) and key.time is None

    own = [c for c in changes if whole(c.key) and None not in (c.old, c.new)]
    sizes = [c for c in own if c.key.analysis == "populations"]
    shown = {(c.key.term, c.old, c.new) for c in sizes}
    # An analysis that merely follows its population says nothing new.
    leading = [c for c in own if not sizes or naming.role(c.key) in ("", *_ROLES)]
    sizes += [
        c for c in leading if c.key.statistic == "n" and (c.key.term, c.old, c.new) not in shown
    ]
    events = [c for c in leading if c.key.statistic == "events"]

    def lines(counts: list[Change]) -> list[Line]:
        return [
            Line(
                naming.full(c.key._replace(statistic="")),
                *naming.numbers(c.key, c.old, c.new),
                place=c.key,
            )
            for c in counts
        ]

    return [Section("Participants", lines(sizes)), Section("Events", lines(events))]


def _main_results(difference: Difference, naming: Naming) -> list[Line]:
    """The effects on which conclusions rest, where the conclusion stands but they moved."""
    moved = {change.key._replace(level="", statistic="") for change in difference.changes}
    said = {conclusion.place for conclusion in difference.conclusions}
    places = [place for place in conclusions(difference.new) if place in moved - said]
    return [
        Line(naming.concerning(place), "", "", details, place)
        for place in sorted(places, key=lambda place: _rank(naming, place))
        if not _rank(naming, place)[0] and (details := _evidence(difference, naming, place))
    ]


def _evidence(difference: Difference, naming: Naming, place: Key) -> tuple[Line, ...]:
    """The effect with its interval, and the p value, in both drafts."""
    old, new = difference.old.values, difference.new.values
    lines = [_effect(difference, naming, effect)] if (effect := naming.effect_at(place)) else []
    # The test that decides may itself have changed.
    was, now = deciding_p(difference.old, place), deciding_p(difference.new, place)
    if was in old or now in new:
        values = naming.numbers(now, old.get(was), new.get(now), [threshold(difference.new, now)])
        statistic = (now if now in new else was).statistic
        lines.append(Line(STATISTICS.get(statistic, statistic), *values))
    return tuple(lines)


def _effect(difference: Difference, naming: Naming, key: Key) -> Line:
    old, new = difference.old.values, difference.new.values
    prefix = "" if key.statistic == "estimate" else f"{key.statistic}_"
    lower = key._replace(statistic=f"{prefix}lower")
    # The level that decides is recorded first.
    levels = [k.level for k in (*new, *old) if k[:6] == lower[:6] and k[7] == lower[7] and k.level]
    if not levels:
        before, after = ([own.get(key), None, None] for own in (old, new))
        return Line(*naming.effects(key, before, after, ()))
    named = (key._replace(statistic=name) for name in ("margin", "lower_margin", "upper_margin"))
    margins = [new[own] for own in named if own in new]
    level = "0.95" if not margins and "0.95" in levels else levels[0]
    if decision := difference.new.decisions.get(key._replace(statistic="")):
        level = str(decision["level"])
    against = [next(m.null for m in MEASURES if m.statistic == key.statistic), *margins]
    keys = [key, *(key._replace(statistic=prefix + end, level=level) for end in ("lower", "upper"))]
    name, was, now = naming.effects(key, [*map(old.get, keys)], [*map(new.get, keys)], against)
    return Line(f"{name} ({100 * float(level):g}% CI)", was, now)


def _by_analysis(naming: Naming, changes: list[Change]) -> list[Section]:
    sections: dict[str, Section] = {}
    for change in changes:
        section = sections.setdefault(change.key.owner, Section(naming.title(change.key), []))
        section.lines.append(Line(naming.within(change.key), *pair(change.old, change.new)))
    return list(sections.values())
