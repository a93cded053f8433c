"""Which of a report's tables and figures go to a journal, and in what order."""

from typing import Any, Literal, Self

from pydantic import model_validator

from sapstats.spec.fields import Names, Several
from sapstats.spec.yaml_file import Model

ConsortItem = Literal["22a", "22b", "23a", "23b", "24a", "24b", "25", "26", "27", "28"]


class Exhibit(Model):
    label: str
    """As the document refers to it, such as `tbl-baseline`."""
    title: str = ""
    """By default, its caption in the report."""

    @model_validator(mode="before")
    @classmethod
    def _label_alone(cls, value: Any) -> Any:
        return {"label": value} if isinstance(value, str) else value


class Evidence(Model):
    """Where an item of the checklist is met by something that only the trial can recognise."""

    labels: Names
    lacks: str = ""
    """What is still absent, which makes the item partly met."""

    @model_validator(mode="before")
    @classmethod
    def _labels_alone(cls, value: Any) -> Any:
        return {"labels": value} if isinstance(value, str | list | tuple) else value


class Manuscript(Model):
    main: Several[Exhibit] | None = None
    """By default, the flow diagram, baseline, main outcomes, primary curves, forest and harms."""
    supplement: Several[Exhibit] | None = None
    """By default, everything else but the report's own records."""
    consort: dict[ConsortItem, Evidence] = {}

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        labels = [exhibit.label for exhibit in (*(self.main or ()), *(self.supplement or ()))]
        if twice := next((label for label in labels if labels.count(label) > 1), ""):
            raise ValueError(f"`{twice}` is listed twice. Keep one.")
        return self
