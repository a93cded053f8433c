"""The plan: a trial's statistical analysis plan as names and numbers."""

import datetime
import functools
import operator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, create_model, field_validator, model_validator

from sapstats.errors import suggest
from sapstats.spec.analysis import AnalysisSettings, Randomisation
from sapstats.spec.design import Arms
from sapstats.spec.endpoints import DAYS, Endpoint, Events, TimeUnit
from sapstats.spec.fields import Name, Names, Positive, Probability
from sapstats.spec.kind import Kind
from sapstats.spec.manuscript import Manuscript
from sapstats.spec.monitoring import Monitoring
from sapstats.spec.rule import RuleSettings
from sapstats.spec.title_page import Dates
from sapstats.spec.yaml_file import Model


class Variable(Model):
    """How the report shows a column, or a new column that groups a number."""

    label: str = ""
    unit: str = ""
    digits: Annotated[int, Field(ge=0, le=8)] | None = None
    """Decimals of its mean; by default, chosen from its spread."""
    better: Literal["lower", "higher"] | None = None
    """For tests and notes that have a direction."""
    reveals_arm: bool = False
    """It follows from the treatment given, so a blinded report withholds it."""
    group: str = ""
    """The number to group."""
    breaks: tuple[float, ...] = ()
    """The values at which to cut it."""
    closed: Literal["left", "right"] = "left"
    """With `left`, a value on a break belongs to the group above it."""
    levels: Names = ()
    """The groups' names; by default, their limits."""

    @model_validator(mode="after")
    def _groups(self) -> Self:
        if bool(self.group) != bool(self.breaks) or list(self.breaks) != sorted(set(self.breaks)):
            raise ValueError("`group` and `breaks` go together, and the breaks must increase.")
        if self.levels and len(set(self.levels)) != len(self.breaks) + 1:
            raise ValueError("`levels` needs one name more than there are `breaks`.")
        return self


class Exclusion(Model):
    """One way out of a population. A participant is counted under the first that applies."""

    when: str = Field(default="", alias="if")
    """A yes/no column; yes excludes."""
    unless: str = ""
    """A yes/no column; no excludes."""
    if_missing: Names = ()
    """Columns of any type; a missing value in one of them excludes."""
    if_all_missing: Names = ()
    """Such columns, of which one value is enough."""
    table: str = ""
    """A table with several rows each, in which `if_missing` then wants one row that is complete."""
    at: dict[str, Names] = {}
    """The only rows of that table that count, such as {visit: [Week 6, Week 12]}."""
    reason: str = ""
    reasons: str = ""
    """A category column: any value excludes, and is the reason."""

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        tests = (self.when, self.unless, self.if_missing, self.if_all_missing, self.reasons)
        if sum(map(bool, tests)) != 1:
            raise ValueError(
                "give one of `if`, `unless`, `if_missing`, `if_all_missing` and `reasons`."
            )
        if (self.table and not self.if_missing) or (self.at and not self.table):
            raise ValueError("`table` goes with `if_missing`, and `at` with `table`.")
        if bool(self.reason) == bool(self.reasons):
            raise ValueError(
                "`if`, `unless` and `if_missing` need a `reason`; `reasons` takes none."
            )
        return self


class Population(Model):
    label: str
    description: str = ""
    clause: Names = ()
    within: str = ""
    """The population that it is drawn from; by default, every row of the participants' table."""
    exclude: tuple[Exclusion, ...] = ()
    """The first that applies gives the reason. An empty yes/no answer stops the run."""
    arm: str = ""
    """A column of arms as treated; by default, that of the population it is within."""
    reveals_arm: bool = False
    """Its exclusions differ by arm by definition, so a coded report withholds its analyses."""


