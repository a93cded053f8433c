"""Measurements repeated over visits."""

OPTION = ("BASELINE,COL,…", "A measurement with a column for each visit.")
