"""A number of events over a time at risk."""

OPTION = ("COL,EXPOSURE", "Events, and the time at risk.")
