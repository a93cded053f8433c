"""A time-to-event endpoint."""

OPTION = ("TIME,EVENT[=CODE]", "A time-to-event outcome.")
