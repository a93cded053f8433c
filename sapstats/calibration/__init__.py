"""Error rate, power and coverage of the primary analysis, by simulation."""
