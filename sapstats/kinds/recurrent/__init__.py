"""Events that a participant can have again and again, with their times."""

OPTION = ("START,STOP,EVENT[=CODE]", "Recurrent events, with a row for each interval at risk.")
