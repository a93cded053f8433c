"""The report with its results left blank, from no data: `sapstats render --shells`."""
