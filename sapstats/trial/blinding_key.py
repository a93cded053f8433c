"""The key from arms to letters: drawn at random once, and kept out of git and the outputs."""

import json
import secrets
import string
from collections.abc import Sequence
from dataclasses import dataclass

from filelock import FileLock

from sapstats.errors import InputError
from sapstats.spec.project import Project


@dataclass(frozen=True)
class BlindingKey:
    """`serial` tells keys apart. It is drawn on its own, so it says nothing of `letters`."""

    letters: dict[str, str]
    serial: str


def blinding_key(project: Project, trial: str, arms: Sequence[str]) -> BlindingKey:
    path = project.root / "_keys" / f"{trial}.json"
    if len(arms) > len(string.ascii_uppercase):
        raise InputError("A coded report takes at most 26 arms. Use `--blind pooled`.")
    letters = list(string.ascii_uppercase[: len(arms)])
    path.parent.mkdir(exist_ok=True)
    (path.parent / ".gitignore").write_text("*\n", encoding="utf-8")
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            # From the operating system, never from the plan's seed.
            drawn = secrets.SystemRandom().sample(letters, len(letters))
            content = {
                "version": 1,
                "serial": secrets.token_hex(4),
                "arms": dict(zip(arms, drawn, strict=True)),
            }
            unfinished = path.with_suffix(".new")
            unfinished.touch(mode=0o600)
            unfinished.write_text(
                json.dumps(content, indent=2, ensure_ascii=False), encoding="utf-8"
            )
            unfinished.replace(path)
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        key = BlindingKey(dict(stored["arms"]), str(stored["serial"]))
        fits = set(key.letters) == set(arms) and sorted(key.letters.values()) == letters
    except (ValueError, KeyError, TypeError):
        fits = False
    if not fits:
        raise InputError(
            f"{project.shown(path)} is not a key for this trial's arms. If an arm was renamed, "
            "have the key's holder rename it there. Deleting the file draws a new key, whose "
            "letters need not match earlier coded reports."
        )
    return key
