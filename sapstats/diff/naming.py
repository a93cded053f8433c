"""A row of the results table in words, and its old and new values side by side."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from sapstats.diff.difference import Difference
from sapstats.results.ledger import Key
from sapstats.spec.measures import MEASURES

ABSENT, NO_ESTIMATE = "absent", "not estimable"
STATISTICS = {
    # Any model has an `estimate`, which need not be a difference in means.
    **{own.statistic: own.name for own in MEASURES if own.statistic != "estimate"},
    "surv": "survival",
    "cif": "cumulative incidence",
    "n_risk": "at risk",
    "n_incomplete": "left out",
    "p_one_sided": "one-sided p",
    "p_adjusted": "adjusted p",
    "p_superiority": "p for superiority",
    "p_lower_margin": "p against the lower margin",
    "p_upper_margin": "p against the upper margin",
    "se": "standard error",
    "sd": "SD",
    "q1": "Q1",
    "q3": "Q3",
    "chisq": "chi-squared",
    "lr_chisq": "likelihood-ratio chi-squared",
}
_PARTS = {"logrank": "log-rank", "rmst": "restricted mean", "non_inferiority": "non-inferiority"}
_TERMS = {"arms": "all arms", "model": "whole model"}
_LIMIT = re.compile(r"(?:(.+)_)?(lower|upper)")


class Naming:
    """Labels come from the manifests, the newer first; without one, a name stands for itself."""

    def __init__(self, difference: Difference) -> None:
        self.old, self.new = difference.old, difference.new
        self.labels = self.old.entry("labels") | self.new.entry("labels")
        self.titles = self._titles()
        self.unit = self.new.manifest.get("time_unit") or ""

    def role(self, key: Key) -> str:
        return str((self.new.analysis(key) or self.old.analysis(key)).get("role", ""))

    def title(self, key: Key) -> str:
        return self.titles[key.owner]

    def within(self, key: Key) -> str:
        """What tells a result from the others of its analysis."""
        name, *parts = key.analysis.split(".")
        words = [self._label(key.population)] if name == "populations" else []
        words += [f"stage {p}" if p.isdecimal() else _PARTS.get(p, _spaced(p)) for p in parts]
        if key.outcome != (self.new.analysis(key) or self.old.analysis(key)).get("outcome"):
            words.append(self._label(key.outcome))
        variable, equals, level = key.subgroup.partition("=")
        words.append(f"{self._label(variable)}: {level}" if equals else self._label(variable))
        words.append(_TERMS.get(key.term, self._label(key.term)))
        if key.time is not None:
            unit = self.unit.removesuffix("s") if key.time == 1 else self.unit
            words.append(f"at {key.time:g} {unit}".strip())
        words.append("" if _confidence(key) else key.level)
        return ", ".join(filter(None, [*words, self._statistic(key)]))

    def full(self, key: Key) -> str:
        return ": ".join(filter(None, (self.title(key), self.within(key))))

    def concerning(self, place: Key) -> str:
        """What a conclusion is about."""
        return self.full(place)

    def verdict(self, place: Key, words: str) -> str:
        return words

    def effect_at(self, place: Key) -> Key | None:
        keys = (place._replace(statistic=measure.statistic) for measure in MEASURES)
        return next((key for key in keys if key in self.old.values or key in self.new.values), None)

    def numbers(
        self, key: Key, old: float | None, new: float | None, against: Sequence[float] = ()
    ) -> tuple[str, str]:
        """A count or a p value, in each draft."""
        return pair(old, new, against)

    def effects(
        self, key: Key, old: Sequence[Any], new: Sequence[Any], against: Sequence[float]
    ) -> tuple[str, str, str]:
        """The effect's name, then each draft's estimate and limits."""
        lows, highs = (pair(old[end], new[end], against) for end in (1, 2))
        was, now = (
            f"{value} ({low} to {high})" if low[-1].isdigit() else value
            for value, low, high in zip(pair(old[0], new[0]), lows, highs, strict=True)
        )
        return self._name(key, key.statistic), was, now

    def _titles(self) -> dict[str, str]:
        """Analyses that share a title are told apart by population, or else by name."""
        firsts: dict[str, Key] = {}
        for key in (*self.new.values, *self.old.values):
            firsts.setdefault(key.owner, key)
        choices = {}
        for name, key in firsts.items():
            known = self.new.analysis(key) or self.old.analysis(key)
            title = known.get("title") or ("Populations" if name == "populations" else name)
            plain = f"{title}{' (primary)' if self.role(key) == 'primary' else ''}"
            choices[name] = (plain, f"{title} ({self._label(key.population)})", f"{title} ({name})")
        uses = Counter(title for own in choices.values() for title in set(own))
        primary = {name for name, key in firsts.items() if self.role(key) == "primary"}
        plain_uses = Counter(own[0].removesuffix(" (primary)") for own in choices.values())
        return {
            name: own[0]
            if plain_uses[own[0]] == 1 or (name in primary and uses[own[0]] == 1)
            else own[1 if uses[own[1]] == 1 else 2]
            for name, own in choices.items()
        }

    def _statistic(self, key: Key) -> str:
        if limit := _LIMIT.fullmatch(key.statistic):
            of = f" of {self._name(key, limit[1])}" if limit[1] else ""
            return f"{limit[2]} {_confidence(key)}limit{of}"
        return _confidence(key) + self._name(key, key.statistic)

    def _name(self, key: Key, statistic: str) -> str:
        """Several measures are recorded as `hr`, or as `rr`, so the manifest says which."""
        measures = (self.new.analysis(key) or self.old.analysis(key)).get("measures", {})
        part = next((own for own in key.analysis.split(".")[1:] if own in measures), "")
        names = STATISTICS | (measures.get(part, {}) if statistic in STATISTICS else {})
        return str(names.get(statistic, _spaced(statistic)))

    def _label(self, name: str) -> str:
        return str(self.labels.get(name, name))


def pair(old: float | None, new: float | None, against: Sequence[float] = ()) -> tuple[str, str]:
    """Both values to three figures, or to as many as tell them from each other and a threshold."""
    for figures in range(3, 16):
        first, second = (_printed(x, figures) for x in (old, new))
        hidden = any(
            x is not None and x != limit and float(f"{x:.{figures}g}") == limit
            for x in (old, new)
            for limit in against
        )
        if not hidden and (first != second or _close(old, new)):
            break
    return first, second


def _close(old: float | None, new: float | None) -> bool:
    return old is None or new is None or not abs(old - new) > 1e-7 * abs(old)


def _printed(x: float | None, figures: int) -> str:
    if x is None or math.isnan(x):
        return ABSENT if x is None else NO_ESTIMATE
    if x.is_integer() or abs(x) >= 10**figures:
        return f"{x:,.0f}"
    return f"{x:#,.{figures}g}".removesuffix(".")


def _confidence(key: Key) -> str:
    is_level = _LIMIT.fullmatch(key.statistic) or key.statistic in ("non_inferior", "equivalent")
    return (
        f"{100 * float(key.level):g}% " if is_level and re.fullmatch(r"0\.\d+", key.level) else ""
    )


def _spaced(name: str) -> str:
    return name.replace("_", " ")
