"""A style that prints xx.x in the place of every result."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from sapstats.style.rounding import places
from sapstats.style.style import Number, Style


class Placeholders(Style):
    """Only `exact`, which is for the plan's own figures, prints a digit."""

    @classmethod
    def of(cls, style: Style) -> "Placeholders":
        return cls(**style.model_dump())

    @cached_property
    def _real(self) -> Style:
        return Style(**self.model_dump())

    def exact(self, x: Number) -> str:
        return self._real.exact(x)

    def tally(self, n: Number) -> str:
        return self.count(n)

    def number(self, x: Number, digits: int, *, against: Sequence[float] = ()) -> str:
        return super().number(1, digits)

    def ratio(self, x: Number, *, against: Sequence[float] = ()) -> str:
        return super().ratio(1)

    def percent(
        self,
        proportion: Number,
        *,
        of: float | None = None,
        digits: int | None = None,
        sign: bool = True,
    ) -> str:
        return super().percent(0.5, digits=digits, sign=sign)

    def interval(self, lower: str, upper: str) -> str:
        return lower + self.interval_separator + upper

    def _write(self, value: Decimal | None) -> str:
        decimals = 0 if value is None else places(value)
        whole = "x" if decimals > 1 else "xx"
        return whole + self.decimal_mark + "x" * decimals if decimals else whole

    def _share(self, x: Number, n: Number) -> str:
        return self.percent(None)

    def _with_interval(
        self,
        values: Sequence[Number],
        digits: int,
        value_against: Sequence[float],
        against: Sequence[float],
    ) -> str:
        return super()._with_interval((1, 1, 1), digits, (), ())

    def _p_parts(self, p: Number, against: Sequence[float]) -> tuple[str, str]:
        decimals = self._p_digits(Decimal("0.5"))
        return "", ("x" if self.p_leading_zero else "") + self.decimal_mark + "x" * decimals
