"""The plan that a blinded report follows: the trial's own, less what needs or shows the arms."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

from sapstats.spec.analysis import AnalysisSettings, Blinding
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
    needs_arm = bool(own.arm) or not from_arm.isdisjoint(named_in(rules))
    return (mode == "coded" and own.reveals_arm) or (needs_arm and not arms_known)


def blinded_analysis(
    plan: Plan, settings: AnalysisSettings, mode: str, hidden: Set[str]
) -> AnalysisSettings:
    withheld = {name for name, own in plan.populations.items() if own.reveals_arm}
    uneven = {name for name in plan.populations if _loses_unevenly(plan, name)}
    changes = settings.shown_blind(Blinding(mode == "coded", hidden, withheld, uneven))
    if not all(changes.values()):
        return settings.model_copy(update={"reveals_arm": True})
    # The comparison and its other subgroups can do without one.
    subgroups = getattr(settings, "subgroups", None)
    if subgroups and (kept := tuple(name for name in subgroups.variables if name not in hidden)):
        changes["subgroups"] = subgroups.model_copy(update={"variables": kept})
    if any(getattr(settings, key) != value for key, value in changes.items()):
        changes["note"] = f"{settings.note} {LEFT_OUT}".strip()
    blinded = settings.model_copy(update=changes | settings.judged_blind())
    reveals = settings.reveals_arm or _uses_hidden(plan, blinded, hidden)
    return blinded.model_copy(update={"reveals_arm": reveals})


def _uses_hidden(plan: Plan, settings: AnalysisSettings, hidden: Set[str]) -> bool:
    if (safe := settings.safe_blind()) is not None:
        return not safe
    given = [settings.model_dump()]
    for name in settings.references().get("endpoints", ()):
        endpoint = plan.endpoints[name]
        given.append(endpoint.model_dump())
        if plan.events and not endpoint.time:
            given.append(plan.events.model_dump())
    populations = [
        settings.population or next(iter(plan.populations)),
        *settings.references()["populations"],
    ]
    return any(plan.populations[name].reveals_arm for name in populations) or not hidden.isdisjoint(
        named_in(given)
    )


def _loses_unevenly(plan: Plan, name: str) -> bool:
    """Whether a population leaves people out for a reason that would reveal the arms."""
    own = plan.populations[name]
    reasons = named_in([rule.model_dump() for rule in own.exclude])
    if any(plan.variables[n].reveals_arm for n in reasons if n in plan.variables):
        return True
    return bool(own.within) and _loses_unevenly(plan, own.within)


def named_in(item: Any) -> Iterator[str]:
    """Every string in some settings that could be a column or a table."""
    if isinstance(item, str):
        yield item
    elif isinstance(item, Mapping):
        for key, value in item.items():
            if key not in _WORDS or isinstance(value, Mapping):
                yield from named_in(value)
    elif isinstance(item, list | tuple):
        for part in item:
            yield from named_in(part)
