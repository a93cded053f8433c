"""Proportions that each have their own denominator, with exact intervals."""
