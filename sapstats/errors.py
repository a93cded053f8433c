"""The two ways in which sapstats declines to give a number."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """A fault in the user's files or arguments. The message says where, what and what to do."""


class NotEstimable(Exception):
    """These data cannot give this estimate. The message is the reason, which the report prints."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all."""
    choices = [str(choice) for choice in known]
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(str(name).casefold(), folded, n=1):
        return f"Did you mean `{folded[nearest[0]]}`?"
    if not choices:
        return "There are none to choose from."
    more = f" and {len(choices) - 20} more" if len(choices) > 20 else ""
    return "Choose from " + ", ".join(f"`{choice}`" for choice in choices[:20]) + more + "."
