"""Adjustment of p values for multiple testing.

A test that could not be done (NaN) stays NaN but keeps its place in the family, so that its
failure does not make the others easier to pass.
"""

from sapstats.methods.multiplicity.stepwise import hochberg, holm

__all__ = ["hochberg", "holm"]
