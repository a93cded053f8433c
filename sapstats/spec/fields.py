"""Field types that several parts of a plan share."""

from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, StringConstraints

# The column of participants' identifiers. The dot keeps it apart from a user's own.
ID = ".id"


def listed(value: Any) -> Any:
    """Let one item stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


T = TypeVar("T")
Several = Annotated[tuple[T, ...], BeforeValidator(listed)]
Names = Several[str]
Name = Annotated[str, StringConstraints(pattern=r"^\w[\w-]*$")]
Probability = Annotated[float, Field(gt=0, lt=1)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
