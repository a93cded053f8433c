"""Small exports for the reader's tests."""

import pandas as pd
import pytest

from sapstats.data.faults import DataFaults
from sapstats.data.infer import infer
from sapstats.data.reader import read_export
from sapstats.errors import InputError
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.yaml_file import parse

SPEC_NAME = "data_spec/t.yml"


def spec_of(columns, top=None, **file):
    """A spec of one file, `t`. A column may be given by its type alone."""
    columns = {k: {"type": v} if isinstance(v, str) else v for k, v in columns.items()}
    files = {"t": {"path": "t.csv", "columns": columns, **file}}
    return parse({"version": 1, "files": files, **(top or {})}, DataSpec, SPEC_NAME)


def read(folder, content, columns, top=None, **file):
    path = folder / "t.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8"))
    return read_export(spec_of(columns, top, **file), path, SPEC_NAME)


def read_column(folder, cells, column, delimiter=",", **file):
    """One column's values, with None for missing."""
    lines = [f"n{delimiter}x", *(f'{i}{delimiter}"{cell}"' for i, cell in enumerate(cells))]
    return listed(read(folder, "\n".join(lines), {"n": "text", "x": column}, **file)["t"].x)


def infer_or_refuse(*arguments, **options):
    inferred = infer(*arguments, **options)
    if inferred.faults:
        raise DataFaults(inferred.faults)
    return inferred


def listed(column):
    if column.dtype.kind == "M":
        column = column.dt.strftime("%Y-%m-%d")
    return [None if pd.isna(value) else value for value in column]


def refusal(function, *arguments, **settings):
    with pytest.raises(InputError) as caught:
        function(*arguments, **settings)
    return caught.value


def repairs(export):
    return {repair.what: repair.count for repair in export.repairs}
