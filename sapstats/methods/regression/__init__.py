"""Regression for independent rows, or with robust errors."""
