"""Events that a participant can have again and again, with their times."""
