"""Run what the plan declares and record the results."""
