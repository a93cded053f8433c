"""A yes/no outcome."""

OPTION = ("COL[=CODE]", "A yes/no outcome.")
