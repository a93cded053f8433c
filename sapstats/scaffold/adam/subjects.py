"""ADSL: the arms, the usual covariates, and the populations that its flags define."""

import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sapstats.errors import InputError, suggest
from sapstats.report.wording import listing, uncapitalised
from sapstats.scaffold.adam.sets import ID, DataSet, in_coded_order, is_yes, values
from sapstats.scaffold.request import Request
from sapstats.scaffold.survey import Settings, Survey
from sapstats.trial.variables import time_unit

ALLOCATED, SAFETY = "allocated", "safety"
_FLAGS = {
    "RANDFL": (ALLOCATED, "Randomised"),
    "ITTFL": ("itt", "Intention to treat"),
    "FASFL": ("fas", "Full analysis set"),
    "EFFFL": ("efficacy", "Efficacy population"),
    "PPROTFL": ("per_protocol", "Per protocol"),
    "SAFFL": (SAFETY, "Safety population"),
}
_NEAREST_TO_ALLOCATION = ("ITTFL", "FASFL", "RANDFL")
_DEMOGRAPHICS = {"AGE": "Age", "SEX": "Sex", "RACE": "Race"}
_SEXES = {"F": "Female", "M": "Male", "U": "Unknown"}
_NO_ARM = re.compile(
    r"(?i)screen(ing)?[ _-]?fail\w*|scrnfail|not ?ass(i?gn(ed)?)|unassigned|not randomi[sz]ed"
)
_NO_TREATMENT = re.compile(r"(?i)not treated|nottrt|unplan(ned( treatment)?)?")


def _as_a_name(term: str) -> str:
    """A controlled term as a table prints it: "Black or African American"."""
    return term.title().replace(" Or ", " or ") if term.isupper() else term


