"""How numbers are printed: the house style, a journal's, or the user's own."""

from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from sapstats.errors import InputError, suggest
from sapstats.spec.yaml_file import Model, read_yaml
from sapstats.style.rounding import decimal_value, is_finite, places, places_for_figures, rounded

FOLDER = Path(__file__).parent / "styles"
NAMES = ("house", "nejm", "jama", "lancet")
MINUS = "−"
NO_NUMBER = "NE"

Number = float | None


class Style(Model):
    """Number formats and content rules. Each method returns plain text."""

    NOT_ESTIMABLE: ClassVar[str] = "not estimable"

    version: Literal[1] = 1
    name: str = Field("house", pattern=r"^[\w-]+$")

    decimal_mark: Literal[".", "·", ","] = "."
    thousands_separator: str = Field(",", pattern=r"^\D?$")
    separate_thousands_from: int = Field(1000, ge=1000)
    """Smaller numbers have no separator."""
    ratio_digits: int = Field(2, ge=1, le=6)
    percent_digits: int = Field(1, ge=0, le=4)
    whole_percent_below: int = Field(0, ge=0)
    """Percentages of fewer than this many have no decimals."""
    interval_separator: str = Field(" to ", min_length=1)
    """A dash gives way to "to" beside a negative limit."""

    p_symbol: str = "p"
    p_heading: str = "p value"
    p_spaces: bool = True
    """"p = 0.03", or else "p=0.03"."""
    p_leading_zero: bool = True
    p_digits: int = Field(3, ge=1, le=8)
    """Decimals of a p value, at most."""
    p_extra_digit_below: float = Field(0, ge=0, le=1)
    """Smaller p values get one more."""
    p_significant_figures: int | None = Field(None, ge=1, le=4)
    """Round p values to this many figures instead."""
    p_smallest: float = Field(0.001, ge=1e-8, le=0.01)
    """Smaller values print as less than this, and so too with `p_largest`."""
    p_largest: float = Field(0.999, ge=0.9, le=1)
    italic_p: bool = False

    count_heading: str = "n (%)"
    empty: str = "–"
    """A cell to which no value applies."""
    footnote_marks: Literal["letters", "symbols", "numbers"] = "letters"

    supplement_prefix: Literal["S", "e"] = "S"
    """For "Table S1" or "eTable 1"."""

    secondary_p_values: bool = True
    """If false, secondary outcomes have p values only in a family of tests."""
    interaction_p_values: bool = True
    """The same for tests of interaction."""
    medians_with_quartiles: bool = False

    column_width: float = Field(3.3, ge=2, le=12)
    """Inches, for a figure one column wide."""
    page_width: float = Field(6.7, ge=2, le=12)

    @model_validator(mode="after")
    def _marks_differ(self) -> Self:
        if self.decimal_mark == self.thousands_separator:
            raise ValueError(
                f"`decimal_mark` and `thousands_separator` are both `{self.decimal_mark}`. "
                "Change one of them."
            )
        return self

    def number(self, x: Number, digits: int, *, against: Sequence[float] = ()) -> str:
        """`x` to `digits` decimals, or more if they would hide its side of a threshold."""
        return self._write(_round(x, digits, against))

    def count(self, n: Number) -> str:
        """A whole number: "1,204"."""
        return self.number(n, 0)

    def exact(self, x: Number) -> str:
        """A plan's own figure, with no needless zeros: "1.44", "5"."""
        if x is None or not is_finite(x):
            return NO_NUMBER
        # Twelve figures, so that 100 × (1 − 0.95) is 5.
        return self._write(Decimal(f"{float(x):.12g}"))

    def tally(self, n: Number) -> str:
        """So many of something in the data, within a sentence."""
        return self.exact(n)

    def ratio(self, x: Number, *, against: Sequence[float] = ()) -> str:
        """A hazard, odds, risk or rate ratio. One above zero never prints as zero."""
        return self._write(_round(x, self.ratio_digits, (0, *against)))

    def percent(
        self,
        proportion: Number,
        *,
        of: float | None = None,
        digits: int | None = None,
        sign: bool = True,
    ) -> str:
        """A proportion as "12.5%". Only all is 100% and only none is 0%. `of` is its base."""
        if proportion is None or not is_finite(proportion):
            return NO_NUMBER
        if digits is None:
            few = of is not None and of < self.whole_percent_below
            digits = 0 if few else self.percent_digits
        value = decimal_value(100 * proportion)
        shown, step = rounded(value, digits), Decimal(1).scaleb(-digits)
        if shown == 0 < value:
            text = "<" + self._write(step)
        elif value < shown == 100:
            text = ">" + self._write(100 - step)
        else:
            text = self._write(shown)
        return text + ("%" if sign else "")

    def n_percent(self, x: Number, n: Number) -> str:
        """A count with its share of `n`: "12 (4.5%)"."""
        return f"{self.count(x)} ({self._share(x, n)})"

    def fraction(self, x: Number, n: Number) -> str:
        """A count with its base and share: "12/267 (4.5%)"."""
        return f"{self.count(x)}/{self.count(n)} ({self._share(x, n)})"

    def interval(self, lower: str, upper: str) -> str:
        """Two printed limits, joined. A dash would be misread beside a sign or a word."""
        plain = all(limit[:1].isdigit() for limit in (lower, upper))
        dash = self.interval_separator.strip() in ("-", "–", "—")
        return lower + (" to " if dash and not plain else self.interval_separator) + upper

    def estimate(
        self,
        value: Number,
        lower: Number,
        upper: Number,
        *,
        digits: int,
        against: Sequence[float] = (),
        scale: float = 1.0,
    ) -> str:
        """An estimate with its interval: "1.2 (0.5 to 1.9)". `against` is in printed units."""
        scaled = [
            x * scale if x is not None and is_finite(x) else None for x in (value, lower, upper)
        ]
        return self._with_interval(scaled, digits, (), against)

    def ratio_interval(
        self, value: Number, lower: Number, upper: Number, *, against: Sequence[float] = (1.0,)
    ) -> str:
        """A ratio with its interval: "0.69 (0.55 to 0.87)"."""
        return self._with_interval((value, lower, upper), self.ratio_digits, (0,), (0, *against))

    def p(self, p: Number, *, against: Sequence[float] = (0.05,)) -> str:
        """A p value for a cell: "0.031", "<0.001"."""
        return "".join(self._p_parts(p, against))

    def p_text(self, p: Number, *, against: Sequence[float] = (0.05,)) -> str:
        """A p value for a sentence: "p = 0.031", "P<.001"."""
        relation, figure = self._p_parts(p, against)
        return (" " if self.p_spaces else "").join((self.p_symbol, relation or "=", figure))

    def ci(self, level: float) -> str:
        """The name of an interval, from its level as a proportion: "95% CI"."""
        return f"{self.exact(100 * level)}% CI"

    def _write(self, value: Decimal | None) -> str:
        if value is None:
            return NO_NUMBER
        separator = self.thousands_separator if abs(value) >= self.separate_thousands_from else ""
        marks = {ord(","): separator, ord("."): self.decimal_mark}
        return (MINUS if value < 0 else "") + f"{value.copy_abs():,f}".translate(marks)

    def _share(self, x: Number, n: Number) -> str:
        if x is None or n is None or not (is_finite(x) and is_finite(n)):
            return NO_NUMBER
        return self.percent(x / n, of=n) if n else "–"

    def _with_interval(
        self,
        values: Sequence[Number],
        digits: int,
        value_against: Sequence[float],
        against: Sequence[float],
    ) -> str:
        point = _round(values[0], digits, value_against)
        lower, upper = (_round(x, digits, against) for x in values[1:])
        if point is None and lower is None and upper is None:
            return NO_NUMBER
        if point is not None and lower is not None and upper is not None:
            # Only a limit with added digits can leave the rounded estimate outside it.
            finest = max(places(lower), places(upper))
            if finest > digits and not lower <= point <= upper:
                return self._with_interval(values, finest, value_against, against)
        return f"{self._write(point)} ({self.interval(self._write(lower), self._write(upper))})"

    def _p_parts(self, p: Number, against: Sequence[float]) -> tuple[str, str]:
        if p is None or not is_finite(p):
            return "", NO_NUMBER
        value, floor = decimal_value(p), decimal_value(self.p_smallest)
        # "<0.001" does not say on which side of 0.0005 a value lies.
        while any(0 < decimal_value(threshold) < floor for threshold in against):
            floor = floor.scaleb(-1)
        if value < floor:
            relation, shown = "<", floor
        elif value > decimal_value(self.p_largest):
            relation, shown = ">", decimal_value(self.p_largest)
        else:
            digits = max(self._p_digits(value), -value.adjusted())
            relation, shown = "", rounded(value, digits, against)
        text = self._write(shown)
        return relation, text if self.p_leading_zero else text.removeprefix("0")

    def _p_digits(self, value: Decimal) -> int:
        if self.p_significant_figures:
            return min(self.p_digits, places_for_figures(value, self.p_significant_figures))
        is_small = value < decimal_value(self.p_extra_digit_below)
        return self.p_digits + 1 if is_small else self.p_digits


def for_range(style: Style, lowest: float, highest: float) -> Style:
    """The style for a variable with this range. Calendar years have no separator."""
    years = all(float(x).is_integer() and 1850 <= x <= 2100 for x in (lowest, highest))
    return style.model_copy(update={"thousands_separator": ""}) if years else style


def load_style(name_or_path: str | Path = "house") -> Style:
    """A built-in style by its name, or a YAML file whose keys override the house style."""
    name = str(name_or_path)
    path = FOLDER / f"{name.casefold()}.yml" if name.casefold() in NAMES else Path(name)
    if not path.is_file():
        raise InputError(
            f"The style `{name}` is neither a built-in style nor a YAML file. "
            + suggest(name, NAMES)
        )
    style = read_yaml(path, Style, name)
    return (
        style if "name" in style.model_fields_set else style.model_copy(update={"name": path.stem})
    )


def _round(x: Number, digits: int, against: Sequence[float]) -> Decimal | None:
    if x is None or not is_finite(x):
        return None
    return rounded(decimal_value(x), digits, against)
