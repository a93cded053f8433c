"""Read exports and validate them against the data spec."""