class Clause(Model):
    """A clause of the SAP that asks for something."""

    title: str
    status: Literal["not applicable", "elsewhere"] | None = None
    """Left out for a clause that this report must meet."""
    note: str = ""
    document: str = ""
    """The trial's further document that meets it."""

    @model_validator(mode="before")
    @classmethod
    def _title_alone(cls, value: Any) -> Any:
        return {"title": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _explained(self) -> Self:
        if self.status and not self.note:
            raise ValueError(f"a clause that is `{self.status}` needs a `note`.")
        return self


class Reading(Model):
    """Where the SAP has a misprint or leaves a choice open."""

    clause: Names
    plan: str
    reading: str


class Deviation(Model):
    clause: Names = ()
    change: str
    reason: str


class Conventions(Model):
    days_per_year: Positive = 365.25
    quartiles: Literal[2, 7] = 2
    """The definition, by Hyndman and Fan's number."""


class Calibration(Model):
    power: Probability | None = None
    """The power that the SAP claims."""
    models: Names = ()
    """Other models of the primary analysis to calibrate beside the main one."""


class Plan(Model):
    # `plan_model` sets these.
    kinds: ClassVar[dict[str, Kind]]
    any_analysis: ClassVar[Any]

    version: Literal[1]
    title: str
    short_title: str = ""
    """For the running header."""
    plan_version: str = ""
    author: Names = ()
    dates: Dates = Dates()
    details: dict[str, str] = {}
    """Further lines for the title page, such as the registration."""
    design: str = ""
    """The design in a few sentences. A blinded report leaves out the treatments' names."""
    data_cut: datetime.date | None = None
    """Dated events and contacts after it are censored. Ready-made durations stay as they are."""
    seed: Annotated[int, Field(ge=0)] = 1
    """For imputation, resampling and permutation. Each analysis has its own stream."""
    time_unit: TimeUnit = "days"
    """The unit of every time in the plan and in the results."""
    people: str = "participants"
    """What the report calls them, in the plural."""
    participants: str = ""
    """The table with one row each; by default, `participants`, or else the first file."""
    arms: Arms
    randomisation: Randomisation = Randomisation()
    conventions: Conventions = Conventions()
    settings: dict[str, Any] = {}
    """Choices that derive.py reads."""
    variables: dict[str, Variable] = {}
    populations: dict[Name, Population] = Field(min_length=1)
    """By name. The first is the default for analyses."""
    events: Events | None = None
    endpoints: dict[Name, Endpoint] = {}
    analyses: dict[Name, AnalysisSettings] = {}
    clauses: dict[str, Clause] = {}
    """By default, the clauses that the analyses name."""
    calibration: Calibration = Calibration()
    signatories: Names = ("Trial statistician", "Chief investigator")
    """The roles on the final report's signature page."""
    manuscript: Manuscript = Manuscript()
    """The tables and figures that `sapstats tables` writes."""
    monitoring: Monitoring = Monitoring()
    """Recruitment, follow-up and the data cut, for `sapstats monitor`."""
    readings: tuple[Reading, ...] = ()
    """Where the SAP has a misprint or leaves a choice."""
    deviations: tuple[Deviation, ...] = ()
    """Every report lists them."""
    abbreviations: dict[str, str] = {}
    """Spelt out under each table and figure that uses them."""

    def days_in(self, unit: TimeUnit) -> float:
        year = self.conventions.days_per_year
        return (DAYS | {"months": year / 12, "years": year})[unit]

    def converted(self, time: Any, unit: TimeUnit, to: TimeUnit | None = None) -> Any:
        """A time in another unit, by default the plan's. A round figure stays round."""
        if unit == (to := to or self.time_unit):
            return time
        exact = time * self.days_in(unit) / self.days_in(to)
        # Twelve months must not come back from days as a hair over twelve, past a horizon there.
        error = exact - round(exact, 6)
        return exact - error * (abs(error) < 1e-12 * abs(exact))

    @classmethod
    def inheriting(cls, analysis: Any, design: Randomisation) -> Any:
        """An analysis as it was written, with what it takes from the design."""
        kind = cls.kinds.get(str(analysis.get("kind"))) if isinstance(analysis, dict) else None
        return kind.part("settings").Settings.inheriting(analysis, design) if kind else analysis

    @field_validator("randomisation")
    @classmethod
    def _arms_are_a_factor(cls, design: Randomisation, so_far: ValidationInfo) -> Randomisation:
        return design.with_arms(so_far.data["arms"]) if "arms" in so_far.data else design

    @field_validator("analyses", mode="before")
    @classmethod
    def _analyses_inherit(cls, given: Any, so_far: ValidationInfo) -> Any:
        design = so_far.data.get("randomisation")
        if not (design and isinstance(given, dict)):
            return given
        return {name: cls.inheriting(own, design) for name, own in given.items()}

    def faults_of(self, settings: AnalysisSettings) -> list[str]:
        """What is wrong with an analysis in the light of the rest of the plan."""
        unknown = [
            f"`{name}` is not under `{part}`. {suggest(name, getattr(self, part))}"
            for part, names in settings.references().items()
            for name in names
            if name not in getattr(self, part)
        ]
        fault = self._design_fault(settings) or settings.design_fault(self.randomisation)
        return [*unknown, *filter(None, [fault, settings.interim_fault(self.randomisation)])]

    def _design_fault(self, settings: AnalysisSettings) -> str:
        """What no kind can do in a factorial or a crossover trial."""
        design, compares = self.randomisation, isinstance(settings, RuleSettings)
        columns = [factor.column for factor in design.factors]
        if settings.factor and settings.factor not in columns:
            known = suggest(settings.factor, columns) if columns else "Add it there."
            return f"`{settings.factor}` is not under `randomisation.factors`. {known}"
        if design.period and (compares or settings.table):
            if not settings.by_period:
                return (
                    f"`kind: {settings.kind}` cannot compare treatments within participants. In a "
                    "crossover, analyse a measurement or a yes/no outcome of each period."
                )
            if settings.table != design.table:
                return f"in this crossover its `table` must be `{design.table}`."
        name = settings.population or next(iter(self.populations))
        first = settings.factor in ("", self.arms.column) and not design.period
        if not first and any(own.arm for own in self._chain(name)):
            return (
                f"the arms as treated of `{name}` are those of the first factor in a parallel "
                "trial. Use a population with no `arm`."
            )
        return ""

    def _chain(self, name: str) -> list[Population]:
        """A population, and those that it is within."""
        chain: list[Population] = []
        while name in self.populations and len(chain) < len(self.populations):
            chain.append(self.populations[name])
            name = chain[-1].within
        return chain

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        faults = [
            f"analyses.{name}: {fault}"
            for name, settings in self.analyses.items()
            for fault in self.faults_of(settings)
        ]
        for name, endpoint in self.endpoints.items():
            if not endpoint.time and self.events is None:
                faults.append(f"endpoints.{name}: it is derived from events, so add `events`.")
            elif endpoint.guideline and self.events and not self.events.guideline:
                faults.append(f"endpoints.{name}: name the guideline under `events`.")
        if faults := faults + self._population_faults() + self._clause_faults():
            raise ValueError("\n".join(faults))
        return self

    def _population_faults(self) -> list[str]:
        faults = []
        for name, population in self.populations.items():
            chain = [name]
            while (parent := self.populations[chain[-1]].within) in self.populations:
                if parent in chain:
                    return [f"populations.{name}: it is within itself. Remove a `within`."]
                chain.append(parent)
            if population.within and population.within not in self.populations:
                known = suggest(population.within, self.populations)
                faults.append(f"populations.{name}: there is no `{population.within}`. {known}")
        return faults

    def _clause_faults(self) -> list[str]:
        return [
            f"{part}.{name}: clause {clause} is not under `clauses`. Add it there."
            for part in ("populations", "endpoints", "analyses")
            for name, settings in getattr(self, part).items()
            for clause in settings.clause
            if self.clauses and clause not in self.clauses
        ]


@functools.cache
def plan_model(kinds: tuple[Kind, ...]) -> type[Plan]:
    """The plan whose analyses are of these kinds."""
    union = functools.reduce(operator.or_, (kind.part("settings").Settings for kind in kinds))
    analysis: Any = Annotated[union, Field(discriminator="kind")]
    model = create_model("Plan", __base__=Plan, analyses=(dict[Name, analysis], {}))
    model.kinds, model.any_analysis = {kind.name: kind for kind in kinds}, analysis
    return model
