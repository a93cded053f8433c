"""A monitoring committee's open and closed reports: `sapstats monitor`."""
