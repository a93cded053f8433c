"""The long results table."""
