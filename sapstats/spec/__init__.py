"""Parse and check the data spec and the plan."""
