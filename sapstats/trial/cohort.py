"""Whom an analysis is about, and their rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from sapstats.spec import fields

# Columns that sapstats adds. The dot keeps them apart from a user's own.
ID, ARM, SEQUENCE = fields.ID, ".arm", ".sequence"


@dataclass(frozen=True)
class Cohort:
    """The `people` of an analysis, each with the arm in which they are analysed under ARM.

    `frame` is their rows of the analysis's table, where some may have several and some none.
    `from_table` names the columns that are that table's own; the rest are the participants'.
    """

    population: str
    arms: tuple[str, ...]
    people: pd.DataFrame
    frame: pd.DataFrame
    from_table: tuple[str, ...] = ()
    # In a crossover, `frame` has a row for each period of everyone, and `people` their sequences.
    by_period: bool = False

    def by_arm(self, frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        """Every arm in order, with its rows."""
        return ((arm, frame[frame[ARM] == arm]) for arm in self.arms)

    @cached_property
    def one_row_each(self) -> pd.DataFrame:
        """For someone with no row, the table's columns are missing. No one may have two."""
        if not self.from_table:
            return self.frame
        labels = dict(zip(self.frame[ID], self.frame.index, strict=True))
        index = pd.Index([labels.get(who, f"participant {who}") for who in self.people[ID]])
        own = self.frame[[name for name in self.from_table if name != ID]]
        own = own.astype(dict.fromkeys(own.select_dtypes(bool), "boolean"))
        theirs = self.people.drop(columns=own.columns, errors="ignore").set_axis(index)
        return pd.concat([own.reindex(index), theirs], axis=1)
