"""The plan that a blinded report follows: the trial's own, less what needs or shows the arms."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.kinds import custom, flow
from sapstats.spec.plan import Plan

LEFT_OUT = "What could reveal the arms is left out of this blinded report."
# Keys that hold words or choices, and so never name a column.
_WORDS = {"kind", "title", "note", "label", "role", "clause", "population", "reason", "description"}
_WORDS |= {"short", "event_label", "origin_label", "intercurrent_events", "main_model", "endpoint"}


def blinded_plan(
    plan: Plan, mode: str, from_arm: Set[str], *, arms_known: bool
) -> tuple[Plan, frozenset[str]]:
    """The plan, and the columns that it must not show.

    `from_arm` holds the columns and tables whose content depends on which arm is which.
    """
    hidden = {*from_arm, *(name for name, own in plan.variables.items() if own.reveals_arm)}
    hidden |= {name for name, own in plan.variables.items() if own.group in hidden}
    populations = {
        name: own.model_copy(update={"reveals_arm": _hides(plan, name, mode, from_arm, arms_known)})
        for name, own in plan.populations.items()
    }
    plan = plan.model_copy(update={"populations": populations})
    analyses = {
        name: blinded_analysis(plan, own, mode, hidden) for name, own in plan.analyses.items()
    }
    return plan.model_copy(update={"analyses": analyses}), frozenset(hidden)


def _hides(plan: Plan, name: str, mode: str, from_arm: Set[str], arms_known: bool) -> bool:
    own = plan.populations[name]
    if own.within and _hides(plan, own.within, mode, from_arm, arms_known):
        return True
    # Whether someone has an arm at all is known from its code too.
    rules = [rule.model_dump() for rule in own.exclude if rule.if_missing != (plan.arms.column,)]
    needs_arm = bool(own.arm) or not from_arm.isdisjoint(_names(rules))
    return (mode == "coded" and own.reveals_arm) or (needs_arm and not arms_known)


def blinded_analysis(
    plan: Plan, settings: AnalysisSettings, mode: str, hidden: Set[str]
) -> AnalysisSettings:
    given, changes = settings.model_dump(), dict[str, Any]()
    if isinstance(settings, flow.Settings):
        changes["stages"] = _stages(plan, settings.stages, mode, hidden)
    if isinstance(given.get("variables"), dict):
        kept = {
            heading: tuple(n for n in names if n not in hidden)
            for heading, names in given["variables"].items()
        }
        changes["variables"] = {heading: names for heading, names in kept.items() if names}
    if "outcomes" in given:
        changes["outcomes"] = tuple(name for name in given["outcomes"] if name not in hidden)
    emptied = not all(changes.values())
    if any(getattr(settings, key) != value for key, value in changes.items()):
        changes["note"] = f"{settings.note} {LEFT_OUT}".strip()
    # A margin, or a one-sided test, has a side only once it is known which arm is control.
    changes |= {
        key: value
        for key, value in (("non_inferiority", ()), ("alternative", "two-sided"))
        if key in given
    }
    # So has a rule that treats the arms differently.
    if settings.kind == "cluster_rate":
        changes |= {"cuts": (), "horizon": None, "combine": "always"}
    blinded = settings.model_copy(update={} if emptied else changes)
    withheld = emptied or settings.reveals_arm or _uses_hidden(plan, blinded, hidden)
    return blinded.model_copy(update={"reveals_arm": withheld})


def _uses_hidden(plan: Plan, settings: AnalysisSettings, hidden: Set[str]) -> bool:
    if settings.kind in ("flow", "sample_size"):
        return False
    # What a trial's own code does with the data cannot be known.
    if isinstance(settings, custom.Settings):
        return settings.uses_data
    given = [settings.model_dump()]
    for name in settings.references().get("endpoints", ()):
        endpoint = plan.endpoints[name]
        given += [
            endpoint.model_dump(),
            plan.events.model_dump() if plan.events and not endpoint.time else {},
        ]
    populations = [
        settings.population or next(iter(plan.populations)),
        *settings.references()["populations"],
    ]
    return any(plan.populations[name].reveals_arm for name in populations) or not hidden.isdisjoint(
        _names(given)
    )


def _stages(
    plan: Plan, stages: tuple[flow.Stage, ...], mode: str, hidden: Set[str]
) -> tuple[flow.Stage, ...]:
    kept = []
    shown = [stage.population for stage in stages if stage.by_arm]
    telling = any(_loses_unevenly(plan, n) for n in shown if not plan.populations[n].reveals_arm)
    for stage in stages:
        by_arm = stage.by_arm and mode == "coded" and not telling
        # Counts by arm, such as of treatment received, can tell the arms apart.
        counts = () if by_arm else tuple(name for name in stage.counts if name not in hidden)
        pooled = "Allocated" if stage.text == "{arm}" else stage.text.replace("{arm}", "an arm")
        text = stage.text if by_arm else pooled
        if not plan.populations[stage.population].reveals_arm and (stage.total or counts):
            fork = {"by_arm": by_arm, "by_part": stage.by_part or stage.by_arm}
            kept.append(stage.model_copy(update=fork | {"counts": counts, "text": text}))
    return tuple(kept)


def _loses_unevenly(plan: Plan, name: str) -> bool:
    """Whether a population leaves people out for a reason that would reveal the arms."""
    own = plan.populations[name]
    reasons = _names([rule.model_dump() for rule in own.exclude])
    if any(plan.variables[n].reveals_arm for n in reasons if n in plan.variables):
        return True
    return bool(own.within) and _loses_unevenly(plan, own.within)


def _names(item: Any) -> Iterator[str]:
    """Every string in some settings that could be a column or a table."""
    if isinstance(item, str):
        yield item
    elif isinstance(item, Mapping):
        yield from _names(
            [
                value
                for key, value in item.items()
                if key not in _WORDS or isinstance(value, Mapping)
            ]
        )
    elif isinstance(item, list | tuple):
        for part in item:
            yield from _names(part)
