"""The words for each method."""

from typing import NamedTuple

from sapstats.kinds.multiplicity.settings import Method


class Words(NamedTuple):
    name: str
    adjective: str
    rule: str
    untested: str = ""
    source: str = ""


_DUNNETT = "allows for the correlations between the arms' effects, as the model estimates them."
WORDS: dict[Method, Words] = {
    "holm": Words(
        "Holm's method",
        "Holm-adjusted",
        "Holm's method controls the chance of any false finding within a family.",
        source="[@holm1979]",
    ),
    "hochberg": Words(
        "Hochberg's method",
        "Hochberg-adjusted",
        "Hochberg's method controls the chance of any false finding within a family whose tests "
        "are independent or positively dependent.",
        source="[@hochberg1988]",
    ),
    "fixed_sequence": Words(
        "a fixed sequence",
        "sequence-adjusted",
        "A fixed sequence takes each test at its full level, in the plan's order, and stops at the "
        "first that is not significant.",
        "the fixed sequence stopped at an earlier test",
    ),
    "graph": Words(
        "a graph of weights",
        "graph-adjusted",
        "A graph of weights gives each test a share of its level, and a significant test passes "
        "its share on.",
        "the graph of weights passed it no share of the significance level",
        source="[@bretz2009]",
    ),
    "dunnett": Words(
        "Dunnett's single-step method",
        "Dunnett-adjusted",
        f"Dunnett's single-step method {_DUNNETT}",
        source="[@dunnett1955]",
    ),
    "dunnett_step_down": Words(
        "Dunnett's step-down method",
        "Dunnett-adjusted",
        f"Dunnett's step-down method {_DUNNETT}",
        source="[@dunnett1955]",
    ),
}
BLINDED = "its family of tests cannot be carried out while the report is blinded"
