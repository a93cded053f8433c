"""Our values for R's cases in validation/designs, in a module for each field.

In each, `CASES[method](case)` gives values by (term, statistic), as `tests.reference.expected`
does. `NOT_APPLICABLE` gives the reason for each pattern of `case` or `case/statistic` that is not
compared, and `TOLERANCES` the accuracy of R's own values for a pattern of cases, if not 1e-8.
"""

import importlib
import pkgutil
from fnmatch import fnmatchcase

CASES, TOLERANCES, NOT_APPLICABLE = {}, {}, {}
for _found in pkgutil.iter_modules(__path__):
    _module = importlib.import_module(f"{__name__}.{_found.name}")
    CASES |= _module.CASES
    NOT_APPLICABLE |= getattr(_module, "NOT_APPLICABLE", {})
    TOLERANCES |= getattr(_module, "TOLERANCES", {})


def applies(case, statistic):
    names = (case, f"{case}/{statistic}")
    return not any(fnmatchcase(name, pattern) for name in names for pattern in NOT_APPLICABLE)


def tolerance(case):
    return next((own for pattern, own in TOLERANCES.items() if fnmatchcase(case, pattern)), 1e-8)
