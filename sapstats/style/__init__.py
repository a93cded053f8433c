"""Rounding, p values, intervals and journal styles."""
