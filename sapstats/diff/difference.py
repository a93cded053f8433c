"""What changed between two saved sets of results."""

import math
from dataclasses import dataclass
from typing import Any

from sapstats.results.ledger import Key, is_p
from sapstats.results.saved import Saved

RELATIVE, ABSOLUTE = 1e-7, 1e-12
# A change in these is a difference. The style, the engine and the versions are only remarked on.
DECISIVE = ("trial", "document", "simulated", "blinding", "look", "data_cut", "seed", "time_unit")
REMARKED = ("status", "plan_version", "style", "engine")
# Checks of a model's assumptions are at 5%, whatever the level of its comparison.
CHECKS = {"proportional_hazards", "residuals", "overdispersion"}


@dataclass(frozen=True)
class Change:
    """None is a result that is absent, and NaN one that could not be estimated."""

    key: Key
    old: float | None
    new: float | None


@dataclass(frozen=True)
class Conclusion:
    """`place` has no statistic. The words are empty where a draft concludes nothing there."""

    place: Key
    old: str
    new: str


@dataclass(frozen=True)
class Difference:
    old: Saved
    new: Saved
    conclusions: list[Conclusion]
    # The p values that are below their threshold in one draft alone.
    crossings: list[Change]
    changes: list[Change]
    # By name, the old and the new value.
    inputs: dict[str, tuple[Any, Any]]
    settings: dict[str, tuple[Any, Any]]
    remarks: dict[str, tuple[Any, Any]]

    def __bool__(self) -> bool:
        return bool(self.conclusions or self.changes or self.inputs or self.settings)


def compare(old: Saved, new: Saved) -> Difference:
    changes = [
        Change(key, before, after)
        for key in new.values | old.values
        if key.statistic != "conclusion"
        and not alike(key.statistic, before := old.values.get(key), after := new.values.get(key))
    ]
    was, now = conclusions(old), conclusions(new)
    changed = [
        Conclusion(place, was.get(place, ""), now.get(place, ""))
        for place in now | was
        if was.get(place) != now.get(place)
    ]
    explained = {deciding_p(new, c.place) for c in changed}
    crossings = [c for c in changes if c.key not in explained and _crossed(c, old, new)]
    settings = _unequal(old.manifest, new.manifest)
    return Difference(
        old,
        new,
        changed,
        crossings,
        changes,
        _unequal(old.entry("inputs"), new.entry("inputs")),
        {name: settings[name] for name in DECISIVE if name in settings},
        {name: settings[name] for name in REMARKED if name in settings}
        | _unequal(old.entry("packages"), new.entry("packages")),
    )


def alike(statistic: str, old: float | None, new: float | None) -> bool:
    """Whether two values differ by no more than another machine's arithmetic would make them."""
    if old is None or new is None:
        return old is new
    if math.isnan(old) or math.isnan(new):
        return math.isnan(old) and math.isnan(new)
    if old.is_integer() and new.is_integer():
        return old == new
    if not is_p(statistic):
        return math.isclose(old, new, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    # No p value is too small to matter, but far in a tail it magnifies its statistic's noise.
    magnified = max(1.0, -2 * math.log(max(old, new, 1e-320)))
    return math.isclose(old, new, rel_tol=RELATIVE * magnified)


def conclusions(saved: Saved) -> dict[Key, str]:
    found = (key for key in saved.values if key.statistic == "conclusion")
    return {key._replace(level="", statistic=""): key.level for key in found}


def deciding_p(saved: Saved, place: Key) -> Key:
    """The p value on which a conclusion at this place rests."""
    if place in saved.decisions:
        return saved.decisions[place]["p"]
    keys = [place._replace(statistic=name) for name in ("p_adjusted", "p_one_sided", "p")]
    return next((key for key in keys if key in saved.values), keys[-1])


def threshold(saved: Saved, key: Key) -> float:
    """The level recorded beside a p value, or else that of its analysis."""
    for decision in saved.decisions.values():
        if decision["p"] == key:
            return decision["alpha"]
    if (own := saved.values.get(key._replace(statistic="alpha"), math.nan)) > 0:
        return own
    planned = saved.analysis(key).get("alpha")
    other = CHECKS & set(key.analysis.split(".")) or key.term == "interaction"
    return planned if isinstance(planned, float) and not other else 0.05


def _crossed(change: Change, old: Saved, new: Saved) -> bool:
    if not is_p(change.key.statistic) or change.old is None or change.new is None:
        return False
    return (change.old < threshold(old, change.key)) != (change.new < threshold(new, change.key))


def _unequal(old: dict[str, Any], new: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    pairs = {name: (old.get(name), new.get(name)) for name in new | old}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}
