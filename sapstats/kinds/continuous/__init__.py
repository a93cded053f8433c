"""A measurement taken once after randomisation."""

OPTION = ("COL[,BASELINE]", "A measured outcome.")
