"""What `sapstats new --ordinal` writes."""

import re
from typing import Any

import pandas as pd

from sapstats.data.infer import Inferred
from sapstats.errors import InputError, suggest
from sapstats.kinds.starter import NOT_GUESSED, Draft, Sample, Starter


class Start(Starter):
    takes_coding = True

    def declared(self, found: Inferred) -> dict[str, Any]:
        """The categories in the order given, or else in that of their codes if all are numbers."""
        levels = found.file.columns[self.column].levels or {}
        codes = self._given(levels, found) if self.coding else self._numbered(levels)
        return {self.column: {"type": "category", "levels": {c: levels.get(c, c) for c in codes}}}

    def _numbered(self, levels: dict[str, str]) -> list[str]:
        numbers = pd.to_numeric(pd.Series(list(levels), list(levels)), errors="coerce")
        if numbers.isna().any():
            raise InputError(
                f"{self.column} holds {', '.join(list(levels)[:12])}, and their order is never "
                f"guessed. Give it, lowest first: --ordinal '{self.column}=LOW/…/HIGH'."
            )
        return list(numbers.sort_values().index)

    def _given(self, levels: dict[str, str], found: Inferred) -> list[str]:
        """A category that nobody is in may be named too. One that somebody is in must be."""
        known = {text.casefold(): code for code in levels for text in (levels[code], code)}
        # A slash within a category's own name parts nothing.
        slashed = [re.escape(text) + "(?=/|$)" for text in known if "/" in text]
        names = [
            name.strip() for name in re.findall("|".join([*slashed, "[^/]+"]), self.coding, re.I)
        ]
        codes = [known.get(name.casefold(), name) for name in names]
        place = f"`--ordinal {self.column}={self.coding}`"
        if len(set(codes)) < max(len(codes), 2) or not all(codes):
            raise InputError(f"{place}: name two categories or more, each once, with `/` between.")
        present = set(found.frame[self.column].dropna())
        for code, label in levels.items():
            if label in present and code not in codes:
                raise InputError(
                    f"{place} leaves out `{label}`. Put it in its place, or add `--set "
                    f"missing={code}` if it means missing. {suggest(label, names)}"
                )
        return codes

    def draft(self, sample: Sample) -> Draft:
        order = ", ".join(sample.rows[self.column].cat.categories)
        return Draft(
            self.keys("category"),
            [*sample.show("plot"), *sample.estimates],
            ["## Proportional odds", sample.say("proportionality"), *sample.show("cut_points")],
            remarks=[f"From lowest to highest, its categories are {order}.", NOT_GUESSED],
        )
