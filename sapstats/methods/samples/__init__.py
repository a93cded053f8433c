"""Summaries, proportions and rates, which need no model."""
