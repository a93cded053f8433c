"""The long results table, and the decisions that rest on it."""
