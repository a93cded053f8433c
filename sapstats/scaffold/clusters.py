"""Groups that lie wholly within arms, in a trial that was not said to have clusters."""

import re
import shlex

import pandas as pd

from sapstats.data.faults import printable
from sapstats.data.identity import Shape
from sapstats.data.infer import Inferred
from sapstats.data.raw import fold_header
from sapstats.errors import InputError
from sapstats.scaffold.request import Request

_GROUP = re.compile(r"\b(cluster|site|cent(re|er)|practice|clinic|hospital|school|ward|village)")


def cluster_remarks(request: Request, found: Inferred) -> list[str]:
    """Part of the identifier stops `new`. Any other such column may be a therapist's, or chance."""
    if request.cluster or request.period:
        return []
    shape, arm = Shape(found.table), found.file.header(request.arm)
    parts = found.file.columns[found.id].joins[:-1] if found.id else ()
    remarks = []
    for header in shape.positions:
        suspect = header in parts or _GROUP.search(fold_header(header))
        if header == arm or not suspect or not _nested(shape, header, arm):
            continue
        said = (
            f"Each {printable(header)} lies in one arm. If they were randomised, add --cluster "
            f"{shlex.quote(header)}: without it, intervals are too narrow and p values too small."
        )
        if header in parts:
            raise InputError(said)
        remarks.append(said)
    return remarks


def _nested(shape: Shape, header: str, arm: str) -> bool:
    rows = pd.DataFrame({"group": shape.texts(header), "arm": shape.texts(arm)})
    rows = rows[(rows != "").all(axis=1)]
    pairs = rows.drop_duplicates()
    return pairs.group.is_unique and 4 <= len(pairs) <= len(rows) / 3