@dataclass(frozen=True)
class Subjects:
    """`arm` is a variable. `chosen` is the flag that the user gave for the efficacy analyses."""

    data: DataSet
    arm: str
    chosen: str

    def __post_init__(self) -> None:
        if self.arm not in self.data.text:
            planned = [n for n in self.data.text if re.fullmatch(r"TRT\d\dP|ARM", n)]
            hint = f"It has {listing(planned)}." if planned else suggest(self.arm, self.data.text)
            raise InputError(f"`--arm {self.arm}` must be a variable of ADSL. {hint}")
        if self.chosen and not is_yes(self.data.text, self.chosen).any():
            raise InputError(f"`--where {self.chosen}=Y`: nobody in ADSL has that flag.")

    @property
    def flags(self) -> dict[str, tuple[str, str]]:
        """Each population's name and label. A flag that nobody has is none."""
        flags = {flag: own for flag, own in _FLAGS.items() if is_yes(self.data.text, flag).any()}
        if self.chosen and self.chosen not in flags:
            flags[self.chosen] = (self.chosen.lower(), f"{self.chosen} population")
        return flags

    @property
    def efficacy_flag(self) -> str:
        return self.chosen or next((f for f in _NEAREST_TO_ALLOCATION if f in self.flags), "")

    @property
    def efficacy(self) -> str:
        """The population of the efficacy analyses."""
        if self.chosen == "SAFFL" and self.actual:
            return "treated"
        return self.flags[self.efficacy_flag][0] if self.efficacy_flag else ALLOCATED

    @property
    def analysed(self) -> pd.Series:
        """The identifiers of those whom the flags let into the efficacy analyses."""
        rows = self.data.text
        for flag in {"RANDFL", self.efficacy_flag} & set(self.flags):
            rows = rows[is_yes(rows, flag)]
        return rows[ID]

    @property
    def pseudo_arms(self) -> list[str]:
        """The arm's values that stand for none. A numeric code does if its twin's text does."""
        rows = self.data.text
        names = rows.get(self.arm.removesuffix("N"), rows[self.arm])
        none = names.str.fullmatch(_NO_ARM).groupby(rows[self.arm]).all()
        return [code for code in none.index[none] if code]

    @property
    def arms(self) -> list[str]:
        rows = self.data.text
        return [code for code in values(rows, self.arm) if code not in self.pseudo_arms]

    @property
    def actual(self) -> str:
        """The variable of the arms as treated, if each treatment received is one of the arms."""
        rows, twin = self.data.text, re.sub(r"^(TRT\d\d)P(N?)$", r"\1A\2", self.arm)
        names = [twin] if twin != self.arm else [f"ACT{self.arm}", "TRT01A"]
        for name in (n for n in names if n in rows and n != self.arm and "SAFFL" in self.flags):
            given = values(rows[is_yes(rows, "SAFFL")], name)
            known = [code for code in given if code in self.arms]
            rest = set(given) - set(known)
            if known and all(_NO_ARM.fullmatch(c) or _NO_TREATMENT.fullmatch(c) for c in rest):
                return name
        return ""

    def request(self, request: Request) -> Request:
        """The request to survey ADSL alone."""
        data, rows = self.data, self.data.text
        usual = [name for name in _DEMOGRAPHICS if values(rows, name)]
        if request.adam and not request.adam.baseline_stated:
            others = [name for name in request.baseline if name.upper() not in usual]
            request = replace(request, baseline=(*(data.headers[n] for n in usual), *others))
        types = {name: own for name in request.covariates if (own := self._type(name.upper()))}
        ordered = in_coded_order(rows[rows[self.arm].isin(self.arms)], self.arm)
        arm = {"type": "category", "levels": ordered, "missing": self.pseudo_arms}
        types[data.headers[self.arm]] = {key: value for key, value in arm.items() if value}
        types |= {data.headers[flag]: {"type": "boolean"} for flag in self.flags}
        return replace(
            request,
            arm=data.headers[self.arm],
            id=(data.headers[ID],),
            layout=data.layout,
            types=types,
            where={},
            visit="",
            main_visit="",
        )

    def _type(self, variable: str) -> dict[str, Any]:
        rows = self.data.text
        label = {"label": _DEMOGRAPHICS[variable]} if variable in _DEMOGRAPHICS else {}
        if not (present := values(rows, variable)):
            return {}
        if variable == "AGE":
            units = {time_unit(unit) for unit in values(rows, "AGEU")}
            if len(units) > 1:
                raise InputError("AGEU gives AGE in several units. Name --baseline without it.")
            unit = next(iter(units), None)
            return {"type": "number", **label} | ({"unit": unit} if unit else {})
        ordered = in_coded_order(rows, variable)
        if variable not in ("SEX", "RACE", "ETHNIC"):
            return {"type": "category", "levels": ordered} if ordered else {}
        words = _SEXES if variable == "SEX" else {}
        levels = {code: words.get(code, _as_a_name(code)) for code in ordered or present}
        return {"type": "category", **label, "levels": levels}

    def columns(self, survey: Survey) -> Settings:
        """The participants' columns, with the arms as treated under the same names as planned."""
        if not self.actual:
            return survey.columns
        own = {"type": "category", "label": "Treatment received"}
        own["levels"] = survey.columns[survey.request.arm]["levels"]
        others = [code for code in values(self.data.text, self.actual) if code not in self.arms]
        return survey.columns | self.data.column(
            self.data.headers[self.actual], self.actual, **own, missing=others
        )

    def populations(self, request: Request) -> Settings:
        """The plan's populations."""
        reason = "Screen failure, or no arm" if self.pseudo_arms else "No arm recorded"
        no_arm = [{"if_missing": n, "reason": reason} for n in (request.arm, *request.factors)]
        everyone = {
            "label": "All allocated",
            "description": f"Everyone with an arm ({self.arm}) in ADSL, analysed in that arm.",
            "clause": 1,
            "within": "exported",
        }
        found: Settings = {ALLOCATED: everyone | {"exclude": no_arm}}
        for flag, (name, label) in self.flags.items():
            column, reason = self.data.headers[flag], f"Not flagged by {flag}"
            rules = [{test: column, "reason": reason} for test in ("if_missing", "unless")]
            own = everyone | {"label": label, "within": ALLOCATED, "exclude": rules}
            own["description"] = f"Those with {flag} = Y and an arm, analysed by {self.arm}."
            if name == ALLOCATED:
                own |= {"within": "exported", "exclude": [*no_arm, *rules]}
            elif name == SAFETY and self.actual:
                if flag == self.chosen:
                    # Efficacy is analysed as allocated, and harms still as treated.
                    found[self.efficacy] = own | {"label": "Treated, as allocated"}
                treated = self.data.headers[self.actual]
                untreated = {"if_missing": treated, "reason": "Received no arm's treatment"}
                own |= {"within": "exported", "arm": treated, "exclude": [*rules, untreated]}
                own["description"] = f"Those with {flag} = Y, analysed as treated ({self.actual})."
            found[name] = own
        return found

    def notes(self) -> list[str]:
        """What the report says of ADSL."""
        said = [f"ADSL gives the participants, and {self.arm} their arms."]
        if self.pseudo_arms:
            codes = listing((f"“{code}”" for code in self.pseudo_arms), "or")
            said.append(f"Those with {codes} have no arm.")
        if flags := list(self.flags):
            said.append(
                f"The populations come from {listing(flags)}, and an empty flag is read as N."
            )
        if not (flag := self.efficacy_flag):
            choice = "everyone with an arm, because ADSL flags no intention-to-treat population"
        else:
            why = "no other flag of ADSL is meant to keep closer to the allocation"
            why = "it was chosen for this report" if self.chosen else why
            choice = f"those with {flag} = Y ({uncapitalised(self.flags[flag][1])}), because {why}"
        return [" ".join(said), f"The efficacy analyses use {choice}."]
