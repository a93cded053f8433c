"""The results and manifest of an output folder, read back."""

import csv
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from sapstats.data.spreadsheet import read_csv
from sapstats.errors import InputError
from sapstats.results.ledger import COLUMNS, Key

_WHICH = "Name a folder that `sapstats render` or `sapstats tables` wrote."


@dataclass(frozen=True)
class Saved:
    manifest: dict[str, Any]
    values: dict[Key, float]

    def entry(self, name: str) -> dict[str, Any]:
        """One of the manifest's mappings; empty where it has none."""
        found = self.manifest.get(name)
        return found if isinstance(found, dict) else {}

    @cached_property
    def decisions(self) -> dict[Key, dict[str, Any]]:
        """By the place of each. A folder from before they were saved has none."""
        listed = self.manifest.get("decisions", [])
        try:
            return {Key(**own["place"]): own | {"p": Key(**own["p"])} for own in listed}
        except (KeyError, TypeError):
            raise InputError(
                "The decisions in manifest.json are damaged. Render it again."
            ) from None

    def analysis(self, key: Key) -> dict[str, Any]:
        """What the manifest says of a result's analysis: `title`, `role`, `main` and `alpha`."""
        found = self.entry("analyses").get(key.owner)
        return found if isinstance(found, dict) else {}


def read_saved(folder: Path) -> Saved:
    if not folder.is_dir():
        problem = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {problem}. {_WHICH}")
    for name in ("results.csv", "manifest.json"):
        if not (folder / name).is_file():
            raise InputError(f"{folder} has no {name}. {_WHICH}")
    return Saved(_manifest(folder / "manifest.json"), _values(folder / "results.csv"))


def _manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Render it again.") from None
    if not isinstance(manifest, dict) or manifest.get("written_by") != "sapstats":
        raise InputError(f"{path} was not written by sapstats. {_WHICH}")
    return manifest


def _values(path: Path) -> dict[Key, float]:
    try:
        frame = read_csv(path)
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} cannot be read ({error}). Render it again.") from None
    for name in COLUMNS:
        if list(frame.columns).count(name) != 1:
            raise InputError(f"{path} needs one column `{name}`. Render it again.")
    values: dict[Key, float] = {}
    rows = frame[[*Key._fields, "value"]].itertuples(index=False)
    for number, (*parts, value) in enumerate(rows, 2):
        place = f"{path}, row {number}"
        if None in (*parts, value):
            raise InputError(f"{place} is cut short. Render it again.")
        key = Key(*parts)
        key = key._replace(time=_number(parts[5], place) if parts[5] else None)
        if key in values:
            raise InputError(f"{place} repeats an earlier result. Render it again.")
        values[key] = _number(value or "nan", place)
    return values


def _number(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{place}: `{text}` is not a number. Render it again.") from None
