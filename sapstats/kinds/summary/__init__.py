"""Descriptive statistics by arm, such as the baseline table."""
