"""Which of a column's codes are events, and which arm is control. Neither is ever guessed."""

from sapstats.data.doubts.arms import stray_arms
from sapstats.data.faults import printable
from sapstats.data.infer import Inferred
from sapstats.data.infer_column import means_unknown
from sapstats.data.levels import Matcher
from sapstats.data.raw import fold
from sapstats.errors import InputError, suggest
from sapstats.kinds.starter import Starter
from sapstats.scaffold.request import Request, with_coding
from sapstats.spec.data_spec import ColumnSpec

MOST_ARMS = 12


def codes_found(found: Inferred, column: str) -> dict[str, str]:
    """A category's codes that occur, with their labels."""
    present = set(found.frame[column].dropna())
    levels = found.file.columns[column].levels or {}
    return {code: label for code, label in levels.items() if label in present}


def declared_levels(outcome: Starter, found: Inferred) -> dict[str, bool]:
    """For `EVENTS` or `EVENTS/OTHERS`, whether each code is an event. `found` has a category."""
    column = outcome.column
    spec = found.file.columns[column]
    present = [code for code in codes_found(found, column) if not means_unknown(code)]
    whole = _code(spec, outcome.coding) is not None
    yes, _, no = (outcome.coding, "", "") if whole else outcome.coding.partition("/")
    events, others = _codes(spec, yes), _codes(spec, no)
    place = f"`{with_coding(outcome, outcome.coding)}`"
    if set(events) & set(others) or not events:
        raise InputError(f"{place}: name the event's codes before `/`, and the others after it.")
    if not others and (absent := [code for code in events if code not in (spec.levels or ())]):
        raise InputError(f"{place}: {column} has no `{absent[0]}`. {suggest(absent[0], present)}")
    rest = [code for code in present if code not in (*events, *others)]
    if len(rest) > (0 if others else 1):
        whole_coding = "+".join(events) + "/" + "+".join([*others, *rest][:10])
        raise InputError(
            f"{place}: {column} also holds {_listed(rest)}. If none of these is an event, write "
            f"`{with_coding(outcome, whole_coding)}`. "
            "For a code that means missing, add `--set missing=CODE`."
        )
    return dict.fromkeys(events, True) | dict.fromkeys([*others, *rest], False)


def undeclared(outcome: Starter, found: Inferred) -> InputError:
    """The refusal of an event column that is not 1/0, yes/no or true/false."""
    codes = codes_found(found, outcome.column)
    shown = [code if code == label else f"{code} ({label})" for code, label in codes.items()]
    return InputError(
        f"{outcome.column} holds {_listed(shown)}, and which of them means an event is never "
        f"guessed. Declare the event's code: `{with_coding(outcome, 'CODE')}`. In a CDISC CNSR "
        "column it is 0. For a code that means missing, add `--set missing=CODE`; correct a slip "
        "in the export."
    )


def arm_levels(found: Inferred, request: Request) -> tuple[dict[str, str], str]:
    """Each arm's code with its name, and the control's name."""
    arm, column = request.arm, found.file.columns[request.arm]
    arms = codes_found(found, arm)
    # Left undeclared, a stray is refused with its row, and can be corrected.
    asked = {_code(column, text) for text in (request.control, *request.labels)}
    people = found.frame.drop_duplicates([found.id, arm]) if found.id else found.frame
    strays = stray_arms({str(label): n for label, n in people[arm].value_counts().items() if n})
    stated = found.stated_levels[arm]
    arms = {c: name for c, name in arms.items() if name not in strays or c in {*asked, *stated}}
    _refuse_count(arm, arms)
    for value, name in request.labels.items():
        code, other = _code(column, value), _code(column, name)
        if code is None or code not in arms:
            raise InputError(
                f"`--label {value}={name}`: {arm} has no `{value}`. {suggest(value, arms)}"
            )
        if other in arms and other != code:
            raise InputError(f"`--label {value}={name}`: `{name}` is another arm. Give a new name.")
        arms[code] = name
    _refuse_count(arm, arms)
    named = [label for label in arms.values() if fold(label) == fold(request.control)]
    code = _code(column, request.control)
    if code not in arms and not named:
        near = suggest(request.control, dict.fromkeys(arms.values()))
        raise InputError(f"`--control {request.control}` is not in {arm}. {near}")
    return arms, arms[code] if code is not None and code in arms else named[0]


def _refuse_count(arm: str, arms: dict[str, str]) -> None:
    labels = list(dict.fromkeys(arms.values()))
    if not 2 <= len(labels) <= MOST_ARMS:
        raise InputError(
            f"`--arm {arm}` holds {_listed(labels)}, but a trial needs 2 to {MOST_ARMS} arms. "
            "Name the column with the allocation."
        )


def _code(column: ColumnSpec, text: str) -> str | None:
    levels = column.levels or {}
    position = Matcher(column).find(text) if levels else None
    if text in levels or position is None:
        return text if text in levels else None
    return next(code for code, label in levels.items() if label == column.labels[position])


def _codes(column: ColumnSpec, text: str) -> list[str]:
    parts = [text] if _code(column, text) is not None else text.split("+")
    return [_code(column, part.strip()) or part.strip() for part in parts if part.strip()]


def _listed(codes: list[str]) -> str:
    more = f" and {len(codes) - 10:,} more" if len(codes) > 10 else ""
    return ", ".join(f"`{printable(code)}`" for code in codes[:10]) + more or "no value"
