"""What `new` may write for git about a column: its description, and no participant's value."""

from typing import Any

from sapstats.data.free_text import is_free_text
from sapstats.data.identity import Shape, names_a_person
from sapstats.data.infer import Inferred
from sapstats.trial.variables import MOST_LEVELS


def spare_columns(everything: Inferred, used: Inferred) -> dict[str, dict[str, Any]]:
    """The columns that nobody asked for, with only what a dictionary or their labels give."""
    spare = {}
    for name, settings in everything.settings["columns"].items():
        if name in used.frame or settings.get("identifier"):
            continue
        own = {key: value for key, value in settings.items() if key != "missing"}
        if own["type"] == "category":
            levels, stated = own.pop("levels"), everything.stated_levels[name]
            own |= {"levels": levels} if set(levels) <= set(stated) else {"type": "text"}
        spare[name] = own
    return spare


def lone_levels(found: Inferred, column: str) -> list[str]:
    """The levels that one participant has, and that no dictionary or label gives."""
    people = found.frame.drop_duplicates([found.id, column]) if found.id else found.frame
    counts = people[column].value_counts()
    stated = found.stated_levels[column].values()
    return [str(level) for level in counts.index[counts == 1] if level not in stated]


def personal_levels(found: Inferred, column: str) -> list[str]:
    """Those of them that seem to be a note or a name. Left undeclared, each is refused."""
    lone, header = lone_levels(found, column), found.file.header(column)
    usual = [str(level) for level in found.frame[column].dropna().unique() if level not in lone]
    return [level for level in lone if is_free_text(level, usual, header)] if usual else []


def may_list_clusters(found: Inferred, cluster: str) -> bool:
    """Whether the clusters are few, and are places rather than people with several rows each."""
    count, header = found.frame[cluster].nunique(), found.file.header(cluster)
    return (
        count <= MOST_LEVELS
        and not names_a_person(header)
        and not personal_levels(found, cluster)
        and not Shape(found.table).is_personal(header)
    )
