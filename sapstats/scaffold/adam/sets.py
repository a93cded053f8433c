"""The data sets of an ADaM folder or ZIP, as text to look at before a data spec exists."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from sapstats.data.dictionary import open_request
from sapstats.data.formats import read_raw
from sapstats.data.raw import Request
from sapstats.data.source import Source
from sapstats.errors import InputError
from sapstats.spec.data_spec import ColumnSpec, FileSpec

ID, SUBJECTS = "USUBJID", "ADSL"
# Of a data set that is there in both formats, the first is read.
_SUFFIXES = (".xpt", ".sas7bdat")


@dataclass(frozen=True)
class DataSet:
    """`text` has the variables in capitals, and "" in an empty cell."""

    name: str
    layout: dict[str, Any]
    text: pd.DataFrame
    headers: dict[str, str]

    def first_filled(self, *variables: str) -> str:
        return next((name for name in variables if values(self.text, name)), "")

    def column(self, name: str, variable: str, **settings: Any) -> dict[str, dict[str, Any]]:
        """A variable's entry in the data spec, under a name of its own."""
        header = {} if name == self.headers[variable] else {"header": self.headers[variable]}
        given = {key: value for key, value in settings.items() if value}
        return {name: {"type": given["type"], **header, **given}}

    def file(self, id: str, where: dict[str, list[str]], **settings: Any) -> dict[str, Any]:
        """Its entry under `files`. `id` is what ADSL calls the identifier."""
        picked = {self.headers[name]: [v or None for v in own] for name, own in where.items()}
        columns = self.column(id, ID, type="text") | settings.pop("columns")
        return {
            **self.layout,
            **({"where": picked} if picked else {}),
            **settings,
            "references": {id: "participants"},
            "columns": columns,
        }


def values(rows: pd.DataFrame, variable: str) -> list[str]:
    """The different values of a variable, which may be absent."""
    return sorted(set(rows.get(variable, ())) - {""})


def is_yes(rows: pd.DataFrame, flag: str) -> pd.Series:
    return rows.get(flag, pd.Series("", rows.index)).str.upper() == "Y"


def in_coded_order(rows: pd.DataFrame, variable: str) -> list[str]:
    """A variable's values in the order of its numeric twin, or none if that does not order all."""
    if f"{variable}N" not in rows:
        return []
    filled = rows[rows[variable] != ""]
    codes = pd.to_numeric(filled[f"{variable}N"], errors="coerce").groupby(filled[variable]).min()
    return [] if codes.isna().any() else list(codes.sort_values(kind="stable").index)


class Library:
    """The data sets that lie beside ADSL, by their names in capitals."""

    def __init__(self, source: Source, layout: dict[str, Any]) -> None:
        self.source, self.layout, self._read = source, layout, dict[str, DataSet]()
        shown = source.location.name
        if source.is_single_file:
            raise InputError(f"{shown} is one file. Give --adam the folder or ZIP that holds ADSL.")
        names = {name: PurePosixPath(name.replace("\\", "/").lower()) for name in source.names()}
        paths = {n: path for own in _SUFFIXES for n, path in names.items() if path.suffix == own}
        homes = {path.parent for path in paths.values() if path.stem.upper() == SUBJECTS}
        if len(homes) != 1:
            raise InputError(
                f"{shown} holds {len(homes) or 'no'} adsl.xpt or adsl.sas7bdat. Give --adam the "
                "folder of one trial's ADaM data sets."
            )
        self.paths: dict[str, str] = {}
        for name, path in paths.items():
            if path.parent in homes:
                self.paths.setdefault(path.stem.upper(), name)

    def __getitem__(self, name: str) -> DataSet:
        if name not in self._read:
            self._read[name] = self._load(name, open_request(name, self.layout, ()))
            if ID not in self._read[name].text:
                raise InputError(f"{self.paths[name]} has no {ID}, so it is no ADaM data set.")
        return self._read[name]

    def parameters(self) -> dict[str, list[str]]:
        """The codes of each data set that has any. Only that variable is read."""
        file = FileSpec(path="-", columns={"PARAMCD": ColumnSpec(type="text")}, **self.layout)
        sets = (self._load(name, Request(file, name)) for name in sorted(self.paths))
        return {own.name: codes for own in sets if (codes := values(own.text, "PARAMCD"))}

    def _load(self, name: str, request: Request) -> DataSet:
        path, shown = self.source.find(self.paths[name])
        table = read_raw(path, request, shown)
        text = {table.headers[i].upper(): cells.trimmed() for i, cells in table.cells.items()}
        headers = {header.upper(): header for header in table.headers}
        return DataSet(name, {"path": shown, **self.layout}, pd.DataFrame(text), headers)
