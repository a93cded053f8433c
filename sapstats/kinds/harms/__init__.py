"""Adverse events, from a table with one row for each event."""
