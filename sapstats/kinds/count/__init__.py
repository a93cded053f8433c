"""A number of events, over a time at risk or over the same time for everyone."""

OPTION = ("COL[,EXPOSURE]", "A count of events, and the time at risk if that varies.")
