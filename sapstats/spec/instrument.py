"""A questionnaire's scoring rules. They hold none of its wording."""

from functools import cache
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from sapstats.errors import InputError, suggest
from sapstats.spec.yaml_file import Model, read_yaml

SHIPPED = Path(__file__).parent / "instruments"


class Scale(Model):
    label: str
    items: tuple[int, ...]
    better: Literal["lower", "higher"]
    reverse: tuple[int, ...] = ()
    """Items that are turned round before scoring."""
    span: tuple[float, float] | None = None
    """The lowest and highest score, to which the mean of the items is mapped."""
    answered: float = 1
    """The share of its items that must be answered."""
    decrements: dict[int, tuple[float, ...]] = {}
    """For a utility index: what each answer to each item takes from 1."""
    any_problem: float = 0
    """For a utility index: a further decrement unless every answer is the first."""


class Instrument(Model):
    version: Literal[1]
    name: str
    items: tuple[int, int]
    """The numbers of the first and the last item."""
    answers: tuple[int, int]
    other_answers: dict[int, tuple[int, int]] = {}
    scales: dict[str, Scale]

    @property
    def numbers(self) -> range:
        return range(self.items[0], self.items[1] + 1)

    def answers_to(self, item: int) -> tuple[int, int]:
        return self.other_answers.get(item, self.answers)

    @model_validator(mode="after")
    def _scales_are_whole(self) -> Self:
        for name, scale in self.scales.items():
            if not (scale.items and set(scale.reverse) <= set(scale.items) <= set(self.numbers)):
                raise ValueError(f"scale `{name}` names an item that it or the form lacks.")
            if bool(scale.span) == bool(scale.decrements):
                raise ValueError(f"scale `{name}` needs either `span` or `decrements`.")
            for item in scale.items if scale.decrements else ():
                lowest, highest = self.answers_to(item)
                if len(scale.decrements.get(item, ())) != highest - lowest + 1:
                    raise ValueError(f"scale `{name}`: item {item} needs a decrement an answer.")
        return self


def read_instrument(name: str | Path) -> Instrument:
    """A shipped instrument by name, or a YAML file."""
    if name in shipped():
        return shipped()[str(name)]
    if not Path(name).is_file():
        known = suggest(str(name), shipped())
        raise InputError(f"`{name}` is neither a shipped questionnaire nor a file. {known}")
    return read_yaml(Path(name), Instrument, Path(name).name)


@cache
def shipped() -> dict[str, Instrument]:
    paths = sorted(SHIPPED.glob("*.yml"))
    return {path.stem: read_yaml(path, Instrument, path.name) for path in paths}


def shipped_scale(column: str) -> Scale | None:
    return next((own.scales[column] for own in shipped().values() if column in own.scales), None)
