"""What every analysis declares, and what each kind can be asked about its settings."""

from collections.abc import Set
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from sapstats.spec.design import Randomisation
from sapstats.spec.fields import Names, listed
from sapstats.spec.yaml_file import Model

Role = Literal["primary", "secondary", "sensitivity", "exploratory", "descriptive"]
Tests = Literal["analyses", "interactions"]


@dataclass(frozen=True)
class Blinding:
    """What a blinded report must keep to itself.

    `columns` depend on which arm is which. `populations` cannot be shown at all, and `uneven` ones
    leave people out for reasons that would reveal the arms.
    """

    coded: bool
    columns: Set[str]
    populations: Set[str]
    uneven: Set[str]


class AnalysisSettings(Model):
    """What every analysis declares."""

    # The keys here that mean nothing to this kind, and are refused.
    unused: ClassVar[tuple[str, ...]] = ()
    # Where the design that this kind describes may itself undo the coding of the arms.
    blinding_warning: ClassVar[str] = ""
    # Whether a blinded report may show it, whatever columns it names.
    always_safe_blind: ClassVar[bool] = False
    # Whether it can be given a crossover's rows, of which each participant has several.
    by_period: ClassVar[bool] = False
    # Slow libraries that it leaves to the workers, which load them while the data are read.
    preloaded: ClassVar[tuple[str, ...]] = ()

    kind: str
    title: str = ""
    """What the report calls the analysis; by default, the name of its outcome."""
    clause: Names = ()
    """The clauses of the SAP that ask for it."""
    role: Role = "descriptive"
    """Primary and secondary analyses appear in the summary of findings."""
    population: str = ""
    """By default, the plan's first population."""
    table: str = ""
    """A table with several rows a participant; by default, the participants' own."""
    where: str = ""
    """A yes/no column that picks participants, if it is theirs, or else rows of the `table`."""
    factor: str = ""
    """In a factorial trial: the factor whose levels are its arms; by default, the first."""
    reveals_arm: bool = False
    """It concerns one arm's treatment, so a blinded report withholds it."""
    note: str = ""
    """A remark for the foot of its tables and figures."""

    @classmethod
    def inheriting(cls, given: dict[str, Any], design: Randomisation) -> dict[str, Any]:
        """An analysis as it was written, with what it takes from the trial's design."""
        declared = design.model_dump(include={"cluster", "clusters"}, exclude_defaults=True)
        return {key: value for key, value in declared.items() if key in cls.model_fields} | given

    def design_fault(self, design: Randomisation) -> str:
        """Why it cannot be done in a trial of this design, if it cannot."""
        if design.cluster and getattr(self, "cluster", design.cluster) != design.cluster:
            return f"the trial's clusters are `{design.cluster}`. Remove its own `cluster`."
        return ""

    def interim_fault(self, design: Randomisation) -> str:
        """Why it cannot have the interim looks that it declares, if it cannot."""
        return ""

    @model_validator(mode="after")
    def _every_key_is_used(self) -> Self:
        for key in self.unused:
            if getattr(self, key):
                raise ValueError(f"`{key}` has no effect on `kind: {self.kind}`. Remove it.")
        return self

    def references(self) -> dict[str, tuple[str, ...]]:
        """The names that it takes from other parts of the plan, by the key of that part."""
        return {"populations": (self.population,) if self.population else ()}

    def columns(self) -> dict[str, tuple[str, ...]]:
        """Its lists of columns, by their place in it, for `check` to look up all at once."""
        return {}

    def outcome_names(self) -> tuple[str, ...]:
        """The columns or endpoints whose effect it estimates."""
        return tuple(filter(None, [getattr(self, "outcome", "")]))

    def recorded_at(self) -> tuple[tuple[str, ...], str, tuple[str, ...]]:
        """The names under which its outcomes stand, its column of visits, and the visits used."""
        return self.outcome_names(), "", ()

    @property
    def reads_data(self) -> bool:
        """Whether its results depend on more than the plan."""
        return True

    def members(self, tests: Tests) -> tuple[str, ...]:
        """The other analyses whose tests it adjusts for multiplicity."""
        return ()

    @property
    def runs_ahead(self) -> bool:
        """Whether it is slow enough to send to a worker, and needs nothing but the trial."""
        return False

    @property
    def adjusts(self) -> bool:
        return bool(self.members("analyses") or self.members("interactions"))

    def shown_blind(self, blinding: Blinding) -> dict[str, Any]:
        """Its lists of things to show, less what would reveal the arms."""
        return {}

    def judged_blind(self) -> dict[str, Any]:
        """Other values for the keys that have a meaning only once control is known."""
        return {}

    def safe_blind(self) -> bool | None:
        """Whether a blinded report may show it, where the columns that it names do not tell."""
        return True if self.always_safe_blind else None


def adjusted_for(given: dict[str, Any], terms: tuple[str, ...]) -> dict[str, Any]:
    """A model as it was written, with these covariates unless it has them already."""

    adjust, strata = (listed(given.get(key, ())) for key in ("adjust", "strata"))
    absent = [name for name in terms if name not in (*adjust, *strata)]
    return given | {"adjust": [*absent, *adjust]} if absent else given
