"""An endpoint guideline: which events each endpoint counts."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from sapstats.errors import InputError, suggest
from sapstats.spec.fields import Names
from sapstats.spec.yaml_file import Model, read_yaml

SHIPPED = Path(__file__).parent / "guidelines"


class GuidelineEvent(Model):
    label: str
    fatal: bool = False
    always_censors: bool = False
    """No plan can give it another role."""
    after: Names = ()
    """A death on or after one of these events is also this one."""
    any_death: bool = False
    """It describes every death."""
    made_up_of: tuple[Names, ...] = ()
    """Sets of other events, each of which together records this one."""


class GuidelineEndpoint(Model):
    label: str
    counts: Names
    ignores_non_fatal: bool = False
    """Non-fatal events are ignored, whatever the plan says of other events."""


class Guideline(Model):
    version: Literal[1]
    name: str
    source: str
    events: dict[str, GuidelineEvent]
    endpoints: dict[str, GuidelineEndpoint]

    @model_validator(mode="after")
    def _events_exist(self) -> Self:
        used = [name for endpoint in self.endpoints.values() for name in endpoint.counts]
        for event in self.events.values():
            used += [*event.after, *(name for parts in event.made_up_of for name in parts)]
        for name in used:
            if name not in self.events:
                raise ValueError(f"`{name}` is not under `events`. {suggest(name, self.events)}")
        return self


def read_guideline(name: str, folder: Path, place: str) -> tuple[Guideline, Path]:
    """A shipped guideline by name, or a file in the trial's folder."""
    files = {path.stem: path for path in sorted(SHIPPED.glob("*.yml"))}
    path = files.get(name, folder / name)
    if not path.is_file():
        raise InputError(
            f"{place}: `{name}` is neither a shipped guideline nor a file in the trial's folder. "
            + suggest(name, files)
        )
    return read_yaml(path, Guideline, path.name), path
