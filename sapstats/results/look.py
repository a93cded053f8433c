"""Where a comparison stands among its interim looks."""

import math
from dataclasses import dataclass

from sapstats.results.ledger import Record

NOT_CROSSED, FUTILE = "boundary not crossed", "futility boundary crossed"
PART = "interim"


@dataclass(frozen=True, kw_only=True)
class Stage:
    """One look: past, present or planned. The final analysis has no `number`.

    `z` and `futility` have the sign of the effect, and are NaN where there is none. `nominal` is
    the p value that matches the `boundary`, and `spent` the share of the level used so far.
    """

    number: int | None
    amount: float
    boundary: float
    nominal: float
    spent: float
    futility: float = math.nan
    z: float = math.nan
    crossed: bool = False
    futile: bool = False
    # Of a past look: the total then planned, and the keys of its test that have changed since.
    planned: float | None = None
    changed: tuple[str, ...] = ()

    @property
    def part(self) -> str:
        return f"look_{self.number}" if self.number else "final"


@dataclass(frozen=True, kw_only=True)
class Look:
    """`side` is the sign of a favourable effect, or 0 where the plan names none.

    `record` has a part for each stage, and the parts `repeated`, `conditional_power` and
    `stagewise`.
    """

    record: Record
    earlier: tuple[Stage, ...]
    now: Stage
    later: tuple[Stage, ...]
    side: int
    # The confidence levels of the repeated and of the stagewise interval.
    repeated_level: float
    stagewise_level: float

    @property
    def is_final(self) -> bool:
        return self.now.number is None

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (*self.earlier, self.now, *self.later)

    @property
    def stopped_at(self) -> Stage | None:
        """The look that ended the trial, whose place the final analysis takes."""
        last = self.earlier[-1] if self.earlier else None
        return last if self.is_final and last and last.crossed else None

    @property
    def repeated_by(self) -> Stage:
        """Whose boundary the repeated interval has, and so superiority after a margin.

        A trial that stopped early chose its end by its results, and gains no level for them.
        """
        return self.stopped_at or self.now

    @property
    def ends(self) -> bool:
        """Whether the trial can end here with a conclusion."""
        return self.is_final or self.now.crossed

    @property
    def repeated(self) -> Record:
        return self.record.part("repeated")

    @property
    def stagewise(self) -> Record:
        return self.record.part("stagewise")

    @property
    def conditional_power(self) -> Record:
        return self.record.part("conditional_power")
