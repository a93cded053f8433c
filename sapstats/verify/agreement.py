"""Compare R's values with those of results.csv."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from sapstats.refit.tolerances import Method, relative_difference
from sapstats.results.ledger import Key, is_p
from sapstats.spec.measures import MEASURES

AGREES, DIFFERS, NOT_CHECKED = "agrees", "differs", "not checked"
# Where R is asked for a part, it must give each of these that the part holds.
_OWED = {measure.statistic for measure in MEASURES} | {"risk", "d"}
_OWED |= {"se", "df", "denominator_df", "p", "p_one_sided", "p_adjusted", "f", "t", "w"}
_OWED |= {"surv", "cif", "q1", "median", "q3", "theta", "variance", "var_intercept", "icc", "shift"}
_OWED |= {"conclusion", "p_superiority", "nnt", "nnt_best", "nnt_worst"}
_OWED |= {"amount", "boundary", "nominal_p", "spent_p", "design", "trend", "null"}
_OWED_ENDINGS = ("lower", "upper", "chisq")


@dataclass(frozen=True)
class Pair:
    """One value from each program. NaN is a value that is absent or not estimable."""

    key: Key
    ours: float
    theirs: float
    difference: float
    method: Method

    @property
    def tolerance(self) -> float:
        return self.method.tolerance_of(self.key)

    @property
    def differs(self) -> bool:
        return self.difference > self.tolerance


@dataclass
class Agreement:
    """One analysis. An estimate or a test counts once, with its error, limits and p value."""

    name: str
    pairs: list[Pair] = field(default_factory=list)
    estimates: int = 0
    checked: int = 0

    @property
    def differences(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.differs]

    @property
    def verdict(self) -> str:
        return DIFFERS if self.differences else AGREES if self.pairs else NOT_CHECKED

    @property
    def worst(self) -> Pair | None:
        """The pair that comes closest to its tolerance, or goes furthest past it."""
        return max(self.pairs, key=lambda pair: pair.difference / pair.tolerance, default=None)


def compare(
    ours: Mapping[Key, float],
    theirs: Mapping[Key, float],
    claims: Mapping[tuple[str, str], Method],
) -> dict[str, Agreement]:
    """`claims` says which parts R was asked for, so that its silence there is a difference."""
    found: dict[str, Agreement] = {}
    compared = set()
    for key in {**ours, **theirs}:
        agreement = found.setdefault(key.owner, Agreement(key.owner))
        part = (key.analysis, key.outcome)
        if part not in claims or not (key in theirs or _is_owed(key)):
            continue
        a, b = ours.get(key, math.nan), theirs.get(key, math.nan)
        compared.add(key)
        if not (math.isnan(a) and math.isnan(b)):
            se = theirs.get(key._replace(level="", statistic="se"), math.nan)
            difference = relative_difference(key.statistic, a, b, se)
            agreement.pairs.append(Pair(key, a, b, difference, claims[part]))
    for place, keys in model_based(ours).items():
        found[place.owner].estimates += 1
        found[place.owner].checked += compared.issuperset(keys)
    return found


def model_based(values: Mapping[Key, float]) -> dict[Key, list[Key]]:
    """Each estimate with a standard error, and each test, but not the points of a curve."""
    places: dict[Key, list[Key]] = {}
    for key, value in values.items():
        on_curve = any(key._replace(statistic=name) in values for name in ("surv", "cif"))
        # `shapiro_p` only chooses between a mean and a median in a descriptive table.
        tested = is_p(key.statistic) and key.statistic != "shapiro_p"
        if (tested or (key.statistic == "se" and not on_curve)) and not math.isnan(value):
            places.setdefault(key._replace(statistic=""), []).append(key)
    return places


def _is_owed(key: Key) -> bool:
    return key.statistic in _OWED or key.statistic.endswith(_OWED_ENDINGS)
